"""The cheapest policy found that meets a planner's targets, and how much that depends on the search's seed."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from experiments.planning.floor import Floor
from experiments.planning.multiplier_search import MultiplierSearch
from experiments.planning.search_context import EPISODES, Candidate
from launch_env.evaluation.intervals import student_t

DECIDING_YEARS = 600_000  # between two seeds' policies, which differ most in misses too rare for a search to see


class Targets(NamedTuple):
    on_time: float | None = None  # the share of all launches
    each_on_time: float | None = None  # the floor under each launch's chance


class Solution(NamedTuple):
    search: MultiplierSearch
    best: Candidate
    floor: Floor | None = None
    penalties: tuple[float, ...] | None = None  # for each year, under a floor
    seed_gap: float = 0  # between the costs that two seeds reach, on common random numbers

    def accepts(self, candidate: Candidate, on_time: float | None) -> bool:
        """Whether another policy meets the same targets."""
        return candidate.meets(self.search.goal(on_time)) and (not self.floor or self.floor.holds_for(candidate))


def solve(search: MultiplierSearch, targets: Targets, penalty: float | None, repeated: bool) -> Solution:
    """`penalty` is a first guess. If `repeated`, a second seed searches from the penalty found, and the better wins."""
    first = _solve_once(search, targets, penalty)
    if not repeated or first.best is search.fastest:
        return first
    second = _solve_once(search.with_next_seed(), targets, first.best.penalty)
    episodes = max(round(DECIDING_YEARS * min(search.context.effort, 1) / search.scenario.years), EPISODES)
    one, other = (search.context.trial(each.best.batch_policy, episodes).mean_cost for each in (first, second))
    return (first if one <= other else second)._replace(seed_gap=abs(one - other))


def _solve_once(search: MultiplierSearch, targets: Targets, penalty: float | None) -> Solution:
    best = search.cheapest(targets.on_time, penalty)
    if targets.each_on_time is None:
        return Solution(search, best)
    floor = Floor(search, targets.each_on_time, targets.on_time)
    best, penalties = floor.raised(best)
    return Solution(search, best, floor, penalties)


def search_half_width(seed_gaps: Sequence[float]) -> float:
    """Of the 95% interval of the difference between two searches' costs, from the gap between two seeds of each."""
    return student_t(2) * math.sqrt(sum(gap**2 for gap in seed_gaps) / len(seed_gaps))
