"""The native vector environment: every plant advances in one kernel call."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from launch_env.envs.common import INFO_KEYS, RENDER_MODES, PlantsEnv
from launch_env.errors import InputError, unknown, whole_number
from launch_env.loading import ScenarioSource
from launch_env.model.state import ROW, TALLY
from launch_env.policies.decider import check_actions
from launch_env.views import RENDER_FPS

Mask = NDArray[np.bool_]


class LauncherVectorEnv(PlantsEnv, VectorEnv):
    """`num_envs` copies of `LauncherEnv`, with its arguments. It gives what `SyncVectorEnv` would."""

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioSource = "regular-30y",
        *,
        srm_capacity: int | None = None,
        rate_delay: int | None = None,
        observation: str = "aggregated",
        looks_ahead: bool | None = None,
        reward_scale: float = 100_000,
        render_mode: str | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
    ) -> None:
        if render_mode == "human":
            raise InputError("a vector environment renders as rgb_array or ansi, not human")
        try:
            self.autoreset_mode = AutoresetMode(autoreset_mode)
        except ValueError:
            names = [mode.value for mode in AutoresetMode]
            raise InputError(unknown("autoreset mode", str(autoreset_mode), names)) from None
        self.num_envs = whole_number("num_envs", num_envs, 1)
        self.single_observation_space, self.single_action_space = self._set_up(
            self.num_envs, scenario, srm_capacity, rate_delay, observation, looks_ahead, reward_scale, render_mode
        )
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        self._streams: list[Any] = []  # each plant's source of episode keys, as in a single environment
        self._over = np.zeros(self.num_envs, bool)

    metadata = {  # noqa: RUF012
        "render_modes": RENDER_MODES[1:],
        "render_fps": RENDER_FPS,
        "autoreset_mode": AutoresetMode.NEXT_STEP,
    }

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.int64], dict[str, Any]]:
        """Plant `i` gets `seed + i`. `options={"reset_mask": mask}` resets only some."""
        seeds, mask = self._seeds(seed), self._reset_mask(options)
        self._streams = self._streams or [None] * self.num_envs
        for plant in np.flatnonzero(mask).tolist():
            if seeds[plant] is not None or self._streams[plant] is None:
                self._streams[plant] = np.random.PCG64(seeds[plant])
        if seeds[0] is not None:
            super().reset(seed=seeds[0])
        self._restart(mask)
        return self._batch.observe(), {}

    def step(self, actions: Any) -> tuple[NDArray[np.int64], NDArray[np.float64], Mask, Mask, dict[str, Any]]:
        if not self._streams:
            raise ResetNeeded("no episode has begun: call reset() before step()")
        actions = np.asarray(actions)
        if actions.shape != (self.num_envs,):
            raise InputError(f"expected {self.num_envs} actions, one for each plant, not shape {actions.shape}")
        check_actions(actions, self.scenario)
        batch, playing = self._batch, ~self._over
        resetting = not playing.all()
        if resetting:
            if self.autoreset_mode is AutoresetMode.DISABLED:
                raise ResetNeeded(f"the episode of plant {self._over.argmax()} is over: reset it before step()")
            batch.state[:, self._over] = 0  # these play a year that is thrown away, so that none passes the horizon
        if self.render_mode:
            self._last_moves = [(self._snapshot(plant), int(action)) for plant, action in enumerate(actions)]

        observations = batch.step(actions)
        if resetting:
            self._restart(~playing)
            observations = batch.observe()
        infos = self._infos(playing)
        rewards = np.where(playing, -batch.costs / self.reward_scale, 0.0)
        terminated = observations[:, ROW.year] == self.scenario.years
        self._over = terminated.copy()

        if self.autoreset_mode is AutoresetMode.SAME_STEP and terminated.any():
            final = np.full(self.num_envs, None, object)
            for plant in np.flatnonzero(terminated):
                final[plant] = observations[plant]
            infos = self._infos(~terminated) | {"final_obs": final, "final_info": self._infos(terminated)}
            infos |= {"_final_obs": terminated.copy(), "_final_info": terminated.copy()}
            self._restart(terminated)
            observations = batch.observe()
        return observations, rewards, terminated, np.zeros(self.num_envs, bool), infos

    def render(self) -> Any:
        return tuple(map(self._view, range(self.num_envs))) if self.render_mode else None

    def _infos(self, mask: Mask) -> dict[str, Any]:
        """The last year's infos for some plants, in Gymnasium's form: each key has a mask under `_key`."""
        if not mask.any():
            return {}
        tally = self._batch.tally * mask
        terms = tally[: len(self._prices)] * self._prices[:, None]
        columns = self._batch.costs * mask, *terms, *tally[TALLY.missed :].astype(np.int64)
        infos = dict(zip(INFO_KEYS, columns, strict=True))
        return infos | {f"_{key}": mask.copy() for key in INFO_KEYS}

    def _restart(self, mask: Mask) -> None:
        plants = np.flatnonzero(mask).tolist()
        self._batch.restart(np.array([self._streams[plant].random_raw() for plant in plants], np.uint64), mask)
        self._over = self._over & ~mask
        for plant in plants if self.render_mode else ():
            self._last_moves[plant] = None

    def _seeds(self, seed: Any) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if np.ndim(seed) == 0:
            first = whole_number("the seed", seed, 0)
            return list(range(first, first + self.num_envs))
        if len(seed) != self.num_envs:
            raise InputError(f"expected {self.num_envs} seeds, one for each plant, not {len(seed)}")
        return [None if one is None else whole_number("a seed", one, 0) for one in seed]

    def _reset_mask(self, options: dict[str, Any] | None) -> Mask:
        mask = np.asarray((options or {}).get("reset_mask", np.ones(self.num_envs, bool)))
        if mask.shape != (self.num_envs,) or mask.dtype != bool or not mask.any():
            raise InputError(f"reset_mask must be {self.num_envs} booleans, at least one of them true")
        if not self._streams and not mask.all():
            raise ResetNeeded("the first reset() must reset every plant")
        return mask
