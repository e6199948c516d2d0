"""What the single and the vector environment share."""

import math
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from launch_env.errors import InputError, unknown
from launch_env.kernel.batch import Batch, Simulator
from launch_env.loading import ScenarioSource, load_scenario
from launch_env.model.observation import Observer
from launch_env.model.reference import ReferencePlant
from launch_env.model.scenario import Scenario
from launch_env.model.state import COST_TERMS, PlantState, unit_prices

RENDER_MODES = ["human", "ansi", "rgb_array"]
INFO_KEYS = ("cost", *COST_TERMS, "missed_launches", "on_time_launches", "late_launches")


class Snapshot(NamedTuple):
    """An episode at the turn of a year. It is immutable, and holds the future too, as `key`."""

    scenario: Scenario
    plant: PlantState
    key: int
    launches: tuple[int, ...]  # in each year
    committed: tuple[int, ...] = ()  # under a delay, the actions already chosen


class PlantsEnv:
    """The arguments of both environments, and the plants behind them."""

    scenario: Scenario
    observation_fields: tuple[str, ...]
    reward_scale: float
    render_mode: str | None
    _batch: Batch
    _prices: NDArray[np.float64]

    def _set_up(
        self,
        size: int,
        scenario: ScenarioSource,
        srm_capacity: int | None,
        rate_delay: int | None,
        observation: str,
        looks_ahead: bool | None,
        reward_scale: float,
        render_mode: str | None,
    ) -> tuple[spaces.MultiDiscrete, spaces.Discrete]:
        """Returns the spaces of one plant."""
        if not isinstance(reward_scale, Real) or not 0 < reward_scale < math.inf:
            raise InputError(f"reward_scale must be a number above zero, not {reward_scale!r}")
        if render_mode is not None and render_mode not in RENDER_MODES:
            raise InputError(unknown("render mode", render_mode, RENDER_MODES))
        self.scenario = load_scenario(scenario, srm_capacity=srm_capacity, rate_delay=rate_delay)
        self.reward_scale, self.render_mode = reward_scale, render_mode
        observer = Observer(self.scenario, observation, looks_ahead)
        self.observation_fields = observer.fields
        self._batch = Batch(Simulator(observer), size)
        self._prices = unit_prices(self.scenario.prices)[: len(COST_TERMS)]
        # For each plant, where its last year began and the action taken. Kept only for rendering.
        self._last_moves: list[tuple[Snapshot, int] | None] = [None] * size
        return spaces.MultiDiscrete(observer.shape), spaces.Discrete(self.scenario.n_actions)

    def _snapshot(self, plant: int) -> Snapshot:
        return Snapshot(self.scenario, *self._batch.read(plant))

    def _view(self, plant: int) -> Any:
        """The kernel keeps no trace, so the reference simulator plays the last year again."""
        trace = None
        if move := self._last_moves[plant]:
            before, action = move
            replay = ReferencePlant(self.scenario, before.key, before.plant, before.launches, before.committed)
            trace = replay.play_year(action)
        if self.render_mode == "ansi":
            from launch_env.views.text import year_as_text

            return year_as_text(self.scenario, trace)
        from launch_env.views import picture

        return (picture.show_year if self.render_mode == "human" else picture.year_as_pixels)(self.scenario, trace)
