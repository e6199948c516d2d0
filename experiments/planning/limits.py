"""Sensitivity analysis: which of a scenario's constraints bind, and what lifting each would save.

1. Take in turn the highest rates, the horizon, the stores and the lowest rates. Skip any that shows no sign of binding.
2. Relax the constraint, and train the value agent briefly on the relaxed scenario.
3. If the objective falls by enough, report the limit, and keep it relaxed while trying the next.
4. If the plant is still overloaded, name each workshop whose throughput is below the busiest year's demand.
"""

from collections.abc import Callable, Iterator
from statistics import fmean
from typing import NamedTuple

from agents.common.lateness_penalty import EffortSettings
from experiments.planning.multiplier_search import FIRST_PENALTY, highest_daily_price
from experiments.planning.search_context import SearchContext
from experiments.planning.survey import Survey, survey
from experiments.reporting.formatting import percent, rough
from launch_env import Evaluation, InputError, Rates, Scenario, evaluate
from launch_env.model.calendars import MAX_YEARS, WORKDAYS
from launch_env.model.plant import DOCKS, LINES, MAX_CAPACITY, UNITS_PER_LAUNCHER
from launch_env.model.scenario import MAX_OFFER

EFFORT, EPISODES = 0.15, 5000
SHORT_YEARS, SHORT_EFFORT = 10, 0.3  # whatever the plan's own effort: with less, a search can miss the gain
MIN_SAVING = 0.03  # of the cost, with the lateness penalty
AT_LOWEST, AT_HIGHEST = 0.05, 0.5  # the share of years spent at an end of the offer from which that end may bind


class Limit(NamedTuple):
    """A binding constraint: its name in JSON, and what a planner is told of it."""

    name: str
    sentence: str


class Incumbent(NamedTuple):
    """The best policy's results so far, which a relaxation has to beat."""

    result: Evaluation
    survey: Survey
    on_time: float | None

    @property
    def overloaded(self) -> bool:
        return self.result.misses_matter or self.result.on_time_rate < (self.on_time or 0) - 0.02


class Relaxation(NamedTuple):
    """A scenario without one limit, the limit in words, and how a planner can lift it."""

    scenario: Scenario
    limit: str
    remedy: str


def rates_between(lowest: int, highest: int) -> Rates:
    """Every whole number of launchers a year between the two, on each line."""
    if not 0 <= lowest <= highest < lowest + MAX_OFFER or not 0 < highest <= WORKDAYS // max(UNITS_PER_LAUNCHER):
        raise InputError(
            f"rates run over at most {MAX_OFFER} numbers of launchers a year, as in 1-16, not {lowest}-{highest}"
        )
    steps = zip(LINES, UNITS_PER_LAUNCHER, strict=True)
    return Rates.parse({line: list(range(each * lowest, each * highest + 1, each)) for line, each in steps})


