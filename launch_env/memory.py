"""Whatever is accepted runs in 4 GB. What would not is refused before any work."""

from launch_env.errors import InputError

BUDGET = 3e9  # bytes for a job's own arrays. The rest is for Python, its libraries and small change


def check_memory(needed: float, what: str, remedy: str) -> None:
    if needed > BUDGET:
        raise InputError(f"{what} would need about {needed / 1e9:,.1f} GB, and the limit is {BUDGET / 1e9:g}; {remedy}")


def check_episodes(episodes: int, results: int = 1) -> None:
    """Each result keeps 8 bytes an episode, and statistics take a few more such arrays for a moment."""
    check_memory(8 * episodes * (results + 3), f"{episodes:,} episodes", "ask for fewer")
