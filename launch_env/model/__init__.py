"""The plant and its rules, in plain Python. Nothing here compiles, or touches a file."""
