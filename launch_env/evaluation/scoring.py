"""Scoring a policy. One seed gives every policy the same episodes, which no agent trains on."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from launch_env.errors import InputError, whole_number
from launch_env.evaluation.result import Evaluation
from launch_env.kernel.batch import Simulator
from launch_env.loading import ScenarioSource, load_scenario
from launch_env.model.draws import Purpose, episode_keys
from launch_env.model.observation import Observer
from launch_env.model.state import TALLY, Tally
from launch_env.policies.decider import Decider
from launch_env.policies.foreign import Foreign
from launch_env.policies.policy import Policy
from launch_env.threads import chunks, thread_count, thread_map

CHUNK = 2048  # episodes in one kernel call
MAX_EPISODES = 1_000_000_000


def evaluate(
    policy: Any,
    scenario: ScenarioSource | None = None,
    episodes: int = 100_000,
    seed: int = 1,
    threads: int | None = None,
    *,
    observation: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> Evaluation:
    """Score a `Policy`, a Stable-Baselines3 model, or a function from observation to action.

    A `Policy` knows its own scenario and observation, and one that sees the whole state is scored by its table only
    if `observation` says "aggregated". The others need a scenario, and see the aggregated observation by default.
    `threads` defaults to every core, and never changes the result. `progress` is told the share done.
    """
    if isinstance(policy, Policy):
        policy = policy.as_table() if observation == "aggregated" else policy
        if policy.kind != "table" and observation not in (None, "full"):
            raise InputError(
                f"this policy sees the full observation, and its table the aggregated, not {observation!r}"
            )
        decider = policy.decider
        observer = policy.observer_on(load_scenario(policy.scenario if scenario is None else scenario))
    elif scenario is None:
        raise InputError("a model or a function needs a scenario to be scored on")
    else:
        observer = Observer(load_scenario(scenario), "aggregated" if observation is None else observation)
        decider = Foreign(observer, policy)
    return score(Simulator(observer), decider, episodes, seed, Purpose.SCORING, thread_count(threads), progress)


def score(
    simulator: Simulator,
    decider: Decider,
    episodes: int,
    seed: int,
    purpose: Purpose,
    threads: int,
    progress: Callable[[float], None] | None = None,
    first: int = 0,
) -> Evaluation:
    """`evaluate` for agents, which score on episodes of their own, from number `first` on."""
    episodes = whole_number("the number of episodes", episodes, 1, MAX_EPISODES)
    costs = np.empty(episodes)

    def play(part: range) -> NDArray[np.int64]:
        batch = simulator.start(episode_keys(seed, purpose, range(first + part.start, first + part.stop)))
        decider.play(batch)
        costs[part.start : part.stop] = batch.costs
        tally = batch.tally.astype(np.int64)
        unpunctual = tally[TALLY.late] + tally[TALLY.missed]
        return np.append(tally.sum(axis=1), [np.count_nonzero(tally[TALLY.missed]), unpunctual @ unpunctual])

    parts = chunks(episodes, CHUNK)
    sums = np.zeros(len(TALLY) + 2, np.int64)
    for done, counted in enumerate(thread_map(play, parts, threads if decider.threadsafe else 1), 1):
        sums += counted
        if progress:
            progress(done / len(parts))
    *counts, missing, squares = sums.tolist()
    totals = Tally(*counts)
    unpunctual = totals.late + totals.missed
    on_time_error = math.sqrt(max(squares - unpunctual**2 / episodes, 0)) / max(totals.on_time + unpunctual, 1)
    return Evaluation(simulator.scenario, seed, costs, totals, missing / episodes, on_time_error)