def find_limits(incumbent: Incumbent, penalty: float, context: SearchContext) -> list[Limit]:
    """`penalty` is the lateness penalty that the plan was trained at."""
    penalty = min(penalty, FIRST_PENALTY * highest_daily_price(incumbent.result.scenario))
    objective = EffortSettings(late_charge=penalty).objective
    limits: list[Limit] = []
    for name, relax in _RELAXATIONS.items():
        try:
            if not (relaxation := relax(incumbent)):
                continue
        except InputError:  # the model's own bounds leave no room
            continue
        effort = SHORT_EFFORT / context.effort if relaxation.scenario.years <= SHORT_YEARS else EFFORT
        agent = context.agent("value", relaxation.scenario, effort, penalty)
        policy = agent.learn(progress=context.open_bar(f"Trying without the limit of the {name.replace('_', ' ')}"))
        result = evaluate(policy, episodes=EPISODES, threads=context.threads)
        if objective(result) < (1 - MIN_SAVING) * objective(incumbent.result):
            gain = f"about {rough(result.mean_cost)}, with {percent(result.on_time_rate)} on time"
            also = " too" * bool(limits)
            limits.append(
                Limit(
                    name, f"{relaxation.limit} With that lifted{also}, a quick search costs {gain}. {relaxation.remedy}"
                )
            )
            incumbent = Incumbent(result, survey(policy, EPISODES // 5), incumbent.on_time)
    return limits + list(_bottlenecks(incumbent.result.scenario)) * incumbent.overloaded


def _highest_rates(incumbent: Incumbent) -> Relaxation | None:
    scenario = incumbent.result.scenario
    if not incumbent.overloaded and incumbent.survey.at_highest < AT_HIGHEST:
        return None
    lowest, highest = _span(scenario)
    top = max(highest, round(scenario.calendar.busiest * WORKDAYS / scenario.plant.open_days)) + 3
    limit = f"The highest rates on offer, {_ends(scenario, -1)}, hold this plan back."
    return _with_rates(scenario, max(lowest, top + 1 - MAX_OFFER), top, limit, "faster")


def _lowest_rates(incumbent: Incumbent) -> Relaxation | None:
    scenario = incumbent.result.scenario
    if incumbent.survey.at_lowest < AT_LOWEST:
        return None
    limit = f"The lowest rates on offer, {_ends(scenario, 0)}, make parts long before they are needed."
    return _with_rates(scenario, 0, _span(scenario)[1], limit, "slower, or stop")


def _horizon(incumbent: Incumbent) -> Relaxation | None:
    scenario = incumbent.result.scenario
    calendar = scenario.calendar
    if not incumbent.result.misses_matter or calendar.rolling or scenario.years == MAX_YEARS:
        return None
    last, penalty = calendar.first_year + scenario.years - 1, incumbent.result.cost_terms["missed_penalty"]
    return Relaxation(
        scenario.replace(calendar=calendar.replace(workdays=(*calendar.workdays, ()))),
        f"The plan ends with year {last}, and a launch not made by then is missed: {rough(penalty)} of the cost.",
        f"If it could fly later, add a year with no launches to the calendar: for a file, --last-year {last + 1}.",
    )


def _stores(incumbent: Incumbent) -> Relaxation | None:
    scenario = incumbent.result.scenario
    sizes = {f"{store}_capacity": MAX_CAPACITY for store in (*LINES, "srm")}
    if not incumbent.overloaded:
        return None
    return Relaxation(
        scenario.replace(plant=scenario.plant.replace(**sizes)),
        "The stores are too small to make enough ahead of the busiest stretch.",
        f"That is with {MAX_CAPACITY} places in each: set the capacities under [plant] in a scenario file.",
    )


_RELAXATIONS: dict[str, Callable[[Incumbent], Relaxation | None]] = {
    "highest_rates": _highest_rates,
    "horizon": _horizon,
    "stores": _stores,
    "lowest_rates": _lowest_rates,
}


def _bottlenecks(scenario: Scenario) -> Iterator[Limit]:
    """Workshops that no rate can hurry."""
    plant, busiest = scenario.plant, scenario.calendar.busiest
    pad, ait, booster = (
        fmean(distribution.days, distribution.weights) for distribution in (plant.pad, plant.ait, plant.booster)
    )
    for name, words, days, keys in (
        ("pad", "The pad", pad + plant.repair_days, "[plant.pad] or repair_days"),
        ("ait", "Assembly (AIT)", ait / DOCKS, "[plant.ait]"),
        ("booster", "The booster workshop", booster * UNITS_PER_LAUNCHER[0] / DOCKS, "[plant.booster]"),
    ):
        if busiest * days > plant.open_days:
            sentence = f"{words} can serve about {plant.open_days / days:.0f} launches a year, whatever the rates, and"
            yield Limit(name, f"{sentence} the busiest year has {busiest}. Move launches, or shorten {keys}.")


def _span(scenario: Scenario) -> tuple[int, int]:
    """The offer's ends, in launchers a year, rounded outwards."""
    offers = list(zip(scenario.rates.offers, UNITS_PER_LAUNCHER, strict=True))
    return min(offer[0] // each for offer, each in offers), max(-(-offer[-1] // each) for offer, each in offers)


def _ends(scenario: Scenario, end: int) -> str:
    return "/".join(str(offer[end]) for offer in scenario.rates.offers)


def _with_rates(scenario: Scenario, lowest: int, highest: int, limit: str, how: str) -> Relaxation:
    remedy = f"If the lines can run {how}, add --rates {lowest}-{highest} (launchers a year), or edit [rates]."
    return Relaxation(scenario.replace(rates=rates_between(lowest, highest)), limit, remedy)
