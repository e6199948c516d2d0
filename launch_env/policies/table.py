"""A table from (year, observation) to action. It is the one kind of policy that the kernel follows by itself."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from launch_env.errors import InputError
from launch_env.model.observation import Observer
from launch_env.policies.decider import Actions, Decider, Observations, check_actions
from launch_env.threads import chunks

if TYPE_CHECKING:
    from launch_env.kernel.batch import Batch


class LookUp(Decider):
    kind = "table"

    def __init__(self, observer: Observer, numbers: ArrayLike) -> None:
        table = np.asarray(numbers)
        if table.shape != observer.table_shape:
            raise InputError(f"the table has shape {table.shape}; the scenario needs {observer.table_shape}")
        self.observer, self.numbers = observer, check_actions(table, observer.scenario).astype(np.int16, order="C")

    def decide(self, observations: Observations) -> Actions:
        return self.numbers[tuple(observations.T[: self.numbers.ndim])]

    def play(self, batch: "Batch") -> None:
        batch.follow(self.numbers, batch.simulator.scenario.years)


def naive_table(observer: Observer) -> Actions:
    """Parts for the year's scheduled launches. Where those are drawn, the table knows them only as launches due."""
    scenario = observer.scenario
    counts, table = scenario.calendar.counts, np.empty(observer.table_shape, np.int16)
    for year, due in np.ndindex(table.shape[:2]):
        table[year, due] = scenario.action_for(counts[year] if year < len(counts) else due)
    return table


def tabulate(decider: Decider) -> Actions:
    """What a decider does in each cell. Those that the calendar rules out are not asked about: the highest rates."""
    observer, scenario = decider.observer, decider.observer.scenario
    table = np.full(observer.table_shape, scenario.n_actions - 1, np.int16)
    for year in range(scenario.years):
        cells = np.insert(np.argwhere(observer.possible(year)), 0, year, axis=1)
        for part in chunks(len(cells), 4096):
            table[tuple(cells[part].T)] = decider.decide(cells[part])
    return table
