"""A year of a calendar whose dates slip. `book` gives the kernel the year's dates, and `settle` charges the lateness.

A launch that is called joins a queue. The first in the queue is released to the pad one spacing after the launch before
it, at the soonest, and its date is `release` later. So at the turn of a year a plant's bookings are the launches
waiting, the length of that queue, and the dates of the last few released. Older dates have passed, and their lateness
so far is paid.

Each plant has a row of dates for the coming year alone, counted from its start: some that have passed, which are all
alike, then those kept in the state, then those released in the year.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from launch_env.kernel.arrays import DATE_ZERO, FIRST_DATE, WIDEST, PlantArrays, aligned_zeros
from launch_env.kernel.compiler import inlined
from launch_env.kernel.jit import compiled
from launch_env.kernel.lanes import WIDTH, Lanes, anywhere, earlier, later, long, numbers, short, where
from launch_env.kernel.rows import RUN, gather, gather_runs, load, store
from launch_env.kernel.sampler import root_word
from launch_env.kernel.workshops import NEVER
from launch_env.kernel.year import add, place_of_date, price
from launch_env.model import slips
from launch_env.model.scenario import Scenario
from launch_env.model.slips import CALLS_A_YEAR, FIRST_CALL, FIRST_WAITING, MAX_BOOKED_LEFT, UNMADE_DAYS
from launch_env.model.state import ROW, TALLY

# Rows of the state, after those of a PlantState. The first two are observed. RELEASED begins the dates, the last first.
WAITING, BOOKED_LEFT, QUEUED, RELEASED = range(len(ROW), len(ROW) + 4)
# Any date that has passed. Unlike 0, it makes every start late. `settle` takes back the half-day that it adds.
PASSED = -1
# Rows of `Ledger.backlog`: the launches whose date has passed, those of them with no place in the row of dates, and
# whether the first of them is on the pad, started on time.
BEHIND, UNLISTED, PUNCTUAL = range(3)


class SlipArrays(NamedTuple):
    """The numbers of a calendar's slips."""

    table: NDArray[np.int16]  # the slip for each draw
    planned: NDArray[np.int16]  # (year, call): its instant in the year, then NEVER
    planned_before: NDArray[np.int16]  # for each year, the calendar's launches whose planned call has passed
    slipping_draws: int
    last_chance: int
    spacing: int
    most_released: int  # in a year
    most_passed: int  # the dates that have passed in a row: more than the pad can reach in a year


class Ledger(NamedTuple):
    """A batch's room for `book`, and what that leaves for `settle`."""

    line: NDArray[np.int16]  # (launch, lane): a block's dates kept, then its calls in order, which become dates
    backlog: NDArray[np.int16]  # (3, plant)


