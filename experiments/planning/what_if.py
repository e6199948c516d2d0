"""Keeping a plan, beside planning again, when its scenario has changed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from agents.common.lateness_penalty import EffortSettings
from experiments.planning.multiplier_search import MultiplierSearch, first_action
from experiments.planning.planner import AGENTS
from experiments.planning.search_context import EPISODES, SearchContext
from experiments.planning.solution import Targets, search_half_width, solve
from experiments.planning.transfer import TransferredPolicy, year_shift
from experiments.reporting.formatting import TextTable, amount, mean_count, percent, rough
from launch_env import Evaluation, Policy, Scenario, Start
from launch_env.calendars.words import counted
from launch_env.memory import check_episodes
from launch_env.policies.batch_policy import BatchPolicy

SLACK = 0.002  # of the on-time rate: a plan is made to meet its target only just
SAME_COST = 0.015  # a saving below this share of the cost is within what two searches may differ by


SHOWN = {"overdue": "as overdue", "hidden": "only once they were called"}


class KeptThroughSlips(NamedTuple):
    """A plan for dates that hold, where they slip. It has no count of the launches waiting, so there are two ways."""

    shown: str  # the better way: a key of SHOWN
    other_way_cost: float
    fixed_dates_cost: float  # on the new scenario, if no date slipped and no launch were waiting

    def sentence(self, cost: float) -> str:
        (other,) = SHOWN.keys() - {self.shown}
        return (
            f"The plan costs {amount(self.fixed_dates_cost)} if every date holds, and {amount(cost)} with these slips. "
            f"It was shown the launches that had slipped {SHOWN[self.shown]}, which suits it better. Shown them "
            f"{SHOWN[other]}, it costs {amount(self.other_way_cost)}."
        )


@dataclass(frozen=True)
class WhatIf:
    own: Scenario
    targets: Targets
    results: dict[str, Evaluation]  # "keep" and "replan"
    rates: dict[str, tuple[int, int, int]]  # those to choose first
    seed_gap: float  # between the costs of two new plans
    keeps_floor: bool  # whether the old plan holds every launch that it can at any floor
    slips: KeptThroughSlips | None = None

    def saving(self) -> tuple[float, float]:
        """Of planning again, and the half-width that covers the episodes and the searches' seeds."""
        keep, replan = self.results.values()
        measured = math.hypot(replan.saving_margin(keep), search_half_width([self.seed_gap]))
        return replan.saving_over(keep)[0], max(measured, SAME_COST * replan.mean_cost)

    def summary(self) -> dict[str, Any]:
        saving, half_width = self.saving()
        scores = {name: result.summary() | {"rates": self.rates[name]} for name, result in self.results.items()}
        figures = {"saving": saving, "saving_margin": half_width, "on_time_target": self.targets.on_time}
        figures["each_on_time_target"] = self.targets.each_on_time
        slips = self.slips and self.slips._asdict() | {"note": self.slips_notes()[0]}
        return scores | figures | {"advice": self.verdict()[0], "changes": self.changes(), "slips": slips}

    def slips_notes(self) -> list[str]:
        return [self.slips.sentence(self.results["keep"].mean_cost)] if self.slips else []

    def verdict(self) -> tuple[str, str]:
        keep, replan = self.results.values()
        saving, half_width = self.saving()
        price = f"for about {rough(abs(saving))} {'less' if saving > 0 else 'more'}"
        if keep.on_time_rate < min(self.targets.on_time or 0, replan.on_time_rate) - SLACK:
            return "replan", (
                f"Plan again. Kept, the plan starts only {percent(keep.on_time_rate)} of launches on time; a new one "
                f"reaches {percent(replan.on_time_rate)}, {price}."
            )
        if not self.keeps_floor:
            return (
                "replan",
                f"Plan again. Kept, the plan lets a launch fall below the floor; a new one holds it, {price}.",
            )
        if saving > half_width:
            return "replan", f"Plan again: it saves about {rough(saving, half_width)}."
        return (
            "keep",
            f"Keep the plan. A new one would save no more than the search's own uncertainty, {rough(half_width)}.",
        )

    def warnings(self) -> list[str]:
        replan, target = self.results["replan"], self.targets.on_time or 0
        faults = [f"falls short of the {target * 100:.10g}% asked for"] * (replan.on_time_rate < target)
        faults += ["misses launches"] * replan.misses_matter
        if not faults:
            return []
        return [f"Even a new plan {' and '.join(faults)}. launchplan plan says which limit is the cause."]

    def changes(self) -> list[str]:
        return list(_changes(self.own, self.results["keep"].scenario))

    def table(self) -> TextTable:
        rows = [
            [
                label,
                "/".join(map(str, self.rates[name])),
                amount(result.mean_cost, result.cost_margin),
                percent(result.on_time_rate),
                f"{result.mean_delay_days:.1f}",
                mean_count(result.missed_launches),
            ]
            for label, (name, result) in zip(("Keep the plan", "Plan again"), self.results.items(), strict=True)
        ]
        return TextTable(
            "On the new scenario", ("", "Rates now", "Mean cost", "On time", "Delay, days", "Missed"), rows
        )


