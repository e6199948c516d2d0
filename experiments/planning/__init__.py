"""From a calendar to a plan that a production planner can act on."""
