"""One year of a block of plants, as a max-plus recursion over launchers. It needs no event queue.

A job starts at the latest of three known times: its workshop is free, its parts are done, and its store has room.
For each launcher in turn:

1. Make its LLPM and its ULPM, and assemble its core.
2. Launch the launcher before it, once that has its core and four SRMs, and its date is near.
3. Make its four IMCs, and an SRM from each.

The loop ends when nothing more starts within the year. Each store is then charged for its units' time in it.
"""

from typing import Any

from launch_env.kernel.arrays import DATE_ZERO, FIRST_DATE, MILESTONE, MILESTONES, PlantArrays
from launch_env.kernel.compiler import inlined
from launch_env.kernel.lanes import Lanes, anywhere, beyond, evens_first, later, long, short, where
from launch_env.kernel.rows import RUN, gather, gather_runs, load, scratch, store
from launch_env.kernel.sampler import drawn, four_drawn, root_word
from launch_env.kernel.workshops import (
    NEVER,
    Docks,
    LaunchCounts,
    Line,
    Pad,
    finished,
    integrate,
    launch,
    make_part,
    open_docks,
    open_line,
    record_launch,
    time_in_store,
)
from launch_env.model import draws
from launch_env.model.plant import DOCKS, SRMS_PER_LAUNCHER
from launch_env.model.state import ROW, TALLY

RING = 32  # a workshop looks back at most one store's worth of units
# Rings of the times when recent units left their stores, named after the workshop that takes.
BY_BOOSTERS, BY_AIT, BY_PAD = 0, RING, 2 * RING
RINGS = 3 * RING
# The state's rows of each pair of docks: their store, and the first of their times left.
BOOSTER_ROWS, AIT_ROWS = (ROW.srm, ROW.booster_first_left), (ROW.cc, ROW.ait_first_left)


@inlined
def note_taken(taken: Any, ring: int, unit: int, time: Lanes) -> None:
    store(taken, ring + (unit & RING - 1), 0, time)


@inlined
def when_taken(taken: Any, ring: int, unit: int) -> Lanes:
    return load(taken, ring + (unit & RING - 1), 0)


@inlined
def open_ring(taken: Any, ring: int, units: int) -> None:
    """So many units before the first were taken in earlier years."""
    for unit in range(-units, 0):
        note_taken(taken, ring, unit, short(0))


@inlined
def log(times: Any, first: int, launcher: int, milestone: int, time: Lanes) -> None:
    if 0 <= MILESTONES * launcher < len(times):
        store(times, MILESTONES * launcher + milestone, first, time)


@inlined
def place_of_date(plants: PlantArrays, first: int, launch: Lanes) -> Lanes:
    return long(load(plants.episode, FIRST_DATE, first)) + launch


@inlined
def fetch_dates(plants: PlantArrays, first: int, launch: Lanes, dates: Any) -> None:
    """Fill the rows of `dates` with those of the next RUN launches."""
    fetched = gather_runs(plants.dates, place_of_date(plants, first, launch))
    for row in range(RUN):
        store(dates, row, 0, fetched[row])


@inlined
def room_for_module(taken: Any, launcher: int, capacity: int) -> Lanes:
    return when_taken(taken, BY_AIT, launcher - capacity)


@inlined
def room_for_imc(rules: Any, taken: Any, unit: int) -> Lanes:
    return when_taken(taken, BY_BOOSTERS, unit - rules.imc_capacity)


