"""This year's rates for a plant as it was counted, by receding-horizon replanning.

A policy is reliable only in situations like those that it was trained on, so its answer is checked.

1. If only stocks are given, and the plan often met them, answer from its look-up table.
2. Otherwise make a scenario of the next few years that starts from the counts, and train the value agent on it.
3. If the plan and the new policy choose different rates, simulate each choice followed by the new policy, with common
   random numbers.
4. Keep the plan's choice unless the other is clearly cheaper.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from agents.common.lateness_penalty import add_lateness_penalty
from experiments.planning.arguments import with_slips
from experiments.planning.multiplier_search import first_action
from experiments.planning.search_context import SearchContext
from experiments.planning.survey import RARE, survey
from experiments.planning.transfer import TransferredPolicy
from experiments.reporting.formatting import chance, years
from launch_env import Calendar, InputError, Policy, Scenario, Start
from launch_env.kernel.batch import Simulator
from launch_env.model.calendars import MAX_LAUNCHES, standard_workdays
from launch_env.model.draws import SeedStream, episode_keys
from launch_env.model.observation import LOOK_AHEAD_FIELDS
from launch_env.model.start import MAX_OVERDUE_DAYS
from launch_env.model.state import STORES
from launch_env.policies.batch_policy import BatchPolicy
from launch_env.policies.policy import TrainingTarget
from launch_env.threads import thread_count

EPISODES = 20_000
WINDOW = 4  # years that the fresh search looks at, from the one that the rates are for
EFFORT = 0.5
COMPARISON_YEARS = 120_000  # simulated for each of the two actions compared
MIN_SAVING = 0.004  # of the window's cost: the plan's own answer stands unless the fresh one saves more


class Advice(NamedTuple):
    rates: tuple[int, int, int]
    for_year: int  # in which they take effect, counted as the caller counts
    share: float  # of the look-up table's simulated runs that met these stocks in this year
    source: str  # "plan", "table" or "fresh search"
    note: str | None
    warning: str | None


def advise(
    policy: Policy,
    year: int,
    due: int | None,
    counts: dict[str, Any],
    ahead: Sequence[int | None],
    slips: Mapping[str, object] | None = None,
) -> Advice:
    """`year` counts from 1, or is a calendar year. `counts` has keys of a `[start]`, and `ahead` the next two years.

    `slips` stand in place of the plan's.
    """
    scenario, table = policy.scenario.replace(calendar=with_slips(policy.scenario.calendar, slips)), policy.as_table()
    index = _year_index(year, scenario.calendar.first_year, scenario.years)
    if index + scenario.rate_delay >= scenario.years:
        raise InputError(
            f"nothing is left to choose: rates chosen in year {year} would take effect in year "
            f"{year + scenario.rate_delay}, after the plan ends"
        )
    possible = scenario.calendar.possible_counts(index)
    if due is None and len(possible) > 1:
        raise InputError("this policy is for a rolling calendar: give --due, the launches to make by this year's end")
    if index == 0:
        counts = _with_start(scenario.start, counts, None if due is None else due - possible[0])
    # Refuses a count that cannot be, also where only the table is asked.
    waiting = scenario.replace(start={"waiting": counts.get("waiting", 0)}).start.waiting
    due = possible[0] + len(counts.get("overdue", ())) + waiting if due is None else due
    if due < waiting:
        raise InputError(f"--due {due} counts this year's launches, any overdue, and the {waiting} waiting")
    later = _announced(policy, index, year, ahead)
    situation = table.observer_on(scenario).encode(index, due, [counts[store] for store in STORES], later)
    share = float(survey(table, EPISODES).visits[situation] / EPISODES)
    counted = any(key.endswith("_days_left") for key in counts)
    no_target = policy.aim is None and policy.kind == "table"  # a search would not know what to aim for
    uncommitted = scenario.rate_delay and index and not counts.get("rates")
    notes, warnings = [], []
    beyond_table = scenario != policy.scenario or (waiting and due > scenario.due_cap)
    if not beyond_table and (no_target or (not counted and (share >= RARE or uncommitted))):
        rates, source = table.rates(situation), "table"
        if policy.kind != "table":
            notes.append("These are the look-up table's rates, for the usual work under way. Give yours for better.")
        elif any(value for key, value in counts.items() if key.endswith("_days_left")):
            notes.append("This table records no aim, so the work under way is not used. Plan again to use it.")
        if share < RARE:
            met = f"The plan hardly ever met this situation in year {year} ({chance(share, EPISODES)})"
            warnings.append(f"{met}, so check these rates.")
    elif uncommitted:
        raise InputError(f"rates are chosen {years(scenario.rate_delay)} ahead: give --committed for each such year")
    else:
        action, source = _best_action(policy, _window(scenario, index, due - waiting, counts, later))
        rates = scenario.action_to_rates(action)
        notes += ["No work under way was given, so every workshop is taken to be idle."] * (not counted)
    if scenario.calendar.slips and "waiting" not in counts:
        warnings.append("Dates slip, but no --waiting was given, so every earlier launch is taken to have been called.")
    if scenario != policy.scenario:
        warnings.append("The plan was not made for these slips. For the years after this one, plan again with them.")
    if due - waiting < possible[0]:
        warnings.append(f"The plan has at least {possible[0]} launches due then; if yours have changed, plan again.")
    return Advice(rates, year + scenario.rate_delay, share, source, " ".join(notes) or None, " ".join(warnings) or None)


def _with_start(start: Start, counts: dict[str, Any], earlier: int | None) -> dict[str, Any]:
    """In its first year a plan knows the rates committed, and the work under way too if nothing says otherwise."""
    same = earlier in (None, len(start.overdue) + start.waiting)
    same = same and all(getattr(start, key) == value for key, value in counts.items())
    only_stocks = not any(key.endswith("_days_left") for key in counts)
    return dict(start) if same and only_stocks else {"rates": start.rates} | counts


def _year_index(year: int, first_year: int, horizon: int) -> int:
    for first in first_year, 1:
        if 0 <= year - first < horizon:
            return year - first
    named = f", or {first_year} to {first_year + horizon - 1}" if first_year > 1 else ""
    raise InputError(f"year {year} is outside the plan, which covers years 1 to {horizon}{named}")


def _announced(policy: Policy, index: int, year: int, ahead: Sequence[int | None]) -> list[int]:
    counts, calendar = [], policy.scenario.calendar
    for offset, (field, given) in enumerate(zip(LOOK_AHEAD_FIELDS, ahead, strict=True), 1):
        possible, flag = calendar.possible_counts(index + offset), "--" + field.replace("_", "-")
        if given is None and policy.batch_policy.observer.looks_ahead and len(possible) > 1:
            raise InputError(
                f"this policy is for a rolling calendar: give {flag}, the launches in year {year + offset}"
            )
        if given is not None and given not in possible:
            raise InputError(
                f"{flag} {given} is not in the policy's calendar, which allows {list(possible)} in year {year + offset}"
            )
        counts.append(_usual(calendar, index + offset) if given is None else given)
    return counts


def _usual(calendar: Calendar, year: int) -> int:
    return min(calendar.possible_counts(year), key=lambda count: abs(count - calendar.expected_count(year) - 0.1))


def _window(scenario: Scenario, index: int, due: int, counts: dict[str, Any], later: list[int]) -> Scenario:
    """The next few years, as a scenario that starts from the plant counted. `due` leaves out those waiting."""
    calendar, delay = scenario.calendar, scenario.rate_delay
    if "overdue" in counts:
        coming = due - len(counts["overdue"])
        if not 0 <= coming <= MAX_LAUNCHES:
            raise InputError(
                f"--due counts this year's launches, any waiting, and the {len(counts['overdue'])} overdue"
            )
    else:
        coming = max((count for count in calendar.possible_counts(index) if count <= due), default=due)
    end = min(index + delay + WINDOW, scenario.years)
    numbers = [_usual(calendar, year) for year in range(end)]
    numbers[index : index + 3] = [coming, *later][: end - index]
    known = dict(enumerate(calendar.workdays))
    workdays = [
        known[year] if len(known.get(year, ())) == count > 0 else standard_workdays(count)
        for year, count in enumerate(numbers)
    ]
    # Launches keep their order, so those overdue are the last ones scheduled.
    ages = [(index * scenario.plant.year - date) / 2 for date in scenario.dates(workdays[:index])][::-1]
    overdue = [min(age, MAX_OVERDUE_DAYS) for age in (ages + [0] * due)[: due - coming]]
    prices = scenario.prices
    if end < scenario.years:  # a launch left at the window's end is only late
        prices = prices.replace(missed_launch=prices.reference * prices.anticipated / 100 * scenario.plant.open_days)
    return scenario.replace(
        calendar=Calendar(
            workdays=tuple(workdays[index:]), first_year=calendar.first_year + index, slips=calendar.slips
        ),
        start={"overdue": overdue} | counts,
        prices=prices,
    )


def _best_action(policy: Policy, window: Scenario) -> tuple[int, str]:
    transferred, own = TransferredPolicy(policy, window), policy.scenario
    action = first_action(transferred)
    if (
        transferred.shift == 0
        and (window.start, window.calendar.slips) == (own.start, own.calendar.slips)
        and window.calendar.counts[0] in own.calendar.possible_counts(0)
    ):
        return action, "plan"
    aim = policy.aim or TrainingTarget()
    penalty = aim.yearly_late_charges[transferred.shift] if aim.yearly_late_charges else aim.late_charge
    fresh = SearchContext(threads=thread_count(None)).agent("value", window, EFFORT, penalty).learn().batch_policy
    if (alternative := first_action(fresh)) != action:
        mine, theirs = (_action_value(fresh, each, penalty) for each in (action, alternative))
        if theirs < (1 - MIN_SAVING) * mine:
            return alternative, "fresh search"
    return action, "plan"


def _action_value(batch_policy: BatchPolicy, action: int, penalty: float) -> float:
    """The mean cost, with the lateness penalty, of one action and then following the policy."""
    horizon = batch_policy.observer.scenario.years
    batch = Simulator(batch_policy.observer).start(
        episode_keys(0, SeedStream.SELECTION, range(math.ceil(COMPARISON_YEARS / horizon)))
    )
    costs = np.zeros(batch.size)
    for year in range(horizon):
        batch.advance(batch_policy.decide(batch.observe_compact()) if year else action)
        costs += add_lateness_penalty(batch, penalty)
    return float(costs.mean())