def pack_slips(scenario: Scenario) -> SlipArrays | None:
    if (distribution := scenario.calendar.slips) is None:
        return None
    calls, plant, spacing = slips.planned_calls(scenario), scenario.plant, slips.spacing(scenario.plant)
    planned = np.full((scenario.years, FIRST_WAITING + RUN), NEVER, np.int16)
    for row, instants in zip(planned, calls, strict=True):
        row[: len(instants)] = instants
    on_pad = len(slips.booked_at_start(scenario)) - len(scenario.start.overdue)
    return SlipArrays(
        slips.slip_table(distribution.mean_days),
        planned,
        np.cumsum([on_pad, *map(len, calls)], dtype=np.int16),
        slips.slipping_draws(distribution),
        slips.last_chance_to_call(plant),
        spacing,
        min(round(plant.year + 2 * plant.release_days) // spacing + 1, scenario.most_due()),
        min(int(plant.open_days / (min(plant.pad.days) + plant.repair_days)) + 3, scenario.most_due()),
    )


def _dates_kept(scenario: Scenario) -> int:
    """The most launches that can be released and have their date still to come."""
    return max(math.ceil(2 * scenario.plant.release_days / slips.spacing(scenario.plant)), 1)


def blank_dates(scenario: Scenario, slipping: SlipArrays) -> NDArray[np.uint16]:
    """One plant's row, with room to write whole lanes and to read a run past the last date."""
    written = -(-(_dates_kept(scenario) + slipping.most_released + 1) // WIDEST) * WIDEST
    return np.full((1, slipping.most_passed + written + RUN), DATE_ZERO + PASSED, np.uint16)


def line_length(scenario: Scenario) -> int:
    """A row is needed for each call of any plant of a block, and whole squares of rows are read."""
    return _dates_kept(scenario) + 2 * scenario.most_due() + FIRST_WAITING + WIDEST


def new_ledger(length: int, plants: int) -> Ledger:
    return Ledger(aligned_zeros((length, WIDEST), np.int16), aligned_zeros((3, plants), np.int16))


def to_rows(scenario: Scenario, waiting: int, booked: Sequence[int]) -> list[int]:
    """The rows from WAITING on, for the last two fields of a `SlippingState`."""
    release, spacing = round(2 * scenario.plant.release_days), slips.spacing(scenario.plant)
    released = [date for date in booked if date <= release][::-1]
    queued = len(booked) - len(released)
    released = released or [booked[0] - spacing]
    released += [-spacing] * (_dates_kept(scenario) - len(released))
    return [waiting, min(booked[-1] + spacing, MAX_BOOKED_LEFT), queued, *released]


def from_rows(scenario: Scenario, rows: Sequence[int]) -> tuple[int, tuple[int, ...]]:
    """The inverse of `to_rows`."""
    waiting, _, queued, *released = rows
    later_dates = [released[0] + place * slips.spacing(scenario.plant) for place in range(1, queued + 1)]
    return waiting, slips.outstanding([*released[::-1], *later_dates], scenario.plant)


@inlined
def insert(line: Any, begin: int, end: int, call: Lanes) -> int:
    """Put a call among those rows, which are in order. Gives their new end."""
    for row in range(begin, end):
        other = load(line, row, 0)
        store(line, row, 0, earlier(other, call))
        call = later(other, call)
    store(line, end, 0, call)
    return end + 1


@inlined
def draw_calls(rules: Any, slipping: SlipArrays, plants: PlantArrays, first: int, line: Any, begin: int) -> Lanes:
    """Line up the block's calls from row `begin`, the queue first and NEVER last. Gives how many the year adds."""
    state, end, place, called = plants.state, begin, 0, short(0)
    waiting, queued = load(state, WAITING, first), earlier(load(state, QUEUED, first), slipping.most_released)
    while anywhere(queued > place):
        store(line, end, 0, where(queued > place, -NEVER, NEVER))
        end, place = end + 1, place + 1

    year, place = long(load(state, ROW.year, first)), 0
    first_call, run = year * CALLS_A_YEAR + FIRST_CALL, year * slipping.planned.shape[1]
    planned = gather_runs(slipping.planned, run)
    while anywhere(planned[place % RUN] < NEVER):
        word = root_word(plants, first, first_call + place)
        slip = where(word & 0xFFFF < slipping.slipping_draws, gather(slipping.table, word >> 16), 0)
        call = planned[place % RUN] + slip
        end, place, called = insert(line, begin, end, call), place + 1, called + (call <= rules.year)
        if place % RUN == 0:
            planned = gather_runs(slipping.planned, run + place)

    place = 0
    while anywhere(waiting > place):
        word = root_word(plants, first, first_call + (FIRST_WAITING + place))
        call = where(waiting > place, gather(slipping.table, word >> 16) + slipping.last_chance, NEVER)
        end, place, called = insert(line, begin, end, call), place + 1, called + (call <= rules.year)
    store(line, end, 0, NEVER)
    return called


@inlined
def release(rules: Any, spacing: int, line: Any, row: int, date: Lanes) -> tuple[int, Lanes, Lanes]:
    """Turn the calls from `row` on into dates, after the last. Gives the rows' end, the last date, and how many."""
    released, more = short(0), True
    while more:
        following = later(load(line, row, 0) + rules.release, date + spacing)
        goes = following - rules.release <= rules.year
        store(line, row, 0, where(goes, following, NEVER))
        row, date, released, more = row + 1, where(goes, following, date), released + goes, anywhere(goes)
    return row, date, released


@inlined
def hand_over(line: Any, rows: int, dates: Any, first: int, column: int) -> None:
    """Copy each lane of the line into its plant's row of dates, a square at a time."""
    for row in range(0, rows, WIDTH):
        for lane in range(0, WIDTH, RUN):
            runs = gather_runs(line, (long(numbers()) + row) * WIDEST + lane)
            for step in range(RUN):
                store(dates, first + lane + step, column + row, runs[step] + DATE_ZERO)


@compiled
def book(packed_rules: Any, slipping: SlipArrays, plants: PlantArrays, ledger: Ledger, size: int) -> None:
    """Draw the coming year's calls, fill each plant's row of dates, and move its bookings to the year's end."""
    rules, state, line, spacing = packed_rules[0], plants.state, ledger.line, slipping.spacing
    kept, end = rules.first_committed - RELEASED, rules.year
    for first in range(0, size, WIDTH):
        year, launched = long(load(state, ROW.year, first)), load(state, ROW.launched, first)
        waiting, queued = load(state, WAITING, first), load(state, QUEUED, first)
        behind = unflown = gather(slipping.planned_before, year) - waiting - queued - launched
        for row in range(kept):
            date = load(state, RELEASED + kept - 1 - row, first)
            store(line, row, 0, where(date > 0, date, PASSED))
            behind = behind - (date > 0)
        listed = earlier(unflown, slipping.most_passed + kept)
        row_start = (long(numbers()) + first) * plants.dates.shape[1]
        store(plants.episode, FIRST_DATE, first, row_start + (slipping.most_passed + kept) - listed - launched)
        store(ledger.backlog, BEHIND, first, behind)
        store(ledger.backlog, UNLISTED, first, unflown - listed)
        store(ledger.backlog, PUNCTUAL, first, short(started_on_time(rules, state, first) & (behind > 0)))

        called = draw_calls(rules, slipping, plants, first, line, kept)
        rows, last, released = release(rules, spacing, line, kept, load(state, RELEASED, first))
        hand_over(line, rows, plants.dates, first, slipping.most_passed)

        last, queued = later(last - end, -spacing), queued + called - released
        store(state, RELEASED, first, last)
        for row in range(1, kept):
            date = gather(line, (long(released) + (kept - 1 - row)) * WIDEST + numbers())
            store(state, RELEASED + row, first, later(date - end, -spacing))
        store(state, QUEUED, first, queued)
        store(state, BOOKED_LEFT, first, earlier((long(queued) + 1) * spacing + last, MAX_BOOKED_LEFT))
        planned = gather(slipping.planned_before, year + 1) - gather(slipping.planned_before, year)
        store(state, WAITING, first, waiting + planned - called)


@inlined
def started_on_time(rules: Any, state: Any, first: int) -> Lanes:
    """Whether a launcher is on the pad that was started on time."""
    return (load(state, ROW.pad_left, first) > rules.repair) & (load(state, ROW.pad_late, first) == 0)


@inlined
def unmade(plants: PlantArrays, first: int, end: int) -> tuple[Lanes, Lanes, Lanes]:
    """The launches listed whose date has come and that have not flown, their lateness, and that of the first."""
    place = place_of_date(plants, first, load(plants.state, ROW.launched, first))
    dates = gather_runs(plants.dates, place)
    count, lateness, of_first, owed = short(0), long(0), later(DATE_ZERO + end - short(dates[0]), 0), short(0) == 0
    while True:
        days = short(0)
        for step in range(RUN):
            late_by = DATE_ZERO + end - short(dates[step])
            owed = owed & (late_by >= 0)
            count, days = count + owed, days + where(owed, late_by, 0)
        lateness, place = lateness + days, place + where(owed, RUN, 0)
        if not anywhere(owed):
            return count, lateness, of_first
        dates = gather_runs(plants.dates, place)


@compiled
def settle(packed_rules: Any, plants: PlantArrays, ledger: Ledger, tally: Any, costs: Any) -> None:
    """After the year is played, charge the launches not flown for its days, and at the horizon for a year more."""
    rules, state = packed_rules[0], plants.state
    for first in range(0, len(costs), WIDTH):
        count, lateness, of_first = unmade(plants, first, rules.year)
        unlisted, punctual = load(ledger.backlog, UNLISTED, first), started_on_time(rules, state, first)
        lateness += long(unlisted) * (rules.year - PASSED) + load(ledger.backlog, BEHIND, first) * PASSED
        unexpected = where(punctual, of_first, 0) + load(ledger.backlog, PUNCTUAL, first) * PASSED
        owed = where(load(state, ROW.year, first) == rules.years, count + unlisted, 0)
        on_time = short(punctual & (owed > 0))  # a launcher on the pad counts by how it was started
        add(tally, TALLY.anticipated, first, lateness - unexpected + long(owed) * (2 * UNMADE_DAYS))
        add(tally, TALLY.unexpected, first, unexpected)
        add(tally, TALLY.on_time, first, on_time)
        add(tally, TALLY.late, first, owed - on_time)
        store(tally, TALLY.missed, first, 0)
    price(rules, tally, costs)
