"""What all agents share: the loop of steps, the budget, the best policy so far, and checkpoints."""

import math
import os
import time
from collections.abc import Callable, Mapping
from operator import attrgetter
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from agents.common import checkpoint as checkpoints
from agents.common.distillation import distil_table
from agents.common.selection import CostStatistics, SequentialComparison
from agents.common.settings import AgentSettings, Budget, TableSettings
from agents.registry import CLASSES
from launch_env.arguments import checks_keywords
from launch_env.errors import InputError, faults_in, whole_number
from launch_env.evaluation.evaluator import prepare, score
from launch_env.evaluation.result import Evaluation
from launch_env.io.loader import ScenarioSource, load_scenario
from launch_env.kernel.batch import ActionTable, Simulator
from launch_env.model.actions import check_actions
from launch_env.model.draws import SeedStream
from launch_env.model.observation import Observer
from launch_env.policies.batch_policy import BatchPolicy
from launch_env.policies.external.own_policy import OwnPolicy, PolicySource
from launch_env.policies.policy import Policy
from launch_env.policies.table import TabularPolicy
from launch_env.threads import thread_count

CHECKPOINT_SECONDS, CHECKPOINT_SPACING = 1.0, 30  # the least time between two, and as a multiple of writing one
SELECTION_BUDGET = 0.015  # of a budget of years: the most that each side plays in one sequential comparison

PolicyLike = Policy | OwnPolicy | PolicySource  # what `evaluate` takes
PolicyCandidate = Policy | BatchPolicy | ActionTable


class CurvePoint(NamedTuple):
    """One point of a learning curve.

    Attributes:
        simulated_years: Those used by then.
        seconds: Wall time spent learning by then.
        cost: The mean cost of the best policy by then, on the selection episodes.
    """

    simulated_years: int
    seconds: float
    cost: float


