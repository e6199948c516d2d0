"""A policy's results over many episodes."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from launch_env.errors import InputError
from launch_env.model.scenario import Scenario
from launch_env.model.state import COST_TERMS, Tally, unit_prices

Z95 = 1.959964


def standard_error(values: NDArray[np.float64]) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else 0.0


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A policy's results. Costs and counts are means per episode, unless their name says otherwise."""

    scenario: Scenario = field(repr=False)
    seed: int
    costs: NDArray[np.float64] = field(repr=False)  # of each episode
    totals: Tally = field(repr=False)  # over all episodes
    miss_risk: float  # the share of episodes that miss at least one launch
    on_time_error: float  # the standard error of `on_time_rate`

    def __repr__(self) -> str:
        return (
            f"Evaluation(mean_cost={self.mean_cost:.0f}, standard_error={self.standard_error:.0f}, "
            f"on_time_rate={self.on_time_rate:.4f}, missed_launches={self.missed_launches:.3g})"
        )

    @property
    def episodes(self) -> int:
        return len(self.costs)

    @property
    def mean_cost(self) -> float:
        return float(self.costs.mean())

    @property
    def standard_error(self) -> float:
        return standard_error(self.costs)

    @property
    def cost_terms(self) -> dict[str, float]:
        amounts = unit_prices(self.scenario.prices) * self.totals / self.episodes
        return dict(zip(COST_TERMS, amounts.tolist(), strict=False))

    @property
    def launches(self) -> float:
        """Launches scheduled."""
        return (self.totals.on_time + self.totals.late + self.totals.missed) / self.episodes

    @property
    def missed_launches(self) -> float:
        return self.totals.missed / self.episodes

    @property
    def on_time_rate(self) -> float:
        """The share of scheduled launches that were made, with the pad started on time."""
        return self.totals.on_time / self.episodes / self.launches if self.launches else 1.0

    @property
    def mean_delay_days(self) -> float:
        """Over the launches made."""
        return (self.totals.anticipated + self.totals.unexpected) / 2 / max(self.totals.on_time + self.totals.late, 1)

    def saving_over(self, other: "Evaluation") -> tuple[float, float]:
        """The mean of the other's cost less this one's, episode by episode, and its standard error."""
        if (self.seed, self.episodes) != (other.seed, other.episodes):
            raise InputError("a paired saving needs two evaluations with the same seed and number of episodes")
        savings = other.costs - self.costs
        return float(savings.mean()), standard_error(savings)

    def summary(self) -> dict[str, Any]:
        """The figures as plain values, for JSON."""
        scenario, launches = self.scenario, self.launches
        names = "mean_cost standard_error on_time_rate missed_launches miss_risk mean_delay_days cost_terms"
        return {
            "scenario": scenario.name,
            "srm_capacity": scenario.srm_capacity,
            "rate_delay": scenario.rate_delay,
            "years": scenario.years,
            "launches": launches if scenario.calendar.rolling else round(launches),
            "episodes": self.episodes,
            "seed": self.seed,
            **{name: getattr(self, name) for name in names.split()},
        }
