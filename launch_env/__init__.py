"""The launcher integration process."""
