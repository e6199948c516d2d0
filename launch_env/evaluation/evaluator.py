"""Scoring a policy. One seed gives every policy the same episodes (common random numbers), which no agent trains on."""

import math
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from launch_env.arguments import checks_keywords, one_of, refusal
from launch_env.envs.dense_reward import RewardKind
from launch_env.envs.space_config import ActionType, EnvObservation, ObservationType
from launch_env.errors import InputError, whole_number
from launch_env.evaluation.result import Evaluation
from launch_env.io.loader import ScenarioSource
from launch_env.kernel.batch import Simulator
from launch_env.memory import check_episodes
from launch_env.model.draws import SeedStream, episode_keys
from launch_env.model.observation import Observer
from launch_env.model.state import TALLY, Tally
from launch_env.policies.batch_policy import BatchPolicy
from launch_env.policies.external.batch_adapter import ExternalBatchPolicy
from launch_env.policies.external.own_policy import OwnPolicy, PolicySource, Wrapper
from launch_env.policies.policy import Policy, options_for
from launch_env.policies.table import TabularPolicy
from launch_env.threads import chunks, thread_count, thread_map

CHUNK = 2048  # episodes in one kernel call
MAX_EPISODES = 1_000_000_000
SPLITS = {"test": SeedStream.SCORING, "tuning": SeedStream.TUNING}


@checks_keywords
def evaluate(
    policy: Policy | OwnPolicy | PolicySource,
    scenario: ScenarioSource | None = None,
    episodes: int = 100_000,
    seed: int = 1,
    threads: int | None = None,
    *,
    split: Literal["test", "tuning"] = "test",
    wrapper: Wrapper | Sequence[Wrapper] | None = None,
    progress: Callable[[float], None] | None = None,
    observation: EnvObservation | None = None,
    looks_ahead: bool | None = None,
    observation_type: ObservationType | None = None,
    action_type: ActionType | None = None,
    srm_capacity: int | None = None,
    rate_delay: int | None = None,
    reward: RewardKind | None = None,
    reward_scale: float | None = None,
    batched: bool | None = None,
    deterministic: bool | None = None,
) -> Evaluation:
    """Score a policy, at the costs that a plain loop of `reset` and `step` would give.

    The keywords from `observation` on say how the policy is to be played. A model's spaces tell the first four. A
    `Policy` knows what it sees, so an `observation` or `looks_ahead` that contradicts it is refused. Without wrappers,
    its score is the same under any `observation_type`, `action_type`, `batched` or `deterministic`.

    Torch modules are played in evaluation mode, without gradients. The policy, its environment and the global
    generators are left as they were found.

    Args:
        policy: A `Policy`, a model with `predict`, a function from observation to action, or an `OwnPolicy`.
        scenario: A built-in name, the path of a scenario or calendar file, or a `Scenario`.
            By default a `Policy`'s own; the others need one.
        episodes: How many episodes to play.
        seed: Picks the episodes, which are the same for every policy, and what a policy draws from global generators.
        threads: By default, every core. It never changes the result.
        split: `"tuning"` gives episodes apart from the test ones, to choose settings or weights on.
        wrapper: The wrappers that it was trained under, from the inside out. `[]` says that it needs none.
            A normalising wrapper from training stands for itself. Statistics are those of training, frozen.
        progress: Called from time to time with the share done, from 0 to 1.
        observation: What it sees. With `"aggregated"`, a `Policy` that sees the whole state is scored by its table.
        looks_ahead: Whether it sees the launches of the next two years.
        observation_type: `"discrete"` or `"box"`, as in the environment.
        action_type: `"discrete"`, `"rates"` or `"continuous"`, as in the environment.
        srm_capacity: 4 to 16, in place of the scenario's.
        rate_delay: 0 to 3 years, in place of the scenario's.
        reward: `"cost"` or `"dense"`, for wrappers that show rewards to the policy. The score is always the true cost.
        reward_scale: The environment's, for wrappers that read rewards. Costs are never scaled.
        batched: Whether it takes a row for each of many episodes, and its wrappers keep nothing between them.
        deterministic: False lets a model draw its actions. True by default.

    Returns:
        The cost of each episode, and statistics over them.

    Raises:
        InputError: If an argument cannot be used, or the policy cannot be played as it was trained.
    """
    own = OwnPolicy(
        policy,
        wrapper=wrapper,
        observation=observation,
        looks_ahead=looks_ahead,
        observation_type=observation_type,
        action_type=action_type,
        srm_capacity=srm_capacity,
        rate_delay=rate_delay,
        reward=reward,
        reward_scale=reward_scale,
        batched=batched,
        deterministic=deterministic,
    )
    batch_policy, observer = prepare(own, scenario)
    return score(Simulator(observer), batch_policy, episodes, seed, stream_of(split), thread_count(threads), progress)


