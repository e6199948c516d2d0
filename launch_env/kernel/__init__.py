"""The compiled simulator. It trusts its input: `batch` is the only way in."""
