"""Scoring a policy, and what a score says."""