@inlined
def room_for_srm(rules: Any, taken: Any, unit: int) -> Lanes:
    return when_taken(taken, BY_PAD, (unit - rules.srm_capacity) // SRMS_PER_LAUNCHER)


@inlined
def add(tally: Any, row: int, first: int, amount: Lanes) -> None:
    store(tally, row, first, load(tally, row, first) + amount)


@inlined
def price(rules: Any, tally: Any, costs: Any) -> None:
    """Fill `costs` with what each plant's tally comes to."""
    for row in range(TALLY.on_time):
        unit_price = rules.prices[row]
        for plant in range(len(costs)):
            costs[plant] = (costs[plant] if row else 0.0) + unit_price * tally[row, plant]


@inlined
def close_store(state: Any, tally: Any, first: int, row: int, held: Lanes, stock: Lanes) -> None:
    """Charge a store for the time that it `held` units, and leave its new stock."""
    add(tally, row - ROW.imc + TALLY.imc, first, held)
    store(state, row, first, stock)


@inlined
def close_line(state: Any, tally: Any, first: int, row: int, line: Line, held: Lanes, docks: Docks, end: Lanes) -> None:
    close_store(state, tally, first, row, held, line.started - (line.free > end) - docks.started)
    store(state, row - ROW.imc + ROW.imc_left, first, beyond(line.free, end))


@inlined
def close_docks(state: Any, tally: Any, first: int, rows: Any, docks: Docks, pad: Pad, each: int, end: Lanes) -> None:
    stock_row, left_row = rows
    held = load(state, stock_row, first) * end + docks.supplied - pad.consumed * each
    stock = docks.started - (docks.first_free > end) - (docks.last_free > end) - pad.started * each
    close_store(state, tally, first, stock_row, held, stock)
    store(state, left_row, first, beyond(docks.first_free, end))
    store(state, left_row + 1, first, beyond(docks.last_free, end))


@inlined
def docks_of(state: Any, first: int, rows: Any, end: Lanes) -> Docks:
    return open_docks(load(state, rows[0], first), load(state, rows[1], first), load(state, rows[1] + 1, first), end)


@inlined
def line_of(state: Any, first: int, row: int, docks: Docks, pace: Lanes, end: Lanes) -> Line:
    left = load(state, row - ROW.imc + ROW.imc_left, first)
    return open_line(docks.started + load(state, row, first), left, pace, end)


@inlined
def play_year(rules: Any, plants: PlantArrays, first: int, paces: Any, tally: Any) -> None:
    """Advance the block that begins at plant `first`, and add the year's quantities to `tally`."""
    state, taken, dates, end = plants.state, scratch(RINGS), scratch(RUN), short(rules.year)
    open_ring(taken, BY_BOOSTERS, rules.imc_capacity)
    open_ring(taken, BY_AIT, rules.llpm_capacity)
    open_ring(taken, BY_AIT, rules.ulpm_capacity)
    open_ring(taken, BY_PAD, rules.srm_capacity // SRMS_PER_LAUNCHER + 1)
    boosters, ait = docks_of(state, first, BOOSTER_ROWS, end), docks_of(state, first, AIT_ROWS, end)
    imc = line_of(state, first, ROW.imc, boosters, paces[0], end)
    llpm = line_of(state, first, ROW.llpm, ait, paces[1], end)
    ulpm = line_of(state, first, ROW.ulpm, ait, paces[2], end)
    pad = Pad(short(0), load(state, ROW.pad_left, first), load(state, ROW.pad_late, first), short(0))
    launches = LaunchCounts(short(0), short(0), long(0), short(0))
    imc_held = llpm_held = ulpm_held = short(0)

    year, launched = load(state, ROW.year, first), load(state, ROW.launched, first)
    year_start, on_pad = year * rules.dating_year + DATE_ZERO, pad.free > rules.repair
    if anywhere(on_pad):
        date = short(gather(plants.dates, place_of_date(plants, first, launched))) - year_start
        launches = record_launch(launches, on_pad, pad.free - rules.repair, date, pad.late)
    first_launcher = launched + on_pad

    # The pad runs one launcher behind the docks, since the next launcher's first units can overtake.
    # `number` is `launcher` in every lane, which spares spreading it at each use.
    launcher, number, pad_time, boosting = 0, short(0), short(0), True
    next_root = root_word(plants, first, first_launcher)
    while boosting or anywhere(later(llpm.started, ulpm.started) >= number):
        # Hashing is a long chain. Begun a launcher early, it runs beside the other work.
        root, next_root = evens_first(next_root), root_word(plants, first, first_launcher + number + 1)
        room, deviation = room_for_module(taken, launcher, rules.llpm_capacity), drawn(rules.llpm, root, draws.LLPM)
        llpm, llpm_done = make_part(llpm, number, room, deviation, end)
        room, deviation = room_for_module(taken, launcher, rules.ulpm_capacity), drawn(rules.ulpm, root, draws.ULPM)
        ulpm, ulpm_done = make_part(ulpm, number, room, deviation, end)
        ready = later(later(llpm_done, ulpm_done), when_taken(taken, BY_PAD, launcher - DOCKS))
        ait_time = drawn(rules.ait, root, draws.AIT)
        core_done = finished(ait, number, ready, ait_time)
        ait, time = integrate(ait, number, ready, ait_time, end)
        llpm_held += time_in_store(llpm_done, time, end)
        ulpm_held += time_in_store(ulpm_done, time, end)
        note_taken(taken, BY_AIT, launcher, time)
        note_taken(taken, BY_PAD, launcher - 1, short(NEVER if launcher else 0))
        if len(plants.log):
            log(plants.log, first, launcher, MILESTONE.llpm, llpm_done)
            log(plants.log, first, launcher, MILESTONE.ulpm, ulpm_done)
            log(plants.log, first, launcher, MILESTONE.ait, time)
            log(plants.log, first, launcher - 1, MILESTONE.core, core_done)

        if boosting:
            imc_times = four_drawn(rules.imc, root, draws.IMC)
            booster_times = four_drawn(rules.booster, root, draws.BOOSTER)
            unit, units = SRMS_PER_LAUNCHER * launcher, number * SRMS_PER_LAUNCHER
            imc, imc_done = make_part(imc, units, room_for_imc(rules, taken, unit), imc_times[0], end)

            ready = later(imc_done, room_for_srm(rules, taken, unit))
            srms_done = finished(boosters, units, ready, booster_times[0])
            ready, time = where(pad.started == number - 1, later(core_done, srms_done), NEVER), short(NEVER)
            if anywhere(ready <= end):
                if (launcher - 1) % RUN == 0:
                    fetch_dates(plants, first, first_launcher + pad.started, dates)
                date = load(dates, (launcher - 1) % RUN, 0)
                pad, launches, time = launch(pad, launches, ready, date, year_start, pad_time, rules, end)
                note_taken(taken, BY_PAD, launcher - 1, time)
            if len(plants.log):
                log(plants.log, first, launcher - 1, MILESTONE.srms, srms_done)
                log(plants.log, first, launcher - 1, MILESTONE.pad, time)
                log(plants.log, first, launcher - 1, MILESTONE.pad_free, pad.free)

            for nth in range(SRMS_PER_LAUNCHER):
                if nth:
                    room = room_for_imc(rules, taken, unit + nth)
                    imc, imc_done = make_part(imc, units + nth, room, imc_times[nth], end)
                ready = later(imc_done, room_for_srm(rules, taken, unit + nth))
                boosters, time = integrate(boosters, units + nth, ready, booster_times[nth], end)
                note_taken(taken, BY_BOOSTERS, unit + nth, time)
                imc_held += time_in_store(imc_done, time, end)
            boosting = anywhere(imc.started >= (number + 1) * SRMS_PER_LAUNCHER)

        launcher, number, pad_time = launcher + 1, number + 1, drawn(rules.pad, root, draws.PAD)

    close_line(state, tally, first, ROW.imc, imc, imc_held, boosters, end)
    close_line(state, tally, first, ROW.llpm, llpm, llpm_held, ait, end)
    close_line(state, tally, first, ROW.ulpm, ulpm, ulpm_held, ait, end)
    close_docks(state, tally, first, BOOSTER_ROWS, boosters, pad, SRMS_PER_LAUNCHER, end)
    close_docks(state, tally, first, AIT_ROWS, ait, pad, 1, end)
    store(state, ROW.pad_left, first, beyond(pad.free, end))
    store(state, ROW.pad_late, first, where(pad.free - rules.repair > end, pad.late, 0))
    store(state, ROW.launched, first, launched + launches.on_time + launches.late)
    store(state, ROW.year, first, year + 1)
    add(tally, TALLY.anticipated, first, launches.anticipated)
    add(tally, TALLY.unexpected, first, long(launches.unexpected) & 0xFFFF)
    add(tally, TALLY.on_time, first, launches.on_time)
    add(tally, TALLY.late, first, launches.late)
