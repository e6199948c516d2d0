"""What a plant is between two years, and what a year is charged on. Both simulators share this layout."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from launch_env.model.scenario import Prices


class PlantState(NamedTuple):
    """A plant at the turn of a year. Times are half-days of work left; 0 means idle."""

    year: int = 0  # years played
    launched: int = 0
    imc: int = 0
    llpm: int = 0
    ulpm: int = 0
    srm: int = 0
    cc: int = 0  # finished cores waiting in their docks
    imc_left: int = 0
    llpm_left: int = 0
    ulpm_left: int = 0
    booster_first_left: int = 0  # the dock that is free sooner
    booster_last_left: int = 0
    ait_first_left: int = 0
    ait_last_left: int = 0
    pad_left: int = 0  # to the end of the repair
    pad_late: int = 0  # 1 if the launcher on the pad was started late


class Tally(NamedTuple):
    """Whole-number quantities: unit half-days in stock, half-days of lateness, and launches."""

    imc: int = 0
    llpm: int = 0
    ulpm: int = 0
    srm: int = 0
    cc: int = 0
    anticipated: int = 0
    unexpected: int = 0
    missed: int = 0
    on_time: int = 0  # launches for which the pad started on time
    late: int = 0


# Row numbers, by name, in the kernel's arrays.
ROW = PlantState(*range(len(PlantState._fields)))
TALLY = Tally(*range(len(Tally._fields)))
DUE = ROW.launched  # an observation follows the state's layout, with launches due for launches made

STORES = Tally._fields[: TALLY.anticipated]
# The names of the costs of a tally's first quantities.
COST_TERMS = (
    *(f"{store}_storage" for store in STORES),
    "anticipated_lateness",
    "unexpected_lateness",
    "missed_penalty",
)


def unit_prices(prices: Prices) -> NDArray[np.float64]:
    """The cost of one of each quantity in a `Tally`."""
    per_half_day = [prices.reference * getattr(prices, term) / 200 for term in Tally._fields[: TALLY.missed]]
    return np.array([*per_half_day, prices.missed_launch, 0, 0])
