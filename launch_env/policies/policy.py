"""`Policy`: a batch policy of any kind, kept with its scenario and with a table to print."""

import os
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from launch_env.arguments import as_array, checks_keywords, instance_of
from launch_env.envs.dense_reward import RewardKind
from launch_env.envs.space_config import ActionType, ObservationType
from launch_env.errors import InputError
from launch_env.io.archive import ArchiveFormat
from launch_env.io.loader import ScenarioSource, load_scenario
from launch_env.model.calendars import YEAR
from launch_env.model.observation import LOOK_AHEAD, MAX_CELLS, ObservationKind, Observer
from launch_env.model.plant import LINES
from launch_env.model.scenario import Scenario
from launch_env.model.state import STORES
from launch_env.policies.base_stock import BaseStockPolicy
from launch_env.policies.batch_policy import BatchPolicy
from launch_env.policies.external.own_policy import OwnPolicy, PolicyOptions, PolicySource, Wrapper
from launch_env.policies.network import NetworkPolicy
from launch_env.policies.table import TabularPolicy, naive_table
from launch_env.pretrained import policy_file
from launch_env.validation import Validated, omitted_if_unused

_FILE = ArchiveFormat("policy", version=2, max_bytes=2 * MAX_CELLS + 20_000_000, compressed=True)
_WHOLE_STATE_KINDS = {kind.kind: kind for kind in (NetworkPolicy, BaseStockPolicy)}


class TrainingTarget(Validated):
    """What a policy was made for, so that advice and a new plan can keep to it.

    Attributes:
        late_charge: The lateness penalty: the cost added in training for each late start.
        on_time: The share of launches on time that a plan was asked for.
        given_capacity: The places in the SRM store of a plan's scenario, before the plan chose them.
        each_on_time: The floor that a plan was asked to put under each launch's chance of starting on time.
        yearly_late_charges: With a floor, the lateness penalty that each year's choice was trained at.
    """

    late_charge: float = Field(default=0, ge=0)
    on_time: float | None = Field(default=None, ge=0, le=1)
    given_capacity: int | None = None
    each_on_time: float | None = Field(default=None, ge=0, le=1)
    yearly_late_charges: tuple[float, ...] | None = None

    _serialize = omitted_if_unused("each_on_time", "yearly_late_charges")


