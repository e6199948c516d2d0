"""How figures and terms are put to people, the same on screen, in pages and in workbooks."""

from collections.abc import Sequence
from typing import NamedTuple

from launch_env.model.state import COST_TERMS, STORES

TERM_NAMES = dict(
    zip(
        COST_TERMS,
        [
            *(f"{store.upper()} storage" for store in STORES),
            "Anticipated lateness",
            "Unexpected lateness",
            "Missed launches",
        ],
        strict=True,
    )
)


class Grid(NamedTuple):
    """A table of text. The first `labels` columns hold words, and the rest figures."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


def amount(value: float, margin: float | None = None) -> str:
    return f"{round(value):,}" + ("" if margin is None else f" ± {margin:,.0f}")


def percent(share: float) -> str:
    """Rounded down, so that a rate that falls short never reads as met."""
    return f"{int(share * 1000 + 1e-9) / 10:.1f}%"


def mean_count(value: float) -> str:
    """Launches an episode, which range from a few in a million to dozens."""
    return f"{value:,.2f}" if value >= 0.1 else f"{float(f'{value:.2g}'):.9f}".rstrip("0").rstrip(".")


def chance(share: float, episodes: int) -> str:
    if share == 0:
        return f"not seen in {episodes:,} simulated runs"
    return percent(share) if share >= 0.01 else f"about 1 in {float(f'{1 / share:.2g}'):,.0f}"
