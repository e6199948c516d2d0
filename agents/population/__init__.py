"""Searches that keep a distribution over policies: the paper's ASA and MRAS, and a tuned ASA."""
