"""PPO, A2C and DQN from Stable-Baselines3, trained on the kernel and turned into tables."""

import copy
import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from agents.base import Agent, AgentSettings, CurvePoint
from launch_env.errors import needs_extra
from launch_env.policy import Policy, as_decider

with needs_extra("rl", "Training ppo, a2c or dqn"):
    import torch
    from stable_baselines3 import A2C, DQN, PPO
    from stable_baselines3.common.logger import Logger
    from stable_baselines3.common.vec_env import VecEnvWrapper

    from launch_env.envs.sb3 import LauncherVecEnv

TRIALS = 25  # in a run. Together they take a tenth as many simulated years as the training
_GLOBALS_IN_USE = threading.Lock()


class NeuralSettings(AgentSettings):
    steps: int | None = Field(default=None, ge=1)  # by default, a number that grows with the horizon up to 15 years
    n_envs: int = Field(default=256, ge=1)
    learning_rate: float = Field(default=0.003, gt=0)  # falls in a straight line to a tenth of this
    gamma: float = Field(default=1, gt=0, le=1)
    width: int = Field(default=64, ge=1)  # of each of the two hidden layers
    reward_scale: float = Field(default=100_000, gt=0)
    penalty_warm_up: float = Field(default=0.25, ge=0, le=1)  # the share of the run over which it reaches full size
    tensorboard: str | None = None  # a folder for logs


class PpoSettings(NeuralSettings):
    n_steps: int = Field(default=30, ge=2)
    batch_size: int = Field(default=960, ge=2)
    n_epochs: int = Field(default=4, ge=1)
    gae_lambda: float = Field(default=0.8, ge=0, le=1)
    ent_coef: float = Field(default=0.01, ge=0)


class A2cSettings(NeuralSettings):
    n_envs: int = Field(default=64, ge=1)
    n_steps: int = Field(default=10, ge=1)
    gae_lambda: float = Field(default=0.95, ge=0, le=1)
    ent_coef: float = Field(default=0.03, ge=0)
    normalize_advantage: bool = True


class DqnSettings(NeuralSettings):
    n_envs: int = Field(default=64, ge=1)
    learning_rate: float = Field(default=0.0003, gt=0)
    batch_size: int = Field(default=256, ge=1)
    buffer_size: int = Field(default=200_000, ge=1)
    learning_starts: int = Field(default=5000, ge=0)
    train_freq: int = Field(default=1, ge=1)
    target_update_interval: int = Field(default=10_000, ge=1)
    exploration_fraction: float = Field(default=0.3, gt=0, le=1)
    exploration_final_eps: float = Field(default=0.02, ge=0, le=1)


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
    """Trains on a missed-launch penalty that grows geometrically to its true size.

    An untrained network misses dozens of launches. At the full penalty it flees to the highest rates and stays there.
    """

    def __init__(self, plants: LauncherVecEnv, settings: NeuralSettings) -> None:
        super().__init__(plants)
        self.reward_scale = settings.reward_scale
        self.log_size = Ramp(-2.5 if settings.penalty_warm_up else 0, 0, settings.penalty_warm_up or 1)

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> Any:
        observations, rewards, dones, infos = self.venv.step_wait()
        waived = 1 - 10 ** self.log_size(0)
        for plant in np.flatnonzero(dones):
            rewards[plant] = (waived * infos[plant]["missed_penalty"] - infos[plant]["cost"]) / self.reward_scale
        return observations, rewards, dones, infos


@contextmanager
def _borrowed_globals() -> Iterator[None]:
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


class Neural(Agent):
    """After `learn`, `model` is the Stable-Baselines3 model, with the weights that were kept."""

    resumable = False
    _algorithm: ClassVar[Any]
    _steps_a_year: ClassVar[int]

    def _set_up(self) -> None:
        self._own_steps = self.settings.steps or self._steps_a_year * min(self.scenario.years, 15)
        self._ramps = [Ramp(self.settings.learning_rate, self.settings.learning_rate / 10)]
        self._weights: Any = None
        self._trained, self._warm = 0, False
        self.model: Any = None

    def _own_share(self) -> float:
        return self._trained / self._own_steps

    def _step(self) -> None:
        with _borrowed_globals():
            self.model = self.model or self._build()
            try:
                self.model.learn(2**62, callback=self._after_vector_step, tb_log_name=self.name)
            finally:
                self.model.logger.close()
                if self._weights is not None:
                    self.model.policy.load_state_dict(self._weights)
                    self._best = Policy.tabulate(self.model, self.scenario, self.settings.observation).table
        self.steps += 1

    def _build(self) -> Any:
        settings = self.settings
        # Both are hashed from the seed: plant i gets the second plus i, and neighbouring runs must not overlap.
        seed, plants_seed = self._generator().integers([2**32, 2**62]).tolist()
        plants = LauncherVecEnv(
            settings.n_envs, self.scenario, observation=settings.observation, reward_scale=settings.reward_scale
        )
        warming = WarmingPenalty(plants, settings)
        self._ramps.append(warming.log_size)
        model = self._algorithm(
            "MlpPolicy",
            warming,
            learning_rate=self._ramps[0],
            gamma=settings.gamma,
            policy_kwargs={"net_arch": [settings.width] * 2},
            tensorboard_log=settings.tensorboard,
            seed=seed,
            device="cpu",
            **settings.model_dump(exclude=set(NeuralSettings.model_fields)),
        )
        plants.seed(plants_seed)
        if settings.tensorboard is None:
            model.set_logger(Logger(None, []))  # the default one leaves an empty folder behind
        return model

    def _after_vector_step(self, *_: Any) -> bool:
        self._trained += self.settings.n_envs
        self.simulated_years += self.settings.n_envs
        share = self._share()
        for ramp in self._ramps:
            ramp.share = share
        if share * TRIALS >= len(self.curve) + 1:
            self._judge(share)
        self._report()
        return share < 1 or self._weights is None

    def _judge(self, share: float) -> None:
        """Keep the newer weights unless they are clearly worse: a trial is too small to see rare missed launches."""
        episodes = int(np.clip(self._trained / share / 10 / TRIALS / self.scenario.years, 16, 5000))
        trial = self._trial(as_decider(self.model, self.scenario), episodes)
        warm = share >= self.settings.penalty_warm_up
        if (warm and not self._warm) or trial.mean_cost < self._best_cost + 3 * warm * trial.standard_error:
            self._weights, self._best_cost = copy.deepcopy(self.model.policy.state_dict()), trial.mean_cost
        self._warm = warm  # weights from before that were trained to take risks
        self.curve.append(CurvePoint(self.simulated_years, self.seconds, self._best_cost))
        self.model.logger.record("trial/mean_cost", trial.mean_cost)


class Ppo(Neural):
    name, Settings, _algorithm, _steps_a_year = "ppo", PpoSettings, PPO, 200_000


class A2c(Neural):
    name, Settings, _algorithm, _steps_a_year = "a2c", A2cSettings, A2C, 150_000


class Dqn(Neural):
    name, Settings, _algorithm, _steps_a_year = "dqn", DqnSettings, DQN, 100_000

    def _build(self) -> Any:
        model = super()._build()
        model.exploration_schedule = Ramp(1, self.settings.exploration_final_eps, self.settings.exploration_fraction)
        self._ramps.append(model.exploration_schedule)
        return model
