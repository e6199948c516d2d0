"""The arrays that the kernel works on."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from launch_env.kernel.rows import RUN
from launch_env.model.calendars import MAX_LAUNCHES, standard_workdays
from launch_env.model.draws import RESOLUTION, half_day_steps, steps
from launch_env.model.observation import Observer
from launch_env.model.plant import LINES, pace
from launch_env.model.start import MAX_OVERDUE_DAYS
from launch_env.model.state import STORES, Tally, unit_prices

NO_DATE = 0xFFFF  # follows a calendar's last date, and lies beyond every horizon
DATE_ZERO = 2 * MAX_OVERDUE_DAYS  # added to every date, so that those overdue at the start need no sign
WIDEST = 32  # lanes on any processor. Arrays leave room for so many, so that they can pass between machines
END_OF_STEPS = -(2**15)  # a marker, not a count, so that LLVM does not unroll these short loops
FOLLOW_TABLE = -1  # in place of an action
_CACHE_LINE = 64  # bytes

# Each number of a distribution fills a row of lanes, ready to be compared.
_STEPS = np.dtype([("lowest", np.int16, (33, WIDEST)), ("value", np.int16, (32, WIDEST))], align=True)
_CAPACITIES = "imc_capacity", "llpm_capacity", "ulpm_capacity", "srm_capacity"
_NUMBERS = "year", "years", "known_years", "overdue", "repair", "release", "first_committed", "dating_year"
_OBSERVING = "due_cap", "fields", "table_axes", "full", "looks_ahead", "sees_bookings"
_RULES = np.dtype(
    [(name, _STEPS) for name in (*LINES, "booster", "ait", "pad", "launches")]
    + [(f"{store}_levels", _STEPS) for store in STORES]
    + [("standard_days", np.uint16, (MAX_LAUNCHES + 1, WIDEST))]
    + [(name, np.int64) for name in _NUMBERS + _OBSERVING + _CAPACITIES]
    + [("prices", np.float64, len(Tally._fields)), ("strides", np.int64, 9)],
    align=True,
)


class PlantArrays(NamedTuple):
    """Many plants side by side, padded to `n`, a multiple of WIDEST."""

    # (PlantState field, n), then any rows of bookings, then a row for each action committed, the coming year's first.
    state: NDArray[np.int16]
    episode: NDArray[np.uint32]  # (4, n): the key's two words, the calendar's number, and launch 0's place in `dates`
    dates: NDArray[np.uint16]  # (calendar, launch): each instant plus DATE_ZERO, the overdue first, then NO_DATE
    scheduled: NDArray[np.int16]  # (calendar, years + 3): launches to the end of each year
    log: NDArray[np.int16]  # (launcher and Milestones field, n): the last year's times. Without rows, none are kept


KEY_LOW, KEY_HIGH, CALENDAR_NUMBER, FIRST_DATE = range(4)


class Milestones(NamedTuple):
    """When things happen to one launcher. In a year's log, 0 is any earlier time, and one past its end any later."""

    llpm: Any  # is done
    ulpm: Any
    ait: Any  # starts on the core
    core: Any  # is done
    srms: Any  # are all done
    pad: Any  # starts
    pad_free: Any  # after the launch and its repair


MILESTONE = Milestones(*range(len(Milestones._fields)))
MILESTONES = len(MILESTONE)


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """An array that starts on a cache line. Lanes that straddle two are slow to load."""
    memory = np.zeros(math.prod(shape) * np.dtype(dtype).itemsize + _CACHE_LINE, np.uint8)
    return np.ndarray(shape, dtype, memory, -memory.ctypes.data % _CACHE_LINE)


def whole_blocks(rows: NDArray[Any], dtype: Any) -> NDArray[Any]:
    """(row, plant) as the kernel can read it: the same array, or a copy that is padded with zeros."""
    plants = rows.shape[1]
    if plants % WIDEST == 0 and rows.dtype == dtype and rows.flags.carray:
        return rows
    padded = np.zeros((len(rows), plants + -plants % WIDEST), dtype)
    padded[:, :plants] = rows
    return padded


def pack_rules(observer: Observer, first_committed: int) -> NDArray[Any]:
    """The numbers of a scenario and of its observation, as an array of one record. Times are half-days."""
    scenario = observer.scenario
    plant, calendar = scenario.plant, scenario.calendar
    rules = aligned_zeros((1,), _RULES)
    rules["years"], rules["known_years"] = calendar.years, len(calendar.workdays)
    rules["year"], rules["overdue"] = plant.year, len(scenario.start.overdue)
    rules["repair"], rules["release"] = 2 * plant.repair_days, 2 * plant.release_days
    rules["dating_year"] = 0 if calendar.slips else plant.year  # dates that slip count from their own year's start
    rules["prices"] = unit_prices(scenario.prices)
    for name in _CAPACITIES:
        rules[name] = getattr(plant, name)

    durations = dict(zip(LINES, plant.deviations, strict=True))
    durations |= {"booster": plant.booster, "ait": plant.ait, "pad": plant.pad}
    distributions = {name: half_day_steps(duration) for name, duration in durations.items()}
    if calendar.rolling:
        distributions["launches"] = steps(calendar.rolling.launches, calendar.rolling.weights)
    for name, distribution in distributions.items():  # the kernel's draws are signed
        _pack_steps(rules[name], [(lowest - RESOLUTION // 2, value) for lowest, value in distribution])
    clock = plant.clock()
    for count in range(MAX_LAUNCHES + 1):
        rules["standard_days"][0, count, :count] = [DATE_ZERO + clock[day] for day in standard_workdays(count)]

    rules["fields"], rules["first_committed"] = len(observer.fields), first_committed
    rules["sees_bookings"] = observer.sees_bookings
    rules["full"], rules["looks_ahead"] = observer.kind == "full", observer.looks_ahead
    rules["due_cap"] = scenario.most_due() if observer.kind == "full" else observer.shape[1] - 1
    for store, floors in observer.floors.items():
        _pack_steps(rules[f"{store}_levels"], [(floor, level) for level, floor in enumerate(floors)])
    if observer.kind != "full":
        rules["table_axes"] = axes = len(observer.table_fields)
        rules["strides"][0, :axes] = observer.strides[:axes]
    return rules


def _pack_steps(record: NDArray[Any], pairs: Sequence[tuple[int, int]]) -> None:
    record["lowest"] = END_OF_STEPS
    record["lowest"][0, : len(pairs)], record["value"][0, : len(pairs)] = np.array(pairs).T[..., None]


def pack_orders(offers: Sequence[Sequence[int]]) -> NDArray[np.int16]:
    """For each action, a run: each line's mean time for a unit in half-days, or 0, then each rate's place on offer."""
    places = np.indices([len(offer) for offer in offers]).reshape(len(offers), -1)
    paces = [np.array([2 * pace(rate) for rate in offer])[place] for offer, place in zip(offers, places, strict=True)]
    orders = np.zeros((places.shape[1], RUN), np.int16)
    orders[:, : 2 * len(offers)] = np.transpose([*paces, *places])
    return orders
