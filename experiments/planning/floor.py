"""A floor under each launch's chance of starting on time, met with a lateness penalty for each year.

A policy has its own parameters for each year. So policies trained at a rising ladder of penalties can be spliced, and
each year follow the one for its own penalty:

1. While some launch is below the floor, raise the penalty by a rung in the years that supply it.
2. Then lower each year's again, for as long as that is cheaper and every target is still met.

The top rung is the highest rates. A launch that even they leave below the floor is brought close to what they give.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from experiments.planning.multiplier_search import MultiplierSearch
from experiments.planning.search_context import Candidate
from launch_env.evaluation.outlook import outlook
from launch_env.model.draws import SeedStream
from launch_env.policies.batch_policy import BatchPolicy

SIMULATED_YEARS, EPISODES_RANGE = 120_000, (5000, 16_000)  # for each look at the launches' chances
RUNGS, RUNG_RATIO = 6, 2  # above the policy that is started from
NEAR_ENOUGH = 0.02  # how far below its best a launch may settle when the floor is beyond it


class FlooredPolicy(NamedTuple):
    candidate: Candidate
    penalties: tuple[float, ...]  # for the year of each choice


class Floor:
    """`share` is the floor, and `on_time` any target for the launches together."""

    def __init__(self, search: MultiplierSearch, share: float, on_time: float | None) -> None:
        self.search, self.scenario, self.goal = search, search.scenario, search.goal(on_time)
        self.episodes = int(np.clip(SIMULATED_YEARS / self.scenario.years, *EPISODES_RANGE))
        best = self._chances(search.fastest.batch_policy)
        self.uncertainty = 4 * math.sqrt(share * (1 - share) / self.episodes)
        self.wanted = np.where(best >= share, np.minimum(share + self.uncertainty, best), best - NEAR_ENOUGH)
        self.out_of_reach = int((best < share).sum())
        counts, earlier = self.scenario.calendar.counts, self.scenario.most_due(0)
        self.launch_years = np.repeat([0, *range(len(counts))], [earlier, *counts])

    def holds_for(self, candidate: Candidate) -> bool:
        return not self._years_below(candidate.batch_policy)

    def is_about_met_by(self, batch_policy: BatchPolicy) -> bool:
        """For a policy made on other episodes, which gets the benefit of the doubt."""
        return bool((self._chances(batch_policy) >= self.wanted - 1.5 * self.uncertainty - NEAR_ENOUGH / 4).all())

    def raised(self, start: Candidate) -> FlooredPolicy:
        """From the cheapest policy that meets the other target."""
        if self.holds_for(start):
            return FlooredPolicy(start, (start.penalty,) * self.scenario.years)
        ladder = [*filter(None, [self.search.nearest_short(self.goal)]), start]
        rungs, top = np.full(self.scenario.years, len(ladder) - 1), len(ladder) + RUNGS
        while below := self._years_below(self._spliced(ladder, rungs)):
            suppliers = {each for year in below for each in self._suppliers(year, rungs < top)}
            if not suppliers:
                break
            rungs[list(suppliers)] += 1
            if rungs.max() == len(ladder):
                ladder.append(self.search.more_punctual(ladder[-1], RUNG_RATIO if len(ladder) < top else math.inf))

        best, lowerable = self._candidate(ladder, rungs, start), rungs > 0
        while lowerable.any():
            year = int(np.argmax(rungs * lowerable))
            lower = rungs - (np.arange(len(rungs)) == year)
            tried = self._candidate(ladder, lower, start)
            if tried.cost <= best.cost and tried.meets(self.goal) and self.holds_for(tried):
                best, rungs, lowerable[year] = tried, lower, lower[year] > 0
            else:
                lowerable[year] = False
        best = best if best.meets(self.goal) else self.search.fastest
        return FlooredPolicy(best, tuple(ladder[rung].penalty for rung in rungs))

    def _suppliers(self, year: int, raisable: NDArray[np.bool_]) -> list[int]:
        """The choices that a year's launches depend on most, or else the last before them that can still be raised."""
        own = year - self.scenario.rate_delay
        earlier = np.flatnonzero(raisable[: max(own + 1 + bool(self.scenario.calendar.slips), 0)]).tolist()
        return [each for each in earlier if each >= own - 1] or earlier[-1:]

    def _spliced(self, ladder: list[Candidate], rungs: NDArray[np.int64]) -> BatchPolicy:
        parameters = [ladder[rung].batch_policy.parameters[year : year + 1] for year, rung in enumerate(rungs)]
        return ladder[0].batch_policy.with_parameters(np.concatenate(parameters))

    def _candidate(self, ladder: list[Candidate], rungs: NDArray[np.int64], start: Candidate) -> Candidate:
        return self.search.context.candidate(self._spliced(ladder, rungs), start.penalty)

    def _years_below(self, batch_policy: BatchPolicy) -> set[int]:
        return set(self.launch_years[self._chances(batch_policy) < self.wanted].tolist())

    def _chances(self, batch_policy: BatchPolicy) -> NDArray[np.float64]:
        context = self.search.context
        launches = outlook(
            batch_policy, self.scenario, self.episodes, context.threads, context.seed, SeedStream.SELECTION
        )
        return np.array([launch.on_time_chance for launch in launches])
