"""How figures and terms are put to people, the same on screen, in pages and in workbooks."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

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


def setting(figures: Mapping[str, Any]) -> str:
    """What a summary of results was measured on. Those stored by older releases name no delay."""
    delay = figures.get("rate_delay", 0)
    ahead = f", rates chosen {years(delay)} ahead" if delay else ""
    return f"{figures['scenario']}, SRM capacity {figures['srm_capacity']}{ahead}"


def delay_notes(delay: int) -> list[str]:
    """What a reader of a table of rates must know under a delay."""
    if not delay:
        return []
    first = "the first year's are" if delay == 1 else f"those of the first {delay} years are"
    return [
        f"Rates are chosen {years(delay)} ahead. Those listed for a year take effect {years(delay)} later, and "
        f"{first} the naive ones: parts for the launches scheduled."
    ]


def years(count: int) -> str:
    return f"{count} year{'s' * (count != 1)}"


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
