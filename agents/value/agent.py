"""The value agent: sweeps of value iteration, each on the plants that the last one's policy meets."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from agents.base import Agent, EffortSettings
from agents.value.sweep import Sweeper
from launch_env.policies.network import Network

SIZES = 0.35, 0.55, 0.9  # of the sweeps of a usual run
ROLLING = 2.5  # multiplies them: there are hundreds of calendars to tell apart
LARGEST = 400  # a sweep's size times the horizon, which bounds its memory. More effort then buys more sweeps
SETTLED = 0.03  # of the cost: how far the policy may fall short of what its values promise
MOST_UNSETTLED = 3  # further sweeps
TRIAL = 20_000  # episodes after a sweep of size 1
YEARS_A_SECOND = 2e6  # a first guess, when the budget is in seconds


class ValueSettings(EffortSettings):
    observation: Literal["full"] = "full"


class Value(Agent):
    Settings = ValueSettings
    _Kind = Network
    _saved = ("_values", "_choices", "_swept", "_further", "_over")

    def _set_up(self) -> None:
        self.sweeper = Sweeper(self._simulator, self.settings.late_charge, self.threads)
        self._own_size = sum(SIZES) * self.settings.effort * (ROLLING if self._simulator.rolling else 1)
        self._swept, self._under_way = 0.0, 0.0  # sizes
        self._further, self._over = 0, False

    @property
    def _values(self) -> NDArray[Any]:
        return self.sweeper.values

    @_values.setter
    def _values(self, networks: NDArray[Any]) -> None:
        self.sweeper.values = networks

    @property
    def _choices(self) -> NDArray[Any]:
        return self.sweeper.choices

    @_choices.setter
    def _choices(self, networks: NDArray[Any]) -> None:
        self.sweeper.choices = networks

    def _own_share(self) -> float:
        return (self._swept + self._under_way) / self._own_size

    def _share(self) -> float:
        return 1.0 if self._over else min(super()._share(), 0.99)

    def _step(self) -> None:
        size, generator = self._next_size(), self._generator(self.steps)
        for done, used in enumerate(self.sweeper.sweep(size, self.steps == 0, generator)):
            self.simulated_years += used
            self._under_way = size * done / self.scenario.years
            self._report()
        policy, episodes = self.sweeper.policy(), int(np.clip(TRIAL * size, 200, 200_000))
        trial = self._trial(policy, episodes)
        cost, doubt = self.settings.objective(trial), 3 * trial.standard_error
        self._offer(policy, cost, doubt)  # a later sweep knows more, so it stands unless it is clearly dearer
        self._swept, self._under_way, self.steps = self._swept + size, 0.0, self.steps + 1

        spent = super()._share()
        if self.budget.years or self.budget.seconds:
            self._over = spent >= (0.9 if self.steps >= len(SIZES) else 1)
        elif spent > 0.999:
            settled = cost - self.sweeper.promise() <= SETTLED * cost + doubt
            self._over = settled or self._further == MOST_UNSETTLED
            self._further += 1

    def _next_size(self) -> float:
        """The next sweep's share of what is left, by what a unit of size has taken so far."""
        spent, budget = super()._share(), self.budget
        if not (budget.years or budget.seconds):
            left = self._own_size * (SIZES[-1] / sum(SIZES) if self._further else 1 - spent)
        elif self.steps:
            left = self._swept * (1 - spent) / spent
        else:
            years = min(budget.years or np.inf, (budget.seconds or np.inf) * YEARS_A_SECOND)
            left = years / self.sweeper.usual_years()
        weights = SIZES[min(self.steps, len(SIZES) - 1) :]
        return float(min(left * weights[0] / sum(weights), LARGEST / max(self.scenario.years, 10)))
