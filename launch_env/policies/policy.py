"""A policy is a table from (year, observation) to action, kept with the scenario it was made for."""

import os
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from launch_env.errors import InputError
from launch_env.files.archive import ArchiveFormat
from launch_env.model.observation import LOOK_AHEAD, MAX_CELLS, Observer
from launch_env.model.scenario import LINES, SRMS_PER_LAUNCHER, Scenario
from launch_env.model.state import STORES
from launch_env.threads import chunks

_FILE = ArchiveFormat("policy", version=1, max_bytes=2 * MAX_CELLS + 20_000_000, compressed=True)

Decider = Callable[[NDArray[np.int64]], NDArray[np.int16]]  # from many observations to as many actions


class Policy:
    """`policy(observation)` is the action. `table` has one axis for each of `policy.fields`.

    A table for a rolling calendar may leave out the two axes of the years ahead, and then ignores them.
    """

    def __init__(self, scenario: Scenario, table: ArrayLike, observation: str = "aggregated", agent: str = "") -> None:
        table = np.asarray(table)
        self.scenario, self.observation, self.agent = scenario, observation, agent
        self._observer = Observer(scenario, observation, table.ndim == 2 + len(STORES) + LOOK_AHEAD)
        self.fields = self._observer.fields
        if table.shape != self._observer.table_shape:
            raise InputError(f"the table has shape {table.shape}; the scenario needs {self._observer.table_shape}")
        self._table = check_actions(table, scenario).astype(np.int16, order="C")

    @property
    def table(self) -> NDArray[np.int16]:
        """Read-only, so that it stays valid. Make a new `Policy` from a changed copy."""
        view = self._table.view()
        view.flags.writeable = False
        return view

    def __call__(self, observation: ArrayLike) -> Any:
        """The action for one observation, or an array of actions for many."""
        seen = np.atleast_1d(observation)
        if self.scenario.calendar.rolling and seen.shape[-1] == len(self.fields) + LOOK_AHEAD:
            seen = seen[..., :-LOOK_AHEAD]
        shape = self._table.shape
        if seen.shape[-1] != len(shape) or seen.dtype.kind not in "iu" or ((seen < 0) | (seen >= shape)).any():
            raise InputError(f"this policy needs whole numbers {self.fields}, each from 0 and below {shape}")
        actions = self._table[tuple(np.moveaxis(seen, -1, 0))]
        return int(actions) if seen.ndim == 1 else actions.astype(np.int64)

    def rates(self, observation: ArrayLike) -> tuple[int, int, int]:
        """The IMC, LLPM and ULPM units a year for one observation."""
        return self.scenario.action_to_rates(self(observation))

    @classmethod
    def fixed(cls, scenario: Scenario, rates: Sequence[int]) -> Self:
        """The same three rates in every year."""
        shape = Observer(scenario, looks_ahead=False).table_shape
        table = np.full(shape, scenario.rates_to_action(rates))
        return cls(scenario, table, agent="fixed:" + ",".join(map(str, rates)))

    @classmethod
    def naive(cls, scenario: Scenario, observation: str = "aggregated") -> Self:
        """Parts for the year's scheduled launches, at the lowest rates on offer that make them.

        Where a year's launches are drawn, the table knows them only as the launches due, overdue ones included.
        """
        counts = scenario.calendar.counts
        table = np.empty(Observer(scenario, observation, looks_ahead=False).table_shape, np.int16)
        for year, due in np.ndindex(table.shape[:2]):
            table[year, due] = action_for(scenario, counts[year] if year < len(counts) else due)
        return cls(scenario, table, observation, "naive")

    @classmethod
    def tabulate(cls, source: Any, scenario: Scenario, observation: str = "aggregated", agent: str = "") -> Self:
        """The table of a Stable-Baselines3 model, or of any function from observation to action.

        Cells that the calendar rules out are not asked about, and hold the highest rates.
        """
        observer, decide = Observer(scenario, observation), as_decider(source, scenario)
        table = np.full(observer.table_shape, scenario.n_actions - 1, np.int16)
        for year in range(scenario.years):
            cells = np.insert(np.argwhere(observer.possible(year)), 0, year, axis=1)
            for part in chunks(len(cells), 4096):
                table[tuple(cells[part].T)] = decide(cells[part])
        return cls(scenario, table, observation, agent)

    def observer_on(self, scenario: Scenario) -> Observer:
        """How this policy sees a scenario. Prices and durations may differ from its own; the rest must fit."""
        own = self.scenario
        stores = [f"{store}_capacity" for store in (*LINES, "srm")]
        pairs = {"horizon": (own.years, scenario.years), "cap on launches due": (own.due_cap, scenario.due_cap)}
        pairs |= {name: (getattr(own.plant, name), getattr(scenario.plant, name)) for name in stores}
        faults = [f"its {name} is {mine}, not {theirs}" for name, (mine, theirs) in pairs.items() if mine != theirs]
        if own.rates != scenario.rates:
            faults.append("other rates are on offer")
        if own.years == scenario.years and not own.calendar.covers(scenario.calendar):
            faults.append("the calendars differ")
        if faults:
            raise InputError(
                f"the policy was made for {own.name} and does not fit {scenario.name}: {'; '.join(faults)}"
            )
        return self._observer.moved_to(scenario)

    def save(self, path: str | os.PathLike[str]) -> None:
        header = {"scenario": self.scenario.model_dump(), "observation": self.observation, "agent": self.agent}
        _FILE.write(path, header, {"table": self._table})

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        header, arrays = _FILE.read(path)
        try:
            return cls(Scenario.parse(header["scenario"]), arrays["table"], header["observation"], str(header["agent"]))
        except KeyError as error:
            raise InputError(f"{path}: a damaged policy file: it has no {error}") from None
        except InputError as error:
            raise InputError(f"{path}: a damaged policy file: {error}") from None


def action_for(scenario: Scenario, launchers: int) -> int:
    """The lowest rates that make parts for so many launchers a year, or else the highest."""
    needs = SRMS_PER_LAUNCHER * launchers, launchers, launchers
    pairs = zip(scenario.rates.offers, needs, strict=True)
    return scenario.rates_to_action(
        [next((rate for rate in offer if rate >= need), offer[-1]) for offer, need in pairs]
    )


def check_actions(actions: NDArray[Any], scenario: Scenario) -> NDArray[Any]:
    """The same array, if all of it is actions."""
    highest = scenario.n_actions - 1
    if actions.dtype.kind not in "iu":
        raise InputError(f"actions must be whole numbers from 0 to {highest}, not {actions.dtype} values")
    if actions.min() < 0 or actions.max() > highest:
        bad = actions[(actions < 0) | (actions > highest)][0]
        raise InputError(f"actions must be whole numbers from 0 to {highest}, not {bad}")
    return actions


def as_decider(source: Any, scenario: Scenario) -> Decider:
    """One form for a model with `predict` and for a function of one observation."""
    if not hasattr(source, "predict") and not callable(source):
        raise InputError(f"a policy is a Policy, a model with predict() or a function, not {type(source).__name__}")

    def decide(observations: NDArray[np.int64]) -> NDArray[np.int16]:
        if hasattr(source, "predict"):
            actions = np.asarray(source.predict(observations, deterministic=True)[0])
        else:
            actions = np.array([source(observation) for observation in observations])
        if actions.shape != (len(observations),):
            raise InputError("the policy must give one action for each observation")
        return check_actions(actions, scenario).astype(np.int16)

    return decide
