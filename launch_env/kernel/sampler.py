"""The counter-based draws of `launch_env.model.draws`, for a block of plants at once."""

from typing import Any

from launch_env.kernel.arrays import END_OF_STEPS, KEY_HIGH, KEY_LOW, NO_DATE, PlantArrays
from launch_env.kernel.compiler import inlined
from launch_env.kernel.jit import compiled
from launch_env.kernel.lanes import WIDTH, Lanes, evens_first, short, top_half, where, words
from launch_env.kernel.rows import load, scratch, store
from launch_env.model import draws
from launch_env.model.calendars import MAX_YEARS
from launch_env.model.draws import GOLDEN, MULTIPLIERS

mix = inlined(draws.mix)


@inlined
def root_word(plants: PlantArrays, first: int, launcher: Lanes) -> Lanes:
    """The word from which all of a launcher's draws come."""
    low, high = load(plants.episode, KEY_LOW, first), load(plants.episode, KEY_HIGH, first)
    return mix(low + words(launcher) * GOLDEN) ^ high


@inlined
def draw_at(root: Lanes, place: int) -> Lanes:
    return top_half(root * MULTIPLIERS[place])


@inlined
def outcome(distribution: Any, draw: Lanes) -> Lanes:
    bounds, values = distribution.lowest, distribution.value
    value, step = load(values, 0, 0), 1
    while bounds[step, 0] != END_OF_STEPS:
        value = where(draw >= load(bounds, step, 0), load(values, step, 0), value)
        step += 1
    return value


@inlined
def drawn(distribution: Any, root: Lanes, place: int) -> Lanes:
    """`root` is `evens_first`."""
    return outcome(distribution, draw_at(root, place))


@inlined
def four_drawn(distribution: Any, root: Lanes, place: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """One launcher's four IMCs, or its four boosters, in one pass over the distribution."""
    draw = draw_at(root, place), draw_at(root, place + 1), draw_at(root, place + 2), draw_at(root, place + 3)
    bounds, values, step = distribution.lowest, distribution.value, 1
    a = b = c = d = load(values, 0, 0)
    while bounds[step, 0] != END_OF_STEPS:
        lowest, value = load(bounds, step, 0), load(values, step, 0)
        a, b = where(draw[0] >= lowest, value, a), where(draw[1] >= lowest, value, b)
        c, d = where(draw[2] >= lowest, value, c), where(draw[3] >= lowest, value, d)
        step += 1
    return a, b, c, d


@compiled
def draw_calendars(packed_rules: Any, plants: PlantArrays, kept_years: Any) -> None:
    """Draw each plant's launches from its key, but for its first `kept_years`, and date them."""
    rules, counts = packed_rules[0], scratch(MAX_YEARS)
    for first in range(0, len(kept_years), WIDTH):
        for year in range(rules.known_years, rules.years):
            root = evens_first(root_word(plants, first, short(year)))
            store(counts, year, 0, drawn(rules.launches, root, draws.CALENDAR))
        for lane in range(min(WIDTH, len(kept_years) - first)):
            scheduled = plants.scheduled[first + lane]
            total = scheduled[rules.known_years - 1] if rules.known_years else 0
            for year in range(rules.known_years, rules.years):
                count = scheduled[year] - total if year < kept_years[first + lane] else counts[year, lane]
                # Whole lanes are written at once. Next year's overwrite the excess.
                for launch in range(0, count, WIDTH):
                    dates = load(rules.standard_days, count, launch) + rules.year * year
                    store(plants.dates, first + lane, rules.overdue + total + launch, dates)
                total += count
                scheduled[year] = total
            plants.dates[first + lane, rules.overdue + total] = NO_DATE
            for year in range(rules.years, len(scheduled)):
                scheduled[year] = total
