import os
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from launch_env import Calendar, Rolling, Scenario
from launch_env.envs.single import LauncherEnv

os.environ.setdefault("OMP_NUM_THREADS", "1")  # torch's threads crawl when tests share the cores
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def stored():
    """Files written by a release. They are never rewritten."""
    return Path(__file__).parent / "stored"


@pytest.fixture
def short():
    return Scenario(name="short", calendar=Calendar.from_counts([4, 9, 10]))


@pytest.fixture
def short_rolling():
    law = Rolling(years=5, launches=(7, 9), weights=(1, 1))
    return Scenario(name="short-rolling", calendar=Calendar.from_counts([4], law))


@pytest.fixture
def played():
    """The costs of `evaluate`'s first episodes, from a plain loop of reset and step."""

    def play(policy, scenario, observation, episodes):
        env, costs = LauncherEnv(scenario, observation=observation), []
        env.np_random = np.random.default_rng(np.random.SeedSequence(1, spawn_key=(0,)))
        for _ in range(episodes):
            (seen, _), cost, over = env.reset(), 0, False
            while not over:
                seen, _, over, _, info = env.step(policy(seen))
                cost += info["cost"]
            costs.append(cost)
        return costs

    return play
