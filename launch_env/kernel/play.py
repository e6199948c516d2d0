"""The kernel's entry points: observe, decide and play, a block of plants at a time."""

from typing import Any

import numpy as np

from launch_env.kernel.arrays import (
    CALENDAR_NUMBER,
    FIRST_DATE,
    FOLLOW_TABLE,
    KEY_HIGH,
    KEY_LOW,
    PlantArrays,
)
from launch_env.kernel.compiler import inlined
from launch_env.kernel.jit import compiled
from launch_env.kernel.lanes import WIDTH, Lanes, anywhere, earlier, long, numbers, where
from launch_env.kernel.rows import RUN, gather, gather_runs, load, scratch, store
from launch_env.kernel.sampler import outcome
from launch_env.kernel.year import play_year, price
from launch_env.model.calendars import MAX_YEARS
from launch_env.model.draws import WORD
from launch_env.model.observation import BOOKING_FIELDS, LOOK_AHEAD
from launch_env.model.plant import LINES
from launch_env.model.scenario import MAX_RATE_DELAY
from launch_env.model.state import DUE, ROW, TALLY

STATE_FIELDS, BOOKINGS = len(ROW), len(BOOKING_FIELDS)
MOST_FIELDS = STATE_FIELDS + LOOK_AHEAD + MAX_YEARS + BOOKINGS + len(LINES) * MAX_RATE_DELAY


@inlined
def scheduled_by(plants: PlantArrays, first: int, year: Lanes) -> Lanes:
    calendar = long(load(plants.episode, CALENDAR_NUMBER, first))
    return gather(plants.scheduled, calendar * plants.scheduled.shape[1] + year)


@inlined
def observe(rules: Any, plants: PlantArrays, orders: Any, first: int, seen: Any) -> None:
    """Fill the rows of `seen` with the fields of the block's observations."""
    state = plants.state
    year = load(state, ROW.year, first)
    scheduled = scheduled_by(plants, first, year)
    store(seen, ROW.year, 0, year)
    store(seen, DUE, 0, earlier(scheduled - load(state, ROW.launched, first), rules.due_cap))
    levels = rules.imc_levels, rules.llpm_levels, rules.ulpm_levels, rules.srm_levels, rules.cc_levels
    for row in range(ROW.imc, ROW.imc_left):
        store(seen, row, 0, outcome(levels[row - ROW.imc], load(state, row, first)))
    fields = STATE_FIELDS if rules.full else ROW.imc_left
    for row in range(ROW.imc_left, fields):
        store(seen, row, 0, load(state, row, first))
    delay = len(state) - rules.first_committed
    first_committed = rules.fields - 3 * delay
    first_booking = first_committed - BOOKINGS * rules.sees_bookings
    if rules.looks_ahead:
        for ahead in range(LOOK_AHEAD):
            before, scheduled = scheduled, scheduled_by(plants, first, year + ahead + 1)
            store(seen, fields + ahead, 0, scheduled - before)
        # The dates of overdue launches depend on earlier years' counts, so the full state holds them.
        before = scheduled * 0
        for past in range(first_booking - fields - LOOK_AHEAD):
            scheduled = scheduled_by(plants, first, past)
            store(seen, fields + LOOK_AHEAD + past, 0, where(year >= past, scheduled - before, 0))
            before = scheduled
    for row in range(first_committed - first_booking):
        store(seen, first_booking + row, 0, load(state, STATE_FIELDS + row, first))
    for ahead in range(delay):
        for lane in range(WIDTH):
            action = state[rules.first_committed + ahead, first + lane]
            for line in range(3):
                seen[first_committed + 3 * ahead + line, lane] = orders[action, 3 + line]


@inlined
def commit(rules: Any, state: Any, first: int, action: Lanes) -> Lanes:
    """Put an action behind those already committed, and give the one whose year has come."""
    for row in range(len(state) - 1, rules.first_committed - 1, -1):
        sooner = load(state, row, first)
        store(state, row, first, action)
        action = sooner
    return action


@inlined
def cell_of(rules: Any, seen: Any) -> Lanes:
    """Where the block's observations lie in a flattened policy table."""
    cell = long(0)
    for row in range(rules.table_axes):
        cell += long(load(seen, row, 0)) * rules.strides[row]
    return cell


@inlined
def charge_missed(rules: Any, plants: PlantArrays, first: int, tally: Any) -> None:
    over = load(plants.state, ROW.year, first) == rules.years
    if anywhere(over):
        missed = scheduled_by(plants, first, rules.years) - load(plants.state, ROW.launched, first)
        store(tally, TALLY.missed, first, where(over, missed, 0))


