"""From real counts to this year's rates."""

from collections.abc import Sequence
from typing import NamedTuple

from experiments.planning.survey import RARE, survey
from experiments.wording import chance
from launch_env import InputError, Policy
from launch_env.model.observation import LOOK_AHEAD_FIELDS

EPISODES = 20_000


class Advice(NamedTuple):
    rates: tuple[int, int, int]
    for_year: int  # in which they take effect, counted as the caller counts
    share: float  # of the simulated runs that met this situation in this year
    warning: str | None


def advise(policy: Policy, year: int, due: int, stocks: Sequence[int], ahead: Sequence[int | None]) -> Advice:
    """`year` counts from 1, or is a calendar year. `ahead` holds the launches of the next two years, if known."""
    scenario = policy.scenario
    calendar, observer = scenario.calendar, policy.observer_on(scenario)
    index = _year_index(year, calendar.first_year, scenario.years)
    if index + scenario.rate_delay >= scenario.years:
        raise InputError(
            f"nothing is left to choose: rates chosen in year {year} would take effect in year "
            f"{year + scenario.rate_delay}, after the plan ends"
        )
    counts = []
    for offset, (field, given) in enumerate(zip(LOOK_AHEAD_FIELDS, ahead, strict=True), 1):
        possible, flag = calendar.possible_counts(index + offset), "--" + field.replace("_", "-")
        if given is None and observer.looks_ahead and len(possible) > 1:
            raise InputError(
                f"this policy is for a rolling calendar: give {flag}, the launches in year {year + offset}"
            )
        if given is not None and given not in possible:
            raise InputError(
                f"{flag} {given} is not in the policy's calendar, which allows {list(possible)} in year {year + offset}"
            )
        counts.append(possible[0] if given is None else given)
    situation = observer.encode(index, due, stocks, counts)

    share, warning = survey(policy, EPISODES).visits[situation] / EPISODES, None
    if share < RARE:
        warning = (
            f"The plan hardly ever met this situation in year {year} ({chance(share, EPISODES)}), so check these rates."
        )
        if due < (scheduled := calendar.possible_counts(index)[0]):
            warning += f" Its calendar has at least {scheduled} launches due then; if yours has changed, plan again."
    return Advice(policy.rates(situation), year + scenario.rate_delay, float(share), warning)


def _year_index(year: int, first_year: int, years: int) -> int:
    for first in first_year, 1:
        if 0 <= year - first < years:
            return year - first
    named = f", or {first_year} to {first_year + years - 1}" if first_year > 1 else ""
    raise InputError(f"year {year} is outside the plan, which covers years 1 to {years}{named}")
