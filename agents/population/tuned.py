"""ASA made to work. Each change from the printed algorithm is a setting, so that it can be taken away."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from agents.base import AgentSettings
from agents.population.distribution import Candidates
from agents.population.loop import Population
from launch_env.threads import chunks, thread_map

PLANTS_A_CALL = 8192
DOUBT = 0.02  # of a policy's episodes: the weight of a cell's mean cost in that policy's own


class TunedAsaSettings(AgentSettings):
    """The defaults stay within the printed ASA's budget of 150 x 100 x 5,000 episodes."""

    iterations: int = Field(default=500, ge=1)
    policies: int = Field(default=200, ge=2, le=10_000)
    episodes: int = Field(default=512, ge=4)
    step: float = Field(default=0.7, gt=0, le=1)
    elite: float = Field(default=0.3, gt=0, le=1)  # the weight falls by a factor e over this share of the ranks
    floor: float = Field(default=0.03, ge=0, le=1)  # pull towards uniform in each iteration, falling to zero
    ranked: bool = True  # weigh by rank; otherwise all weight falls on the cheapest, as it does in print
    visited_only: bool = True  # a policy teaches only the cells that its episodes met
    cost_to_go: bool = True  # and is ranked in each by what those episodes cost from there on
    per_rate: bool = True  # one law for each rate, not one over all their combinations
    racing: bool = True  # only the better half after a quarter of the episodes plays the rest


class Record(NamedTuple):
    """What policies met, as (policy, cell)."""

    visits: NDArray[np.float32]
    costs: NDArray[np.float32]  # from that cell to the horizon, summed over the visits


class TunedAsa(Population):
    """Through `tell`, which brings only costs, every cell counts as visited."""

    name = "asa-tuned"
    Settings = TunedAsaSettings

    def _set_up(self) -> None:
        super()._set_up()
        self._uniform = self.probabilities[0].copy()
        self._record: Record | None = None
        self._rows = np.zeros(np.prod(self._observer.table_shape), np.intp)
        self._rows[self._cells] = np.arange(len(self._cells))

    def _choices(self) -> tuple[int, ...]:
        return self.scenario.rates.shape if self.settings.per_rate else super()._choices()

    @property
    def size(self) -> int:
        return self.settings.policies

    @property
    def episodes(self) -> int:
        return self.settings.episodes

    def _fresh_share(self) -> float:
        return 0

    def _step(self) -> None:
        self._advance(self._simulate(self._draw()))
        if self.steps % 5 == 1 or self._finished():
            self._try(self._distribution.likeliest())

    def _simulate(self, candidates: Candidates) -> NDArray[np.float64]:
        keys = self._keys(len(candidates))
        heat = len(keys) // 4 if self.settings.racing else len(keys)
        record = self._record = self._play(candidates, keys[:heat])
        if heat < len(keys):
            finalists = np.argsort(self._mean_costs(record), kind="stable")[: len(candidates) // 2]
            for total, more in zip(record, self._play(candidates[finalists], keys[heat:]), strict=True):
                total[finalists] += more
        return self._mean_costs(record)

    def _mean_costs(self, record: Record) -> NDArray[np.float64]:
        first_year = self._cells < self._observer.strides[0]
        return (record.costs[:, first_year].sum(axis=1) / record.visits[:, first_year].sum(axis=1)).astype(float)

    def _play(self, candidates: Candidates, keys: NDArray[np.uint64]) -> Record:
        record = Record(*np.empty((2, *candidates.shape), np.float32))

        def play(part: range) -> None:
            rows = slice(part.start, part.stop)
            actions, batch = candidates[rows].reshape(-1), self._simulator.start(np.tile(keys, len(part)))
            offsets = np.repeat(np.arange(len(part)) * len(self._cells), len(keys))
            seen, met, costs = batch.observe(), [], []
            for _ in range(self.scenario.years):
                met.append(offsets + self._rows[seen @ self._observer.strides])
                seen = batch.step(actions[met[-1]])
                costs.append(batch.costs.copy())
            cells, to_go = np.concatenate(met), np.cumsum(costs[::-1], axis=0)[::-1].reshape(-1)
            record.visits[rows] = np.bincount(cells, minlength=actions.size).reshape(len(part), -1)
            record.costs[rows] = np.bincount(cells, to_go, minlength=actions.size).reshape(len(part), -1)

        list(thread_map(play, chunks(len(candidates), max(PLANTS_A_CALL // len(keys), 1)), self.threads))
        self.simulated_years += len(candidates) * len(keys) * self.scenario.years
        return record

    def _update(self, candidates: Candidates, costs: NDArray[np.float64]) -> None:
        settings, record, self._record = self.settings, self._record, None
        cells, scores, visits = None, costs[:, None], np.ones((len(costs), 1), np.float32)
        if settings.visited_only and record is not None:
            cells = np.flatnonzero(record.visits.any(axis=0))
            visits = record.visits[:, cells]
            if settings.cost_to_go:
                # Shrunk towards the cell's mean, or one lucky visit would outrank many sound ones.
                to_go, doubt = record.costs[:, cells], DOUBT * self.episodes
                scores = (to_go + doubt * to_go.sum(axis=0) / visits.sum(axis=0)) / (visits + doubt)
        visited = visits > 0
        ranks = np.where(visited, scores, np.inf).argsort(axis=0, kind="stable").argsort(axis=0)
        if settings.ranked:
            weights = visited * np.exp(-ranks / (settings.elite * visited.sum(axis=0)))
            weights /= weights.sum(axis=0) + 1  # a cell that few policies met moves less, or luck would settle it
        else:
            weights = 1.0 * (ranks == 0)
        self._distribution.move(candidates, weights, settings.step, cells)
        self.probabilities += settings.floor * max(1 - 1.25 * self._share(), 0) * (self._uniform - self.probabilities)
