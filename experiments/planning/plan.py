"""Optimising for each SRM capacity, and choosing between them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from experiments.planning.limits import ScheduledLaunch, scheduled_launches
from experiments.planning.service import ServiceSearch
from experiments.planning.survey import Survey, survey
from launch_env import Evaluation, Policy, Scenario, evaluate

CAPACITIES = 4, 8
FRONTIER_EPISODES = 20_000


@dataclass(frozen=True)
class Option:
    """The best policy found for one capacity, scored on episodes that played no part in finding it."""

    policy: Policy
    result: Evaluation
    naive: Evaluation
    frontier: Sequence[Evaluation] = ()

    @property
    def capacity(self) -> int:
        return self.policy.scenario.srm_capacity

    @property
    def store_cost(self) -> float:
        scenario = self.policy.scenario
        return scenario.prices.srm_place * self.capacity * scenario.years

    @property
    def total_cost(self) -> float:
        return self.result.mean_cost + self.store_cost

    def lead_over(self, other: "Option") -> tuple[float, float]:
        """How much cheaper this is, paired episode by episode, and half its 95% interval."""
        saving, _ = self.result.saving_over(other.result)
        return saving + other.store_cost - self.store_cost, self.result.saving_margin(other.result)

    def meets(self, on_time: float | None) -> bool:
        return on_time is None or self.result.on_time_rate >= on_time


@dataclass(frozen=True)
class Plan:
    options: Sequence[Option]  # the recommended one first
    on_time: float | None
    survey: Survey
    launches: list[ScheduledLaunch]

    @property
    def chosen(self) -> Option:
        return self.options[0]

    @property
    def scenario(self) -> Scenario:
        return self.chosen.policy.scenario

    @property
    def tie(self) -> bool:
        return len(self.options) > 1 and _tie(self.options[0], self.options[1], self.on_time)

    def summary(self) -> dict[str, Any]:
        chosen = self.chosen
        lead, margin = chosen.lead_over(self.options[1]) if len(self.options) > 1 else (None, None)
        return chosen.result.summary() | {
            "naive_cost": chosen.naive.mean_cost,
            "on_time_target": self.on_time,
            "on_time_met": chosen.meets(self.on_time),
            "lead": lead,
            "lead_margin": margin,
            "tie": self.tie,
            "impossible_launches": [launch.number for launch in self.launches if launch.miss_chance >= 0.5],
            "options": [
                option.result.summary()
                | {"store_cost": option.store_cost}
                | {
                    "frontier": [
                        {"mean_cost": each.mean_cost, "on_time_rate": each.on_time_rate} for each in option.frontier
                    ]
                }
                for option in self.options
            ],
        }


def make_plan(
    scenario: Scenario,
    capacities: Sequence[int],
    *,
    on_time: float | None,
    frontier: bool,
    effort: float,
    episodes: int,
    seed: int,
    threads: int | None,
    progress: Callable[[str], Callable[[float], None]],
) -> Plan:
    options = []
    for variant in [scenario.with_srm_capacity(capacity) for capacity in capacities]:
        search = ServiceSearch(variant, seed, threads, effort, progress)
        policy = search.cheapest() if on_time is None else search.cheapest_meeting(on_time)
        result, naive = (evaluate(each, variant, episodes, threads=threads) for each in (policy, Policy.naive(variant)))
        others = search.frontier() if frontier else []
        points = [evaluate(each, variant, min(episodes, FRONTIER_EPISODES), threads=threads) for each in others]
        options.append(Option(policy, result, naive, points))
    options = rank(options, on_time)
    best = options[0].policy
    return Plan(options, on_time, survey(best, min(episodes, 100_000)), scheduled_launches(best.scenario))


def rank(options: Sequence[Option], on_time: float | None) -> list[Option]:
    """First those that meet the rate, or else come within a point of the best. Then by cost, then by size."""
    best_rate = max(option.result.on_time_rate for option in options)

    def falls_short(option: Option) -> bool:
        attainable = on_time is None or on_time <= best_rate
        return not option.meets(on_time if attainable else best_rate - 0.01)

    ranked = sorted(options, key=lambda option: (falls_short(option), option.total_cost))
    if len(ranked) > 1 and _tie(ranked[0], ranked[1], on_time) and not falls_short(ranked[1]):
        ranked[:2] = sorted(ranked[:2], key=lambda option: option.capacity)
    return ranked


def _tie(one: Option, other: Option, on_time: float | None) -> bool:
    lead, margin = one.lead_over(other)
    return abs(lead) <= margin and one.meets(on_time) == other.meets(on_time)
