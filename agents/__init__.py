"""What finds a policy."""
