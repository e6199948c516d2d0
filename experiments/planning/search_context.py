"""What the searches for one plan share: the seed, the threads, the progress bars and the selection episodes."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from threading import Event, current_thread
from typing import Any, NamedTuple, TypeVar

import agents
from agents.common.lateness_penalty import LatenessPenaltyAgent
from experiments.runs.progress import Bar, Progress, no_progress
from launch_env import Evaluation, Scenario
from launch_env.evaluation.evaluator import score
from launch_env.kernel.batch import Simulator
from launch_env.model.draws import SeedStream
from launch_env.model.observation import Observer
from launch_env.policies.batch_policy import BatchPolicy

EPISODES = 16_000  # on which candidates are compared, with common random numbers
MOST_CELLS = 20_000_000  # of a table that looks ahead: a search holds dozens
_BACKGROUND = "background search"  # the name of its thread

Result = TypeVar("Result")


class Candidate(NamedTuple):
    """A policy, the lateness penalty that it was trained at, and its score on the selection episodes."""

    batch_policy: BatchPolicy
    penalty: float
    cost: float  # at the true prices
    on_time_rate: float
    uncertainty: float  # four standard errors: how far the rate on other episodes may fall short of this one

    def meets(self, target: float | None) -> bool:
        return target is None or self.on_time_rate >= target + self.uncertainty


@dataclass(frozen=True)
class SearchContext:
    """What all the searches for one plan share. They choose on episodes that the plan is not scored on."""

    seed: int = 0
    threads: int = 1
    effort: float = 1
    progress: Progress = no_progress
    repeat: int = 0  # gives the agents another seed, and keeps the selection episodes
    _cancelled: Event = field(default_factory=Event)

    def concurrently(self, searches: Sequence[Callable[["SearchContext"], Result]]) -> list[Result]:
        """Independent searches, which share out the threads. On a short horizon one alone cannot keep two busy."""
        if self.threads == 1:
            return [search(self) for search in searches]
        share = replace(self, threads=max(self.threads // len(searches), 1))
        with ThreadPoolExecutor(self.threads - 1, _BACKGROUND) as pool:
            others = [pool.submit(search, share) for search in searches[1:]]
            try:
                return [searches[0](share), *(each.result() for each in others)]
            except BaseException:
                self._cancelled.set()
                raise

    def open_bar(self, label: str) -> Bar:
        """A search in the background shows nothing, and stops at its next report if the plan is given up."""

        def stop_if_cancelled(share: float) -> None:
            if self._cancelled.is_set():
                raise CancelledError

        return stop_if_cancelled if current_thread().name.startswith(_BACKGROUND) else self.progress(label)

    def trial(self, batch_policy: BatchPolicy, episodes: int) -> Evaluation:
        """On the selection episodes."""
        simulator = Simulator(batch_policy.observer)
        return score(simulator, batch_policy, episodes, self.seed, SeedStream.SELECTION, self.threads)

    def candidate(self, batch_policy: BatchPolicy, penalty: float, share: float = 1) -> Candidate:
        """Scored on a `share` of the usual episodes."""
        result = self.trial(batch_policy, round(share * EPISODES))
        return Candidate(batch_policy, penalty, result.mean_cost, result.on_time_rate, 4 * result.on_time_error)

    def score(self, batch_policy: BatchPolicy, episodes: int) -> Evaluation:
        """On `evaluate`'s episodes, for the figures that are reported. Never to choose on."""
        return score(Simulator(batch_policy.observer), batch_policy, episodes, 1, SeedStream.SCORING, self.threads)

    def agent(self, name: str, scenario: Scenario, effort: float, penalty: float) -> LatenessPenaltyAgent:
        effort = min(effort * self.effort, 1000)
        threads = self.threads if name == "value" or effort * scenario.years > 2 else 1  # or they get in the way
        settings: dict[str, Any] = {"effort": effort, "late_charge": penalty}
        if name == "rollout":
            settings["looks_ahead"] = math.prod(Observer(scenario).shape) <= MOST_CELLS
        agent = agents.make(name, scenario, self.seed + (self.repeat << 32), threads=threads, **settings)
        assert isinstance(agent, LatenessPenaltyAgent)
        agent._distils = False  # only the policy that is kept needs its table
        return agent
