"""Fitted value iteration on the whole state, and the estimate of the optimum that its values allow."""