def what_if(policy: Policy, scenario: Scenario, targets: Targets, context: SearchContext, episodes: int) -> WhatIf:
    check_episodes(episodes, results=2)
    kept, slips = TransferredPolicy(policy, scenario), None
    if scenario.calendar.slips and not policy.scenario.calendar.slips:
        kept, slips = _kept_through_slips(policy, scenario, context, episodes)
    guess = policy.aim.late_charge or None if policy.aim else None
    new = solve(MultiplierSearch(context, AGENTS["value"], scenario), targets, guess, repeated=True)
    batch_policies: dict[str, BatchPolicy] = {"keep": kept, "replan": new.best.batch_policy}
    results = {name: context.score(batch_policy, episodes) for name, batch_policy in batch_policies.items()}
    rates = {
        name: scenario.action_to_rates(first_action(batch_policy)) for name, batch_policy in batch_policies.items()
    }
    keeps_floor = not new.floor or new.floor.is_about_met_by(kept)
    return WhatIf(policy.scenario, targets, results, rates, new.seed_gap, keeps_floor, slips)


def _kept_through_slips(
    policy: Policy, scenario: Scenario, context: SearchContext, episodes: int
) -> tuple[TransferredPolicy, KeptThroughSlips]:
    """The better way is chosen by what the plan was made to minimise, on episodes other than those reported."""
    objective = EffortSettings(late_charge=policy.aim.late_charge if policy.aim else 0).objective
    ways = {way: TransferredPolicy(policy, scenario, hides_waiting=way == "hidden") for way in SHOWN}
    better, other = sorted(ways, key=lambda way: objective(context.trial(ways[way], EPISODES)))
    fixed = scenario.replace(calendar=scenario.calendar.replace(slips=None), start=scenario.start.replace(waiting=0))
    costs = (context.score(each, episodes).mean_cost for each in (ways[other], TransferredPolicy(policy, fixed)))
    return ways[better], KeptThroughSlips(better, *costs)


def same_years(own: Scenario, new: Scenario) -> dict[str, int]:
    """Options that read a calendar file from the plan's first year, and at least to its last."""
    first, theirs = own.calendar.first_year, new.calendar.first_year
    if theirs - first != year_shift(own, new) or theirs > first + 1:  # a file that starts years later is an update
        return {}
    return {"first_year": first, "last_year": max(first + own.years, theirs + new.years) - 1}


def carried_over(policy: Policy, new: Scenario, only_a_calendar: bool) -> dict[str, Any]:
    """The plan's numbers that the new scenario does not speak of: all but the launches, if it is only a calendar."""
    own = policy.scenario
    if only_a_calendar:
        return dict(own) | {
            "name": new.name,
            "calendar": new.calendar.replace(slips=own.calendar.slips),
            "start": Start() if year_shift(own, new) else own.start,
        }
    unchanged = policy.aim is not None and policy.aim.given_capacity == new.srm_capacity
    return dict(new) | {"plant": new.plant.replace(srm_capacity=own.srm_capacity if unchanged else new.srm_capacity)}


def _changes(own: Scenario, new: Scenario) -> Iterator[str]:
    shift, first = year_shift(own, new), new.calendar.first_year
    before = dict(enumerate(own.calendar.workdays, first - shift))
    for year, days in enumerate(new.calendar.workdays, first):
        if not 0 <= year - first + shift < own.years:
            yield f"year {year} is outside the plan, which gives it parts for the launches due"
        elif year in before and len(days) != len(before[year]):
            yield f"year {year} has {len(days)} launches, not {len(before[year])}"
        elif year in before and (moved := len(set(days) - set(before[year]))):
            yield f"year {year} has {counted(moved, 'new date')}"
    if new.years + shift < own.years:
        yield f"it ends with year {first + new.years - 1}, sooner than the plan"
    if new.calendar.rolling != own.calendar.rolling:
        yield "the years not yet announced have other chances of each number of launches"
    if (slips := new.calendar.slips) != own.calendar.slips:
        yield f"{slips.share * 100:.10g}% of dates slip, by {slips.mean_days:g} workdays" if slips else "no date slips"
    for table in "plant", "prices", "rates":
        for (key, old), (_, value) in zip(getattr(own, table), getattr(new, table), strict=True):
            if value != old:
                yield f"{table}.{key} " + (f"is {value:g}, not {old:g}" if isinstance(old, int | float) else "differs")
    if new.start != own.start or shift:
        yield f"the plant starts {'empty' if new.start == Start() else 'as counted'} in year {first}"