def stream_of(split: str) -> SeedStream:
    """The seed stream of a split's episodes."""
    one_of("split", split, SPLITS)
    return SPLITS[split]


def prepare(own: OwnPolicy, source: ScenarioSource | None) -> tuple[BatchPolicy, Observer]:
    """What plays the episodes, and how it sees them. Any refusal that needs no play comes here."""
    policy = own.source
    if source is None and not isinstance(policy, Policy):
        raise InputError("a model or a function needs a scenario to be scored on")
    scenario = own.scenario_from(policy.scenario if source is None else source)
    if isinstance(policy, Policy):
        policy = policy.as_table() if own.usage.observation == "aggregated" else policy
        observer = policy.observer_on(scenario)
        options = options_for(observer, own.usage)
        if not own.wrappers:
            return policy.batch_policy, observer
        own = OwnPolicy(policy, wrapper=own.wrappers, **options.model_dump())
    player = ExternalBatchPolicy(own, scenario)
    return player, player.observer


def score(
    simulator: Simulator,
    batch_policy: BatchPolicy,
    episodes: int,
    seed: int,
    seed_stream: SeedStream,
    threads: int,
    progress: Callable[[float], None] | None = None,
    first: int = 0,
) -> Evaluation:
    """`evaluate` for agents, which score on episodes of their own, from number `first` on."""
    episodes = whole_number("the number of episodes", episodes, 1, MAX_EPISODES)
    seed = whole_number("the seed", seed, 0)
    if progress is not None and progress is not False and not callable(progress):
        raise refusal("progress", "a function that takes the share done, or None", progress)
    check_episodes(episodes)
    costs = np.empty(episodes)

    def play(part: range) -> NDArray[np.int64]:
        batch = simulator.start(episode_keys(seed, seed_stream, range(first + part.start, first + part.stop)))
        batch_policy.play(batch)
        costs[part.start : part.stop] = batch.costs
        tally = batch.tally.astype(np.int64)
        unpunctual = tally[TALLY.late] + tally[TALLY.missed]
        return np.append(tally.sum(axis=1), [np.count_nonzero(tally[TALLY.missed]), unpunctual @ unpunctual])

    # The kernel follows a table so quickly that setting up a small batch would show.
    at_once = isinstance(batch_policy, TabularPolicy)
    parts = chunks(episodes, 4 * CHUNK if at_once and episodes >= 16 * CHUNK * threads else CHUNK)
    sums = np.zeros(len(TALLY) + 2, np.int64)
    with (
        batch_policy.isolated(int(episode_keys(seed, seed_stream, range(first, first + 1))[0]))
        if isinstance(batch_policy, ExternalBatchPolicy)
        else nullcontext()
    ):
        for done, counted in enumerate(thread_map(play, parts, threads if batch_policy.threadsafe else 1), 1):
            sums += counted
            if progress:
                progress(done / len(parts))
    *counts, missing, squares = sums.tolist()
    totals = Tally(*counts)
    unpunctual = totals.late + totals.missed
    on_time_error = math.sqrt(max(squares - unpunctual**2 / episodes, 0)) / max(totals.on_time + unpunctual, 1)
    return Evaluation(simulator.scenario, seed, costs, totals, missing / episodes, on_time_error, seed_stream)