class Policy:
    """A rule that sets each year's rates. `policy(observation)` is the action.

    The constructor makes a table. The other kinds, which agents make, see the whole state. They carry a `table` too,
    which answers aggregated observations and costs more: see `as_table`.

    Args:
        scenario: A built-in name, the path of a scenario or calendar file, or a `Scenario`.
        table: An action for each observation, with one axis for each field. One for a rolling calendar may leave out
            the two axes of the years ahead, and then ignores them.
        observation: `"aggregated"` or `"stocks"`.
        agent: The name of what made it.

    Attributes:
        scenario: The scenario that it was made for.
        agent: The name of what made it.
        kind: `"table"`, `"base-stock"` or `"network"`.
        observation: The kind of observation that it takes.
        fields: The name of each number of that observation.
        batch_policy: What decides, for many plants at once and without checks.
        aim: The lateness penalty and the service level that it was trained for, if any.
        remembers_nothing: Always true: an action depends on its observation alone.

    Raises:
        InputError: If the table has the wrong shape, or holds something that is not an action.
    """

    kind: str
    observation: ObservationKind
    fields: tuple[str, ...]
    batch_policy: BatchPolicy
    remembers_nothing: bool = True
    aim: TrainingTarget | None = None

    @checks_keywords
    def __init__(
        self, scenario: ScenarioSource, table: ArrayLike, observation: ObservationKind = "aggregated", agent: str = ""
    ) -> None:
        self.scenario: Scenario = load_scenario(scenario)
        self.agent: str = agent
        table = as_array("the table", table)
        looks_ahead = table.ndim == 2 + len(STORES) + LOOK_AHEAD
        self._tabular = TabularPolicy(Observer(self.scenario, observation, looks_ahead), table)
        self._adopt(self._tabular)

    @classmethod
    def from_batch_policy(cls, batch_policy: BatchPolicy, table: ArrayLike, agent: str) -> Self:
        """Make a policy that sees the whole state.

        Args:
            batch_policy: What decides.
            table: The aggregated table that stands in for it.
            agent: The name of what made it.

        Returns:
            The policy.

        Raises:
            InputError: If the table does not fit the batch policy's scenario.
        """
        policy = cls(instance_of("batch_policy", batch_policy, BatchPolicy).observer.scenario, table, agent=agent)
        policy._adopt(batch_policy)
        return policy

    @classmethod
    def from_decider(cls, decider: BatchPolicy, table: ArrayLike, agent: str) -> Self:
        """Alias of `from_batch_policy`.

        Args:
            decider: What decides.
            table: The aggregated table that stands in for it.
            agent: The name of what made it.

        Returns:
            The policy.
        """
        return cls.from_batch_policy(decider, table, agent)

    @property
    def decider(self) -> BatchPolicy:
        """Alias of `batch_policy`."""
        return self.batch_policy

    @decider.setter
    def decider(self, batch_policy: BatchPolicy) -> None:
        self.batch_policy = batch_policy

    def _adopt(self, batch_policy: BatchPolicy) -> None:
        self.batch_policy, self.kind = batch_policy, batch_policy.kind
        self.observation = batch_policy.observer.kind
        self.fields = (
            batch_policy.observer.table_fields if batch_policy is self._tabular else batch_policy.observer.fields
        )

    @property
    def table(self) -> NDArray[np.int16]:
        """An action for each observation. It is read-only: make a new `Policy` from a changed copy."""
        view = self._tabular.parameters.view()
        view.flags.writeable = False
        return view

    def as_table(self) -> "Policy":
        """Drop all but the table.

        Returns:
            The policy that follows `table` alone. For a table, that is itself.
        """
        return self if self.batch_policy is self._tabular else Policy(self.scenario, self.table, agent=self.agent)

    def __str__(self) -> str:
        """A short description or, for a base-stock rule, its instructions."""
        return str(self.batch_policy)

    def __call__(self, observation: ArrayLike) -> int | NDArray[np.int64]:
        """Choose the action for one observation, or for many.

        Args:
            observation: Whole numbers, as integers or as a box's floats, with `fields` along the last axis.

        Returns:
            An action, or an array with one for each observation.

        Raises:
            InputError: If it is not an observation that this policy takes.
        """
        seen = np.atleast_1d(as_array("the observation", observation))
        if seen.dtype.kind == "f":
            if not ((np.abs(seen) < 2**31).all() and (seen == np.rint(seen)).all()):
                raise InputError(
                    f"this policy needs whole numbers, as observation={self.observation!r} gives them; it cannot read "
                    "positions, or observations that a wrapper has rescaled"
                )
            seen = seen.astype(np.int64)
        actions = self._batch_policy_for(seen).decide(seen.reshape(-1, seen.shape[-1]))
        return int(actions[0]) if seen.ndim == 1 else actions.astype(np.int64).reshape(seen.shape[:-1])

    def predict(
        self,
        observation: ArrayLike,
        state: object = None,
        episode_start: ArrayLike | None = None,
        deterministic: bool = True,
    ) -> tuple[NDArray[np.int64], None]:
        """Choose actions as a Stable-Baselines3 model does, for `evaluate_policy` and imitation tools.

        Args:
            observation: One observation, or a row for each of many, discrete or as a box.
            state: Not used, since the policy remembers nothing.
            episode_start: Not used.
            deterministic: Not used, since the policy draws nothing.

        Returns:
            The actions, as an environment with `action_type="discrete"` takes them, and None for the state.

        Raises:
            InputError: If it is not an observation that this policy takes.
        """
        return np.asarray(self(observation)), None

    def _batch_policy_for(self, seen: NDArray[Any]) -> BatchPolicy:
        """Checks the observations, and tells the whole state from the table's by their length."""
        batch_policy, shape = self.batch_policy, self.table.shape
        ahead = LOOK_AHEAD if self.scenario.calendar.rolling and not self._tabular.observer.looks_ahead else 0
        committed = len(LINES) * self.scenario.rate_delay
        if seen.shape[-1] - len(shape) in (0, ahead, committed, ahead + committed):
            batch_policy, seen = self._tabular, seen[..., : len(shape)]
        elif batch_policy is not self._tabular:
            # Its own plant's durations do not bound the work left in another's.
            sizes = zip(self.fields[1:], batch_policy.observer.shape[1:], strict=True)
            shape = (shape[0], *(2 * YEAR if field.endswith("_left") else size for field, size in sizes))
        if seen.shape[-1] != len(shape) or seen.dtype.kind not in "iu" or ((seen < 0) | (seen >= shape)).any():
            fields = self.fields[: len(shape)]
            raise InputError(f"this policy needs whole numbers {fields}, each from 0 and below {shape}")
        return batch_policy

    def rates(self, observation: ArrayLike) -> tuple[int, int, int]:
        """Choose the rates for one observation.

        Args:
            observation: A whole number for each of `fields`.

        Returns:
            The IMC, LLPM and ULPM units a year.

        Raises:
            InputError: If it is not one observation that this policy takes.
        """
        if not isinstance(action := self(observation), int):
            raise InputError("rates() takes one observation; call the policy itself for the actions of many")
        return self.scenario.action_to_rates(action)

    @classmethod
    @checks_keywords
    def fixed(cls, scenario: ScenarioSource, rates: Sequence[int]) -> Self:
        """Make the policy that sets the same rates every year.

        Args:
            scenario: A built-in name, the path of a scenario or calendar file, or a `Scenario`.
            rates: The IMC, LLPM and ULPM units a year.

        Returns:
            The policy, as a table.

        Raises:
            InputError: If the scenario cannot be loaded, or a rate is not on offer.
        """
        scenario = load_scenario(scenario)
        action = scenario.rates_to_action(rates)
        table = np.full(Observer(scenario, looks_ahead=False).table_shape, action)
        return cls(scenario, table, agent="fixed:" + ",".join(map(str, scenario.action_to_rates(action))))

    @classmethod
    @checks_keywords
    def naive(cls, scenario: ScenarioSource, observation: ObservationKind = "aggregated") -> Self:
        """Make the policy that sets the lowest rates that make parts for the year's scheduled launches.

        Where a year's launches are drawn, the table knows them only as the launches due, overdue ones included.
        Under a delay it takes the count announced or, failing that, the larger of the mean and the launches due.

        Args:
            scenario: A built-in name, the path of a scenario or calendar file, or a `Scenario`.
            observation: `"aggregated"` or `"stocks"`.

        Returns:
            The policy, as a table.

        Raises:
            InputError: If the scenario cannot be loaded, or the observation is too large for a table.
        """
        scenario = load_scenario(scenario)
        looks_ahead = scenario.calendar.rolling is not None and 0 < scenario.rate_delay <= LOOK_AHEAD
        return cls(scenario, naive_table(Observer(scenario, observation, looks_ahead)), observation, "naive")

    @classmethod
    @checks_keywords
    def pretrained(cls, name: str, scenario: ScenarioSource = "regular-30y") -> Self:
        """Load a policy that ships with the package: the median seed of its row in the leaderboard.

        Args:
            name: `"asa"`, `"mras"`, `"asa-tuned"`, `"ppo"`, `"rollout"`, `"base-stock"` or `"value"`. The last two
                see the full observation, and the others the aggregated one. For `"regular-30y"` there is also
                `"value-long"`, which trained 40 times as long as `"value"`.
            scenario: `"regular-30y"` or `"paper-10y"`, by name, as a file or as a `Scenario`, unchanged. For
                `"base-stock"` and `"value"`, also `"slipping-30y"`.

        Returns:
            The policy. None needs torch.

        Raises:
            InputError: If none ships for that pair. The message lists those that do.
        """
        return cls.load(policy_file(name, load_scenario(scenario)))

    @classmethod
    @checks_keywords
    def tabulate(
        cls,
        source: PolicySource | OwnPolicy,
        scenario: ScenarioSource,
        observation: ObservationKind | None = None,
        agent: str = "",
        *,
        wrapper: Wrapper | Sequence[Wrapper] | None = None,
        looks_ahead: bool | None = None,
        observation_type: ObservationType | None = None,
        action_type: ActionType | None = None,
        srm_capacity: int | None = None,
        rate_delay: int | None = None,
        reward: RewardKind | None = None,
        reward_scale: float | None = None,
        batched: bool | None = None,
        deterministic: bool | None = None,
    ) -> Self:
        """Make the table of a model or a function.

        Cells that the calendar rules out are not asked about, and hold the highest rates. The keywords are those of
        `evaluate`.

        Args:
            source: A model with `predict`, a function from observation to action, an `OwnPolicy`, or another table.
            scenario: A built-in name, the path of a scenario or calendar file, or a `Scenario`.
            observation: `"aggregated"` or `"stocks"`. By default, what the source's spaces tell, or else the first.
            agent: The name of what made it.
            wrapper: Only `[]`, which says that it needs none. A table cannot hold wrappers.
            looks_ahead: Whether it sees the launches of the next two years.
            observation_type: `"discrete"` or `"box"`, as in the environment.
            action_type: `"discrete"`, `"rates"` or `"continuous"`, as in the environment.
            srm_capacity: 4 to 16, in place of the scenario's.
            rate_delay: 0 to 3 years, in place of the scenario's.
            reward: The environment's, for wrappers that read rewards.
            reward_scale: The environment's, for wrappers that read rewards. Costs are never scaled.
            batched: Whether it takes a row for each of many episodes.
            deterministic: Only True. A table cannot draw its actions.

        Returns:
            The policy, as a table.

        Raises:
            InputError: If no table can hold the source: it remembers, draws at random, or sees the whole state.
        """
        from launch_env.policies.external.tabulation import faithful_table  # it needs the kernel

        own = OwnPolicy(
            source,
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
        if isinstance(own.source, Policy):
            if own.source.kind != "table":
                raise InputError("a table cannot hold a policy that sees the whole state; as_table() gives a stand-in")
            own.usage = options_for(own.source.observer_on(own.scenario_from(scenario)), own.usage)
        table = faithful_table(own, scenario)
        return cls(table.observer.scenario, table.parameters, table.observer.kind, agent)

    def observer_on(self, scenario: ScenarioSource) -> Observer:
        """Check that this policy fits a scenario. Prices, durations, slips and the start may differ from its own.

        A policy for dates that hold is shown the launches that have slipped as overdue.

        Args:
            scenario: A built-in name, the path of a scenario or calendar file, or a `Scenario`.

        Returns:
            How the policy sees that scenario.

        Raises:
            InputError: If the horizon, stores, rates, delay, cap on launches due or calendar do not fit.
        """
        own, scenario = self.scenario, load_scenario(scenario)
        stores = [f"{store}_capacity" for store in (*LINES, "srm")]
        pairs = {"horizon": (own.years, scenario.years), "cap on launches due": (own.due_cap, scenario.due_cap)}
        pairs["rate_delay"] = own.rate_delay, scenario.rate_delay
        pairs |= {name: (getattr(own.plant, name), getattr(scenario.plant, name)) for name in stores}
        faults = [f"its {name} is {mine}, not {theirs}" for name, (mine, theirs) in pairs.items() if mine != theirs]
        if own.rates != scenario.rates:
            faults.append("other rates are on offer")
        if own.years == scenario.years and not own.calendar.covers(scenario.calendar):
            faults.append("the calendars differ")
        if self.batch_policy.observer.sees_bookings and not scenario.calendar.slips:
            faults.append("it looks at the launches waiting, and no date slips there")
        if faults:
            raise InputError(
                f"the policy was made for {own.name} and does not fit {scenario.name}: {'; '.join(faults)}"
            )
        return self.batch_policy.observer.moved_to(scenario)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the policy, with its scenario, as an `.npz` archive.

        Args:
            path: The file. Missing folders are made, and a failed write leaves any old file as it was.

        Raises:
            InputError: If the path is a folder, or is not a path.
            OSError: If the system refuses the write.
        """
        header: dict[str, Any] = {"scenario": self.scenario.model_dump(), "observation": self.observation}
        own = {} if self.batch_policy is self._tabular else {"numbers": self.batch_policy.parameters}
        header |= {"agent": str(self.agent), "kind": self.kind, "aim": self.aim and self.aim.model_dump()}
        _FILE.write(path, header, {"table": self.table} | own)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Read a policy that `save` wrote. No code in the file is run.

        Args:
            path: The file.

        Returns:
            The policy.

        Raises:
            InputError: If the file is missing, damaged, of another kind, or from a later release.
        """
        header, arrays = _FILE.read(path)
        try:
            scenario, agent = Scenario.parse(header["scenario"]), str(header["agent"])
            kind = TabularPolicy.kind if header["version"] == 1 else str(header["kind"])
            if kind == TabularPolicy.kind:
                policy = cls(scenario, arrays["table"], header["observation"], agent)
            elif kind in _WHOLE_STATE_KINDS:
                batch_policy = _WHOLE_STATE_KINDS[kind](Observer(scenario, "full"), arrays["numbers"])
                policy = cls.from_batch_policy(batch_policy, arrays["table"], agent)
            else:
                raise InputError(f"there is no kind of policy called {kind!r}")
            policy.aim = None if header.get("aim") is None else TrainingTarget.parse(header["aim"])
            return policy
        except KeyError as error:
            raise InputError(f"{path}: a damaged policy file: it has no {error}") from None
        except InputError as error:
            raise InputError(f"{path}: a damaged policy file: {error}") from None


def options_for(observer: Observer, options: PolicyOptions) -> PolicyOptions:
    """The options, completed with what a `Policy` with this observer sees. Any that contradict it are refused."""
    if options.observation not in (None, observer.kind):
        sees = f"the {observer.kind} observation" + ", and its table the aggregated" * (observer.kind == "full")
        raise InputError(f"this policy sees {sees}, not {options.observation!r}; leave observation= out")
    if observer.looks_ahead and options.looks_ahead is False:
        raise InputError("this policy sees the launches of the next two years, so looks_ahead cannot be False")
    return options.replace(observation=observer.kind, looks_ahead=observer.looks_ahead or bool(options.looks_ahead))
