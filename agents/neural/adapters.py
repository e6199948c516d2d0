"""What stands between Stable-Baselines3 and an agent's budget, prior, penalty and trials."""

import copy
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from stable_baselines3 import DQN
from stable_baselines3.common.vec_env import VecEnvWrapper

from launch_env.envs.sb3 import LauncherVecEnv
from launch_env.model.observation import Observer
from launch_env.policies.decider import Actions, Decider, Observations
from launch_env.policies.foreign import Foreign

_GLOBALS_IN_USE = threading.Lock()


@dataclass
class Ramp:
    """A schedule that follows the agent's budget. SB3's own follow a number of steps, which may be unknown."""

    first: float
    last: float
    until: float = 1
    share: float = 0

    def __call__(self, _: float) -> float:
        return self.first + (self.last - self.first) * min(self.share / self.until, 1)


class WarmingPenalty(VecEnvWrapper):
    """Trains on a share of the missed-launch penalty."""

    def __init__(self, plants: LauncherVecEnv, reward_scale: float) -> None:
        super().__init__(plants)
        self.reward_scale, self.share = reward_scale, 1.0

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> Any:
        observations, rewards, dones, infos = self.venv.step_wait()
        for plant in np.flatnonzero(dones):
            waived = (1 - self.share) * infos[plant]["missed_penalty"]
            rewards[plant] = (waived - infos[plant]["cost"]) / self.reward_scale
        return observations, rewards, dones, infos


class GuidedDQN(DQN):
    """Explores by a prior, plant by plant. Uniform actions sink a plant into a backlog that the observation hides."""

    prior_edges: NDArray[np.float64]  # (year, launches due, action): the chance of that action or a lower one

    def predict(
        self, observation: Any, state: Any = None, episode_start: Any = None, deterministic: bool = False
    ) -> Any:
        actions, state = super().predict(observation, state, episode_start, deterministic=True)
        if deterministic:
            return actions, state
        seen, (coins, points) = np.asarray(observation), np.random.random((2, *actions.shape))  # noqa: NPY002
        drawn = (self.prior_edges[seen[..., 0], seen[..., 1], :-1] <= points[..., None]).sum(axis=-1)
        return np.where(coins < self.exploration_rate, drawn, actions), state


class Weights(Decider):
    """The weights of one moment. They are asked once about each cell that the plants are in."""

    threadsafe = False

    def __init__(self, observer: Observer, model: Any) -> None:
        self.observer, self.layers = observer, copy.deepcopy(model.policy)

    def decide(self, observations: Observations) -> Actions:
        _, firsts, places = np.unique(observations @ self.observer.strides, return_index=True, return_inverse=True)
        return Foreign(self.observer, self.layers).decide(observations[firsts])[places]


@contextmanager
def borrowed_globals() -> Iterator[None]:
    """SB3 seeds and uses the global generators, so they are put back, and runs take turns."""
    with _GLOBALS_IN_USE, torch.random.fork_rng(devices=[]):
        python, legacy, threads = random.getstate(), np.random.get_state(), torch.get_num_threads()  # noqa: NPY002
        torch.set_num_threads(1)  # as fast for networks this small, and the same result on any machine size
        torch.set_flush_denormal(True)  # the odds of hopeless actions become denormal, which is very slow
        try:
            yield
        finally:
            random.setstate(python)
            np.random.set_state(legacy)  # noqa: NPY002
            torch.set_num_threads(threads)
            torch.set_flush_denormal(False)