@compiled
def play(
    packed_rules: Any,
    plants: PlantArrays,
    orders: Any,
    table: Any,
    actions: Any,
    years: int,
    tally: Any,
    costs: Any,
    observations: Any,
) -> None:
    """Play so many years. Each plant's first action is in `actions`, unless that says to follow the table.

    `tally` and `costs` receive the sums over those years, and `observations`, unless it is
    empty, what each plant in turn sees at the end. Unsigned indices spare numba's test for negative ones.
    """
    rules, count, seen = packed_rules[0], len(costs), scratch(MOST_FIELDS)
    for first in range(0, count, WIDTH):
        for row in range(len(tally)):
            store(tally, row, first, 0)
        action = load(actions, 0, first)
        for year in range(years):
            if year or anywhere(action == FOLLOW_TABLE):
                observe(rules, plants, orders, first, seen)
                action = gather(table, cell_of(rules, seen))
            paces = gather_runs(orders, long(commit(rules, plants.state, first, action)) * RUN)
            play_year(rules, plants, first, paces, tally)
        if years:
            charge_missed(rules, plants, first, tally)

        last = first + WIDTH
        if last > count:  # the padding starts afresh each time, so that it never passes the horizon
            last = count
            for row in range(len(plants.state)):
                store(plants.state, row, first, where(numbers() < last - first, load(plants.state, row, first), 0))
        if len(observations):
            observe(rules, plants, orders, first, seen)
            fields = rules.fields
            for row in range(fields):
                for lane in range(last - first):
                    observations[np.uint64((first + lane) * fields + row)] = seen[row, lane]
    if rules.dating_year:  # dates that slip are priced once they are settled
        price(rules, tally, costs)


@compiled
def itemise(prices: Any, tally: Any, costs: Any, items: Any, counts: Any) -> None:
    """Fill `items` with the costs then their terms, and `counts` with the tally's rows of launches."""
    for plant in range(len(costs)):
        items[0, plant] = costs[plant]
    for row in range(len(items) - 1):
        for plant in range(len(costs)):
            items[1 + row, plant] = prices[row] * tally[row, plant]
    for row in range(len(counts)):
        for plant in range(len(costs)):
            counts[row, plant] = tally[TALLY.missed + row, plant]


@compiled
def locate(packed_rules: Any, plants: PlantArrays, orders: Any, cells: Any) -> None:
    """Fill the one row of `cells` with where each plant lies in a flattened policy table."""
    seen = scratch(MOST_FIELDS)
    for first in range(0, cells.shape[1], WIDTH):
        observe(packed_rules[0], plants, orders, first, seen)
        store(cells, 0, first, cell_of(packed_rules[0], seen))


@compiled
def observe_compact(packed_rules: Any, plants: PlantArrays, orders: Any, fields: Any) -> None:
    """Fill each row of `fields` with one field of the plants' observations."""
    seen = scratch(MOST_FIELDS)
    for first in range(0, fields.shape[1], WIDTH):
        observe(packed_rules[0], plants, orders, first, seen)
        for row in range(len(fields)):
            store(fields, row, first, load(seen, row, 0))


@inlined
def fill(array: Any, row: int, begin: int, end: int, value: Any) -> None:
    """`array[row, begin:end] = value`, and perhaps some more after it: whole lanes are quicker."""
    for first in range(begin, end, WIDTH):
        if first + WIDTH <= array.shape[1]:
            store(array, row, first, value)
        else:
            for column in range(first, end):
                array[row, column] = value


@compiled
def fan_out(states: Any, keys: Any, copies: int, overdue: int, plants: PlantArrays) -> None:
    """Fill the plants with so many copies of each state, each run of copies with its key and its calendar."""
    own_calendars = len(plants.scheduled) > 1
    for source in range(len(keys)):
        first, last, calendar = source * copies, (source + 1) * copies, source * own_calendars
        for row in range(len(plants.state)):
            fill(plants.state, row, first, last, states[source, row])
        fill(plants.episode, KEY_LOW, first, last, np.int64(keys[source] & np.uint64(WORD)))
        fill(plants.episode, KEY_HIGH, first, last, np.int64(keys[source] >> np.uint64(32)))
        fill(plants.episode, CALENDAR_NUMBER, first, last, calendar)
        fill(plants.episode, FIRST_DATE, first, last, calendar * plants.dates.shape[1] + overdue)