class Agent:
    """Searches for a policy, in steps that can be stopped, saved and resumed.

    To write one, subclass it and give `learn_step` and `fraction_done`, and `init_state` if it keeps any state. A
    step hands its policies to `select_policy` or `offer_policy`. `OwnAgent` is simpler, but keeps no checkpoint.

    Args:
        scenario: A `Scenario`, a built-in name or a file.
        settings: An instance of the class's `Settings`, or its fields as a dict. By default, the defaults.
        seed: Fixes the result, whatever the number of threads.
        threads: Every core by default.
        budget: Replaces the agent's own length of run.

    Attributes:
        name: What results and checkpoints call it. By default, the name of the class.
        Settings: Its settings class, a subclass of `AgentSettings`.
        presets: Named groups of settings, for `make`.
        resumable: Whether it keeps checkpoints.
        saved_attributes: The attributes that carry its state from step to step, and so go into a checkpoint. Each is
            an array of a fixed shape, or a value that JSON can hold.
        steps: The steps done so far.
        simulated_years: Those used so far. A step adds any that it plays other than through `score`.
        curve: The learning curve.

    Raises:
        InputError: An argument cannot be used.
    """

    name: ClassVar[str]
    Settings: ClassVar[type[AgentSettings]] = TableSettings
    presets: ClassVar[Mapping[str, Mapping[str, object]]] = {}
    resumable: ClassVar[bool] = True
    saved_attributes: ClassVar[tuple[str, ...]] = ()
    _checkpoint_keys: ClassVar[Mapping[str, str]] = {}  # for saved attributes that are stored under another name
    _looks_ahead: ClassVar[bool | None] = None
    _distils = True  # whether a policy of the whole state carries a table of its own, or the naive one

    settings: AgentSettings

    def __init_subclass__(cls) -> None:
        built_in = {f"agents.{path}": name for name, path in CLASSES.items()}.get(f"{cls.__module__}.{cls.__name__}")
        unnamed = getattr(cls, "name", "Agent") in [base.__name__ for base in cls.__mro__]
        if built_in or (unnamed and "name" not in vars(cls)):
            cls.name = built_in or cls.__name__

    @checks_keywords
    def __init__(
        self,
        scenario: ScenarioSource,
        settings: AgentSettings | Mapping[str, object] | None = None,
        seed: int = 0,
        threads: int | None = None,
        budget: Budget | None = None,
    ) -> None:
        if type(self) is Agent:
            raise InputError("Agent is a base class: subclass it, or use agents.make(name, scenario)")
        if not isinstance(budget, Budget | None):
            raise InputError(f"a budget is agents.Budget(years=...) or agents.Budget(seconds=...), not {budget!r}")
        if not isinstance(settings, AgentSettings):
            with faults_in(f"{self.name} settings"):
                settings = self.Settings.parse({} if settings is None else settings)
        self.scenario, self.settings, self.budget = load_scenario(scenario), settings, budget or Budget()
        self.seed, self.threads = whole_number("the seed", seed, 0), thread_count(threads)
        self.steps, self.simulated_years = 0, 0
        self.curve: list[CurvePoint] = []
        self._observer = Observer(self.scenario, settings.observation, self._looks_ahead)
        self._simulator = Simulator(self._observer)
        self._best: BatchPolicy | None = None
        self._published: tuple[BatchPolicy, Policy] | None = None
        self._best_cost, self._best_statistics = math.inf, CostStatistics()
        self._given = settings.model_dump(exclude_unset=True)
        self._defaults = settings.model_dump(exclude=set(self._given))
        self._seconds_before = 0.0
        self._started: float | None = None
        self._progress: Callable[[float], None] | None = None
        self._set_up()

    @property
    def policy(self) -> Policy:
        """The best policy so far: the naive one until the agent has scored one of its own."""
        if self._best is None:
            naive = Policy.naive(self.scenario, "stocks" if self.settings.observation == "stocks" else "aggregated")
            return Policy(self.scenario, naive.table, naive.observation, self.name)
        if self._published is None or self._published[0] is not self._best:
            self._published = self._best, self._publish(self._best)
        return self._published[1]

    @property
    def seconds(self) -> float:
        """Wall time spent learning, over all the parts of a resumed run."""
        return self._seconds_before + (0 if self._started is None else time.perf_counter() - self._started)

    @checks_keywords
    def learn(
        self,
        *,
        checkpoint: str | os.PathLike[str] | None = None,
        resume: bool = False,
        progress: Callable[[float], None] | None = None,
    ) -> Policy:
        """Run to the end of the budget. After Ctrl-C, `policy` still holds the best one so far.

        Args:
            checkpoint: A file to keep up to date on the way.
            resume: Whether to go on from that file, if it exists.
            progress: Is called with the fraction done, from 0 to 1.

        Returns:
            The best policy found.

        Raises:
            InputError: The agent keeps no checkpoint, or the file is damaged or another run's.
        """
        check_progress(progress)
        if checkpoint and (not isinstance(checkpoint, str | os.PathLike) or Path(checkpoint).is_dir()):
            raise InputError(f"checkpoint is the path of a file, such as 'checkpoint.npz', not {checkpoint!r}")
        if (checkpoint or resume) and not self.resumable:
            raise InputError(f"{self.name} keeps no checkpoint, so it cannot resume")
        if resume and checkpoint is None:
            raise InputError("resume needs the checkpoint file to go on from")
        if resume and checkpoint and Path(checkpoint).exists():
            self._restore(checkpoint)
        self._progress, self._started = progress, time.perf_counter()
        try:
            save_at = 0.0
            while not self._finished():
                steps = self.steps
                self._step()
                self.steps = max(self.steps, steps + 1)  # a step may count itself
                self._report()
                if checkpoint and (before := self.seconds) >= save_at:
                    self._save(checkpoint)
                    save_at = self.seconds + max(CHECKPOINT_SECONDS, CHECKPOINT_SPACING * (self.seconds - before))
            if checkpoint:
                self._save(checkpoint)
        finally:
            self._seconds_before, self._started, self._progress = self.seconds, None, None
        return self.policy

    def years_in(self, checkpoint: str | os.PathLike[str]) -> int:
        """How far a checkpoint of this very run has come.

        Args:
            checkpoint: The file.

        Returns:
            The years that it has simulated.

        Raises:
            InputError: The file is missing, damaged or another run's.
        """
        header, _ = checkpoints.read(checkpoint, arrays=False)
        self._identity().settings_from(checkpoint, header, self._given)
        years = header["state"].get("simulated_years") if isinstance(header.get("state"), dict) else 0
        return years if isinstance(years, int) else 0

    # The hooks that a subclass gives.

    def init_state(self) -> None:
        """Hook: create the state that the first step starts from. It runs again before a checkpoint is restored."""

    def learn_step(self) -> None:
        """Hook: do one step's work. Draw from `make_generator(self.steps)`, so that a resumed run repeats exactly.

        Raises:
            InputError: The subclass does not give it.
        """
        raise InputError(f"{self.name} has no learn_step() method")

    def fraction_done(self) -> float:
        """Hook: how far the run has come by the agent's own settings. It is not asked under a budget.

        Returns:
            From 0 to 1. The run ends at 1.

        Raises:
            InputError: The subclass does not give it.
        """
        raise InputError(f"{self.name} has no fraction_done() method, so it needs a budget")

    # What a step calls.

    def make_generator(self, *key: int) -> np.random.Generator:
        """Random numbers that depend only on the agent's seed and on a key.

        Args:
            *key: Whole numbers from 0, such as the step's number.

        Returns:
            A new generator.
        """
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(SeedStream.TRAINING, *key)))

    def score(self, policy: PolicyLike, episodes: int = 10_000) -> Evaluation:
        """Score a policy on the selection episodes: apart from the test ones, and the same at every call.

        Args:
            policy: Anything that `evaluate` takes. A function sees the agent's `observation`.
            episodes: How many. They count as simulated years.

        Returns:
            Its results.

        Raises:
            InputError: The policy does not fit the scenario.
        """
        batch_policy, observer = prepare(OwnPolicy(self._with_observation(policy)), self.scenario)
        return self._score(batch_policy, episodes, Simulator(observer))

    def select_policy(self, policy: PolicyCandidate, episodes: int = 10_000) -> None:
        """Keep a policy if it beats the best so far in a sequential comparison, which allows for rare missed launches.

        Args:
            policy: A `Policy`, or a table of actions for the agent's observation.
            episodes: The most that each side plays. They count as simulated years.

        Raises:
            InputError: The policy does not fit the scenario.
        """
        challenger, episodes = self._as_batch_policy(policy), whole_number("the number of episodes", episodes, 1)
        if self.budget.years:
            episodes = min(episodes, math.ceil(SELECTION_BUDGET * self.budget.years / self.scenario.years))
        comparison = SequentialComparison(self._simulator, self.seed, self.threads)
        won, statistics = comparison.run(challenger, self._best, self._best_statistics, episodes)
        self.simulated_years += comparison.episodes * self.scenario.years
        self._keep(challenger if won else self._best, statistics.mean, statistics)

    def offer_policy(self, policy: PolicyCandidate, cost: float, tolerance: float = 0) -> None:
        """Keep a policy whose cost is known, if it is the cheapest so far.

        Args:
            policy: A `Policy`, or a table of actions for the agent's observation.
            cost: Its mean cost, such as `score(policy).mean_cost`.
            tolerance: It is also kept if it is dearer than the best by less than this.

        Raises:
            InputError: The policy does not fit the scenario, or the cost is no number.
        """
        candidate = self._as_batch_policy(policy)
        if not isinstance(cost, int | float | np.number) or math.isnan(cost):
            raise InputError(f"a cost is a number, such as score(policy).mean_cost, not {cost!r}")
        if cost < self._best_cost + tolerance:
            self._keep(candidate, float(cost))
        else:
            self._keep(self._best, self._best_cost, self._best_statistics)

    # The hooks' other names, which subclasses may give and call too.

    _saved: ClassVar[tuple[str, ...]] = ()
    _generator, _select, _offer = make_generator, select_policy, offer_policy

    def _set_up(self) -> None:
        self.init_state()

    def _step(self) -> None:
        self.learn_step()

    def _own_share(self) -> float:
        return self.fraction_done()

    # The loop.

    def _fraction_spent(self) -> float:
        """Of the budget, or else of the agent's own length of run."""
        limits = (self.simulated_years, self.budget.years), (self.seconds, self.budget.seconds)
        fractions = [spent / limit for spent, limit in limits if limit]
        return min(max(fractions) if fractions else self._own_share(), 1.0)

    def _finished(self) -> bool:
        return self.steps > 0 and self._fraction_spent() >= 1

    def _report(self) -> None:
        if self._progress:
            self._progress(self._fraction_spent())

    # The best policy.

    def _score(self, policy: BatchPolicy, episodes: int, simulator: Simulator | None = None) -> Evaluation:
        result = score(simulator or self._simulator, policy, episodes, self.seed, SeedStream.SELECTION, self.threads)
        self.simulated_years += result.episodes * self.scenario.years
        return result

    def _with_observation(self, policy: PolicyLike) -> PolicyLike:
        """A function sees the agent's `observation`, unless it says otherwise."""
        observation = self.settings.observation
        if isinstance(policy, Policy) or observation == "aggregated" or OwnPolicy(policy).usage.observation:
            return policy
        return OwnPolicy(policy, observation=observation)

    def _as_batch_policy(self, policy: PolicyCandidate) -> BatchPolicy:
        if isinstance(policy, BatchPolicy):
            return policy
        if isinstance(policy, np.ndarray):
            return TabularPolicy(self._observer, policy)
        if not isinstance(policy, Policy):
            raise InputError(
                f"an Agent keeps a Policy, not a {type(policy).__name__}: use Policy.tabulate, or subclass OwnAgent"
            )
        policy.observer_on(self.scenario)  # refuses one that does not fit
        return policy.batch_policy.moved_to(self.scenario)

    def _keep(self, policy: BatchPolicy | None, cost: float, statistics: CostStatistics | None = None) -> None:
        """Make a policy the best so far, and add its cost to the curve."""
        self._best, self._best_cost, self._best_statistics = policy, cost, statistics or CostStatistics()
        self.curve.append(CurvePoint(self.simulated_years, self.seconds, cost))

    def _publish(self, best: BatchPolicy) -> Policy:
        if best.observer.kind == "full":
            table = distil_table(best, self.seed) if self._distils else Policy.naive(self.scenario).table
            return Policy.from_batch_policy(best, table, self.name)
        return Policy(self.scenario, best.parameters, best.observer.kind, self.name)

    # Checkpoints.

    def _identity(self) -> checkpoints.RunIdentity:
        return checkpoints.RunIdentity(self.name, self.seed, self.scenario, self.settings, self.budget)

    def _attributes_by_key(self) -> dict[str, str]:
        names = "steps", "simulated_years", "_best_cost", *self.saved_attributes, *self._saved
        return {self._checkpoint_keys.get(name, name.lstrip("_")): name for name in names}

    def _save(self, path: str | os.PathLike[str]) -> None:
        state = {key: attrgetter(name)(self) for key, name in self._attributes_by_key().items()}
        state["best"] = self._best and self._best.parameters
        progress = {"record": self._best_statistics, "curve": self.curve, "seconds": self.seconds}
        checkpoints.write(path, self._identity(), progress | {"defaults": self._defaults}, state)

    def _set_up_as(self, arrays: dict[str, Any]) -> None:
        """`init_state`, for a run that goes on from these arrays."""
        self._set_up()

    def _restore(self, path: str | os.PathLike[str]) -> None:
        header, arrays = checkpoints.read(path)
        self.settings = self._identity().settings_from(path, header, self._given)
        self._defaults = header.get("defaults") or {}
        self._set_up_as(arrays)
        try:
            state = header["state"] | arrays
            for key, name in self._attributes_by_key().items():
                self._restore_attribute(name, state[key])
            self._best = None if state["best"] is None else checkpoints.policy_from(state["best"], self._observer)
            episodes, total, squares = header.get("record", CostStatistics())
            self._best_statistics = CostStatistics(int(episodes), float(total), float(squares))
            self.curve = [CurvePoint(*point) for point in header["curve"]]
            self._seconds_before = float(header["seconds"])
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"{path}: a damaged checkpoint file ({error})") from None

    def _restore_attribute(self, name: str, value: Any) -> None:
        fresh, (owner, _, last) = attrgetter(name)(self), name.rpartition(".")
        if isinstance(fresh, np.ndarray) and (value.shape, value.dtype) != (fresh.shape, fresh.dtype):
            raise ValueError(f"{name} has the wrong shape")
        if getattr(value, "dtype", None) == np.int16:  # tables reach the kernel
            check_actions(value, self.scenario.n_actions)
        setattr(attrgetter(owner)(self) if owner else self, last, value)


def check_progress(progress: object) -> None:
    if progress and not callable(progress):
        raise InputError(f"progress is a function of the fraction done, such as print, not {progress!r}")
