"""Scoring a policy. One seed gives every policy the same episodes, which no agent trains on."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from launch_env.batch import Batch, Simulator
from launch_env.draws import Purpose, episode_keys
from launch_env.errors import InputError, whole_number
from launch_env.loading import ScenarioSource, load_scenario
from launch_env.observation import Observer
from launch_env.policy import Decider, Policy, as_decider
from launch_env.scenario import Scenario
from launch_env.state import COST_TERMS, TALLY, Tally, unit_prices
from launch_env.threads import chunks, thread_count, thread_map

CHUNK = 2048  # episodes in one kernel call
MAX_EPISODES = 1_000_000_000
Z95 = 1.959964


def standard_error(values: NDArray[np.float64]) -> float:
    return float(values.std(ddof=1) / np.sqrt(len(values))) if len(values) > 1 else 0.0


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A policy's results. Costs and counts are means per episode, unless their name says otherwise."""

    scenario: Scenario = field(repr=False)
    seed: int
    costs: NDArray[np.float64] = field(repr=False)  # of each episode
    totals: Tally = field(repr=False)  # over all episodes
    miss_risk: float  # the share of episodes that miss at least one launch
    on_time_error: float  # the standard error of `on_time_rate`

    def __repr__(self) -> str:
        return (
            f"Evaluation(mean_cost={self.mean_cost:.0f}, standard_error={self.standard_error:.0f}, "
            f"on_time_rate={self.on_time_rate:.4f}, missed_launches={self.missed_launches:.3g})"
        )

    @property
    def episodes(self) -> int:
        return len(self.costs)

    @property
    def mean_cost(self) -> float:
        return float(self.costs.mean())

    @property
    def standard_error(self) -> float:
        return standard_error(self.costs)

    @property
    def cost_terms(self) -> dict[str, float]:
        amounts = unit_prices(self.scenario.prices) * self.totals / self.episodes
        return dict(zip(COST_TERMS, amounts.tolist(), strict=False))

    @property
    def launches(self) -> float:
        """Launches scheduled."""
        return (self.totals.on_time + self.totals.late + self.totals.missed) / self.episodes

    @property
    def missed_launches(self) -> float:
        return self.totals.missed / self.episodes

    @property
    def on_time_rate(self) -> float:
        """The share of scheduled launches that were made, with the pad started on time."""
        return self.totals.on_time / self.episodes / self.launches if self.launches else 1.0

    @property
    def mean_delay_days(self) -> float:
        """Over the launches made."""
        return (self.totals.anticipated + self.totals.unexpected) / 2 / max(self.totals.on_time + self.totals.late, 1)

    def saving_over(self, other: "Evaluation") -> tuple[float, float]:
        """The mean of the other's cost less this one's, episode by episode, and its standard error."""
        if (self.seed, self.episodes) != (other.seed, other.episodes):
            raise InputError("a paired saving needs two evaluations with the same seed and number of episodes")
        savings = other.costs - self.costs
        return float(savings.mean()), standard_error(savings)

    def summary(self) -> dict[str, Any]:
        """The figures as plain values, for JSON."""
        scenario, launches = self.scenario, self.launches
        names = "mean_cost standard_error on_time_rate missed_launches miss_risk mean_delay_days cost_terms"
        return {
            "scenario": scenario.name,
            "srm_capacity": scenario.srm_capacity,
            "years": scenario.years,
            "launches": launches if scenario.calendar.rolling else round(launches),
            "episodes": self.episodes,
            "seed": self.seed,
            **{name: getattr(self, name) for name in names.split()},
        }


def evaluate(
    policy: Any,
    scenario: ScenarioSource | None = None,
    episodes: int = 100_000,
    seed: int = 1,
    threads: int | None = None,
    *,
    observation: str = "aggregated",
    progress: Callable[[float], None] | None = None,
) -> Evaluation:
    """Score a `Policy`, a Stable-Baselines3 model, or a function from observation to action.

    A `Policy` knows its own scenario and observation; the others need both. `threads` defaults to
    every core, and never changes the result. `progress` is told the share done.
    """
    if isinstance(policy, Policy):
        observer = policy.observer_on(load_scenario(policy.scenario if scenario is None else scenario))
        return score(
            Simulator(observer), policy.table, episodes, seed, Purpose.SCORING, thread_count(threads), progress
        )
    if scenario is None:
        raise InputError("a model or a function needs a scenario to be scored on")
    observer = Observer(load_scenario(scenario), observation)
    # One thread: the user's code need not be safe on several.
    return score(
        Simulator(observer), as_decider(policy, observer.scenario), episodes, seed, Purpose.SCORING, 1, progress
    )


def score(
    simulator: Simulator,
    policy: NDArray[np.int16] | Decider,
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
    years = simulator.scenario.years
    if not callable(policy):
        policy = np.require(policy, requirements="W")  # or every chunk would copy a read-only table

    def play(part: range) -> NDArray[np.int64]:
        batch = simulator.start(episode_keys(seed, purpose, range(first + part.start, first + part.stop)))
        if callable(policy):
            _ask_each_year(batch, policy)
        else:
            batch.follow(policy, years)
        costs[part.start : part.stop] = batch.costs
        tally = batch.tally.astype(np.int64)
        unpunctual = tally[TALLY.late] + tally[TALLY.missed]
        return np.append(tally.sum(axis=1), [np.count_nonzero(tally[TALLY.missed]), unpunctual @ unpunctual])

    parts = chunks(episodes, CHUNK)
    sums = np.zeros(len(TALLY) + 2, np.int64)
    for done, counted in enumerate(thread_map(play, parts, threads), 1):
        sums += counted
        if progress:
            progress(done / len(parts))
    *counts, missing, squares = sums.tolist()
    totals = Tally(*counts)
    unpunctual = totals.late + totals.missed
    on_time_error = math.sqrt(max(squares - unpunctual**2 / episodes, 0)) / max(totals.on_time + unpunctual, 1)
    return Evaluation(simulator.scenario, seed, costs, totals, missing / episodes, on_time_error)


def _ask_each_year(batch: Batch, decide: Decider) -> None:
    tally, observations = np.zeros_like(batch.tally), batch.observe()
    for _ in range(batch.simulator.scenario.years):
        observations = batch.step(decide(observations))
        tally += batch.tally
    batch.tally[:], batch.costs[:] = tally, unit_prices(batch.simulator.scenario.prices) @ tally
