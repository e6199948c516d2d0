"""A scenario holds every number of the plant. Only the topology is fixed."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import Field, model_validator

from launch_env.errors import InputError, whole_number
from launch_env.model.calendars import WORKDAYS, Calendar, Weights, check_weights
from launch_env.validation import Validated

SRMS_PER_LAUNCHER = 4
DOCKS = 2  # in the booster workshop, and in AIT
LINES = ("imc", "llpm", "ulpm")
UNITS_PER_LAUNCHER = SRMS_PER_LAUNCHER, 1, 1  # of each line

# These limits keep every time and every yearly sum of the kernel within 16 bits.
MAX_CAPACITY = 16
MAX_DAYS = 130
MAX_RATE_DELAY = 3

Capacity = Annotated[int, Field(ge=1, le=MAX_CAPACITY)]
Days = Annotated[float, Field(ge=0, le=MAX_DAYS, multiple_of=0.5)]
Price = Annotated[float, Field(ge=0, le=1e15)]
Offer = Annotated[tuple[Annotated[int, Field(ge=1, le=WORKDAYS)], ...], Field(min_length=1, max_length=25)]


class Duration(Validated):
    """A random number of days, in steps of half a day. Weights need not sum to one."""

    days: tuple[Annotated[float, Field(ge=-MAX_DAYS, le=MAX_DAYS, multiple_of=0.5)], ...]
    weights: Weights

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_weights(self.days, self.weights)
        return self


class Plant(Validated):
    """Stores, in units, and working times, in days."""

    imc_capacity: Capacity = 4
    llpm_capacity: Capacity = 4
    ulpm_capacity: Capacity = 4
    srm_capacity: int = Field(default=8, ge=SRMS_PER_LAUNCHER, le=MAX_CAPACITY)
    line_deviation: Duration = Duration(days=(-2, -1, 0, 1, 2), weights=(3, 5, 16, 5, 3))
    booster: Duration = Duration(days=(5, 5.5), weights=(1, 1))
    ait: Duration = Duration(days=(25, 25.5, 26), weights=(1, 1, 1))
    pad: Duration = Duration(days=(10, 10.5), weights=(1, 1))
    repair_days: Days = 5  # the pad's, after each launch
    release_days: Days = 10  # the pad starts no earlier than this before the launch date

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("booster", "ait", "pad"):
            if min(getattr(self, name).days) <= 0:
                raise ValueError(f"{name} work must take at least half a day")
        return self


class Prices(Validated):
    """Daily prices are percentages of `reference`. The last two are plain amounts."""

    reference: Price = 78  # inferred: the paper withholds it
    imc: Price = 2.6
    llpm: Price = 55.94
    ulpm: Price = 35.59
    srm: Price = 8.08
    cc: Price = 100
    anticipated: Price = 45.19
    unexpected: Price = 80.13
    missed_launch: Price = 10_000_000
    srm_place: Price = 0  # a year. No rate can change it, so it enters only a plan's choice of capacity


class Rates(Validated):
    """The units a year that each line can be set to. Actions number their combinations, ULPM fastest."""

    imc: Offer = (24, 28, 32, 36, 40, 44, 48)
    llpm: Offer = (6, 7, 8, 9, 10, 11, 12)
    ulpm: Offer = (6, 7, 8, 9, 10, 11, 12)

    @model_validator(mode="after")
    def _check(self) -> Self:
        for line, offer in zip(LINES, self.offers, strict=True):
            if list(offer) != sorted(set(offer)):
                raise ValueError(f"the {line} rates must rise, with none repeated")
        return self

    @property
    def offers(self) -> tuple[tuple[int, ...], ...]:
        return self.imc, self.llpm, self.ulpm

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(offer) for offer in self.offers)


class Scenario(Validated):
    """Plant, prices, rates on offer and calendar. Frozen: `replace` makes a changed copy."""

    name: str = "custom"
    calendar: Calendar
    plant: Plant = Plant()
    prices: Prices = Prices()
    rates: Rates = Rates()
    due_cap: int = Field(default=12, ge=1, le=48)  # where the observed number of launches due stops
    rate_delay: int = Field(default=0, ge=0, le=MAX_RATE_DELAY)  # years from choosing rates to their taking effect

    @model_validator(mode="after")
    def _check(self) -> Self:
        fastest = max(offer[-1] for offer in self.rates.offers)
        if WORKDAYS // fastest + min(self.plant.line_deviation.days) <= 0:
            raise ValueError(f"at rate {fastest}, the lowest line_deviation leaves a unit no time to be made")
        return self

    @property
    def years(self) -> int:
        return self.calendar.years

    @property
    def srm_capacity(self) -> int:
        return self.plant.srm_capacity

    @property
    def n_actions(self) -> int:
        return math.prod(self.rates.shape)

    def with_rate_delay(self, rate_delay: int) -> Self:
        return self.replace(rate_delay=whole_number("rate_delay", rate_delay, 0, MAX_RATE_DELAY))

    def with_srm_capacity(self, srm_capacity: int) -> Self:
        return self.replace(plant=self.plant.replace(srm_capacity=srm_capacity))

    def action_to_rates(self, action: int) -> tuple[int, int, int]:
        """The IMC, LLPM and ULPM units a year that an action sets."""
        rest, ulpm = divmod(whole_number("the action", action, 0, self.n_actions - 1), len(self.rates.ulpm))
        imc, llpm = divmod(rest, len(self.rates.llpm))
        return self.rates.imc[imc], self.rates.llpm[llpm], self.rates.ulpm[ulpm]

    def action_for(self, launchers: int) -> int:
        """The lowest rates that make parts for so many launchers a year, or else the highest."""
        pairs = zip(self.rates.offers, UNITS_PER_LAUNCHER, strict=True)
        return self.rates_to_action(
            [next((rate for rate in offer if rate >= each * launchers), offer[-1]) for offer, each in pairs]
        )

    def rates_to_action(self, rates: Sequence[int]) -> int:
        """The action that sets these IMC, LLPM and ULPM units a year."""
        if len(rates) != len(LINES):
            raise InputError(f"give three rates (IMC, LLPM, ULPM), not {len(rates)}")
        action = 0
        for line, offer, rate in zip(LINES, self.rates.offers, rates, strict=True):
            if rate not in offer:
                raise InputError(f"{line.upper()} rate {rate} is not on offer; choose from {list(offer)}")
            action = action * len(offer) + offer.index(rate)
        return action
