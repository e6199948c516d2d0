"""The loop that ASA and MRAS share: draw policies from a distribution, simulate them, move the distribution."""

import math
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from agents.base import Agent
from agents.population.distribution import Candidates, Distribution
from launch_env.batch import Table
from launch_env.errors import InputError
from launch_env.evaluation import CHUNK
from launch_env.policy import Policy
from launch_env.threads import chunks, thread_map

TRIAL_EPISODES = 5000


class Population(Agent):
    """`learn` runs the loop. To own it, call `ask`, score each policy in any way, and `tell` the costs.

    A subclass gives `size`, `episodes`, `_fresh_share` and `_update`.
    """

    _looks_ahead = False
    _saved: ClassVar[tuple[str, ...]] = ("probabilities",)

    def _set_up(self) -> None:
        # Only cells that can occur are searched. The others would add nothing but noise to the weights.
        years = range(self.scenario.years)
        self._cells = np.flatnonzero([self._observer.possible(year) for year in years])
        self._distribution = Distribution(len(self._cells), self._choices())
        self._asked: Candidates | None = None

    def _choices(self) -> tuple[int, ...]:
        return (self.scenario.n_actions,)

    @property
    def probabilities(self) -> NDArray[np.float32]:
        """The paper's matrix P, with a row for each cell that can occur."""
        return self._distribution.probabilities

    @probabilities.setter
    def probabilities(self, value: NDArray[np.float32]) -> None:
        self._distribution.probabilities = value

    @property
    def size(self) -> int:
        """The paper's N: policies in this iteration."""
        raise NotImplementedError

    @property
    def episodes(self) -> int:
        """The paper's M: episodes over which each policy's cost is to be averaged."""
        raise NotImplementedError

    def ask(self) -> list[Policy]:
        """This iteration's policies. Asking again before `tell` gives the same ones."""
        observation = self.settings.observation
        return [Policy(self.scenario, self._table(actions), observation, self.name) for actions in self._draw()]

    def tell(self, costs: ArrayLike) -> None:
        """Finish the iteration, given the mean cost of each policy from `ask`, in order."""
        if self._asked is None:
            raise InputError("call ask() before tell()")
        costs = np.asarray(costs, float)
        if costs.shape != (len(self._asked),) or not np.isfinite(costs).all():
            raise InputError(f"tell() needs {len(self._asked)} finite costs, one for each policy")
        self._offer(self._table(self._asked[costs.argmin()]), float(costs.min()))
        self._advance(costs)

    def _fresh_share(self) -> float:
        """The chance that a policy is drawn from the uniform P_0."""
        raise NotImplementedError

    def _update(self, candidates: Candidates, costs: NDArray[np.float64]) -> None:
        raise NotImplementedError

    def _draw(self) -> Candidates:
        if self._asked is None:
            self._asked = self._distribution.draw(self.size, self._fresh_share(), self._generator(self.steps, 0))
        return self._asked

    def _advance(self, costs: NDArray[np.float64]) -> None:
        self._update(self._draw(), costs)
        self._asked = None
        self.steps += 1

    def _own_share(self) -> float:
        return self.steps / self.settings.iterations

    def _step(self) -> None:
        candidates = self._draw()
        costs = self._simulate(candidates)
        # An iteration's lowest mean is flattered by luck, so its policy is scored again to be kept.
        self._try(candidates[costs.argmin()])
        self._advance(costs)

    def _try(self, actions: NDArray[np.int16]) -> None:
        table = self._table(actions)
        self._offer(table, self._trial(table, TRIAL_EPISODES).mean_cost)

    def _table(self, actions: NDArray[np.int16]) -> Table:
        table = np.full(self._observer.table_shape, self.scenario.n_actions - 1, np.int16)
        table.reshape(-1)[self._cells] = actions
        return table

    def _keys(self, policies: int) -> NDArray[np.uint64]:
        """The iteration's episodes: `episodes` of them, or as many as a budget of years has left."""
        episodes = self.episodes
        if self.budget.years:
            left = (self.budget.years - self.simulated_years) / self.scenario.years
            episodes = min(episodes, max(math.ceil(left / policies), 4))
        return self._generator(self.steps, 1).bit_generator.random_raw(episodes)

    def _simulate(self, candidates: Candidates) -> NDArray[np.float64]:
        """Each policy's mean cost. All meet the same episodes, which are new in each iteration."""
        keys, years = self._keys(len(candidates)), self.scenario.years

        def total_cost(job: tuple[int, range]) -> float:
            batch = self._simulator.start(keys[job[1].start : job[1].stop])
            batch.follow(self._table(candidates[job[0]]), years)
            return float(batch.costs.sum())

        jobs = [(policy, part) for policy in range(len(candidates)) for part in chunks(len(keys), 4 * CHUNK)]
        totals = np.fromiter(thread_map(total_cost, jobs, self.threads), float)
        self.simulated_years += len(candidates) * len(keys) * years
        return totals.reshape(len(candidates), -1).sum(axis=1) / len(keys)

    def _importance_weights(self, candidates: Candidates, log_merits: NDArray[np.float64]) -> NDArray[np.float64]:
        """Each merit over the chance of drawing that policy, scaled to sum to one. Both underflow, hence logs."""
        weights, useful = np.zeros(len(candidates)), log_merits > -math.inf
        logs = log_merits[useful] - self._distribution.log_chances(candidates[useful], self._fresh_share())
        weights[useful] = np.exp(logs - logs.max())
        return weights / weights.sum()
