"""The public way to plan: the function `plan`, and the `Plan` that it returns."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from experiments.planning import findings
from experiments.planning.arguments import amended, check_targets, checked_effort, checked_progress, read_with_notes
from experiments.planning.planner import AGENTS, Planner
from experiments.planning.rates_file import read_rates
from experiments.planning.result import PlanResult
from experiments.planning.search_context import SearchContext
from experiments.planning.solution import Targets
from experiments.planning.summary import BaselineSummary, PlanSummary
from experiments.reporting.formatting import cost_unit, dates_assumed, opening_day, scenario_notes
from experiments.runs.output_folder import OutputFolder, ResultKeptError
from launch_env import CalendarWarning, Evaluation, InputError, Slips, Start
from launch_env.arguments import as_path, checks_keywords, one_of, refusal
from launch_env.calendars.options import DateOrder
from launch_env.errors import whole_number
from launch_env.evaluation.evaluator import MAX_EPISODES
from launch_env.io.loader import Loaded, ScenarioSource
from launch_env.memory import check_episodes
from launch_env.model.plant import pace
from launch_env.model.state import STORES
from launch_env.threads import thread_count

CAPACITIES = 4, 8


@dataclass(frozen=True, repr=False)
class Plan(PlanResult):
    """A finished plan, which `plan` returns. Printing it gives the recommendation in plain words.

    Attributes:
        policy: Chooses each year's rates from the plant as it then is.
        options: For each SRM capacity tried, its `capacity`, `result`, `naive` score, `frontier`, `store_cost` and
            `total_cost`. The recommended one comes first.
        on_time: The share of launches on time that was asked for, or None.
        survey: Its `years` hold each year's mean cost, punctuality, usual rates, units made and stocks.
        table: The score of the policy's look-up table, followed alone.
        base_stock: The score of a base-stock rule that is tuned to be as punctual.
        launches: Each known launch, with its chances under the plan (`planned`) and at the highest rates (`at_best`).
        limits: The constraints that hold the plan back, each with a `name` and a `sentence` on how to lift it.
        notes: Warnings from reading the calendar, about the scenario, and from the search.
        inputs: The files that the plan was made from, which `write` never overwrites.
        each_on_time: The floor that was asked for under each launch's chance of starting on time, or None.
        own_rates: The score of the planner's own rates, if they were given.
    """

    def __repr__(self) -> str:
        warned = (f"Warning: {each}" for each in findings.warnings(self))
        return "\n".join([*findings.verdict(self), *findings.savings(self), *warned])

    def _beside(self, other: Evaluation) -> BaselineSummary:
        saving, margin = self.result.saving_over(other)[0], self.result.saving_margin(other)
        return {**other.summary(), "saving": saving, "saving_margin": margin}

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write `policy.npz`, `plan.xlsx` and `report.html`, with `frontier.png` if there is one: all, or none.

        Args:
            folder: It is made if need be. An earlier plan in it is replaced, and other files are left alone.

        Raises:
            InputError: If the folder cannot be written to or is in use, or a file would overwrite one of the inputs.
            OSError: If writing fails, as on a full disk. The old files are then as they were. If only replacing them
                fails, the message names the folder that holds the new ones.
        """
        self._write(OutputFolder(folder, "plan", self.inputs))

    def _write(self, folder: OutputFolder) -> None:
        from experiments.planning import export, report  # they load slowly

        with folder.draft() as draft:
            self.policy.save(draft / "policy.npz")
            export.write_plan(draft / "plan.xlsx", self)
            report.write_report(draft, self)

    def summary(self) -> PlanSummary:
        """Give the plan as plain values, as `launchplan plan --json` prints it.

        Returns:
            The keys of `Evaluation.summary`, and the recommendation (`rates`, `workdays_a_unit`, `for_year`, `agent`,
                `yearly`), its punctuality (`on_time_target`, `on_time_met`, `each_on_time_target`, `each_on_time_met`,
                `on_date_rate`, `outlook`, `impossible_launches`), what it is set beside (`naive_cost`, `base_stock`,
                `table`, `own_rates`), the choice of capacity (`options`, `lead`, `lead_margin`, `tie`), what it assumes
                (`counts_from`, `cost_unit`, `slips`, `dates_assumed`), and its `limits` and `warnings`.
        """
        chosen, scenario = self.chosen, self.scenario
        lead, half_width = chosen.lead_over(self.options[1]) if len(self.options) > 1 else (None, None)
        return {
            **self.result.summary(),
            "rates": self.rates,
            "workdays_a_unit": [pace(rate) or None for rate in self.rates],
            "for_year": scenario.calendar.first_year + scenario.rate_delay,
            "agent": self.policy.agent,
            "on_date_rate": self.on_date_rate,
            "naive_cost": chosen.naive.mean_cost,
            "base_stock": self._beside(self.base_stock),
            "own_rates": self._beside(self.own_rates) if self.own_rates else None,
            "table": self.table.summary(),
            "on_time_target": self.on_time,
            "on_time_met": chosen.meets(self.on_time),
            "each_on_time_target": self.each_on_time,
            "each_on_time_met": not self.below_floor,
            "counts_from": opening_day(scenario.calendar.first_year),
            "cost_unit": cost_unit(scenario.prices),
            "yearly": [
                {
                    "year": year.year,
                    "usual_rates": year.usual_rates,
                    "cost": year.cost,
                    "launches": year.launches,
                    "units_made": dict(zip(STORES, year.made, strict=True)),
                    "closing_stocks": dict(zip(STORES, year.closing_stocks, strict=True)),
                }
                for year in self.survey.years
            ],
            "lead": lead,
            "lead_margin": half_width,
            "tie": self.tie,
            "slips": scenario.calendar.slips.model_dump() if scenario.calendar.slips else None,
            "dates_assumed": dates_assumed(scenario.calendar),
            "impossible_launches": [launch.number for launch in self.launches if launch.at_best.miss_chance >= 0.5],
            "limits": [limit.name for limit in self.limits],
            "warnings": findings.warnings(self),
            "options": [
                {
                    **option.result.summary(),
                    "store_cost": option.store_cost,
                    "frontier": [
                        {"mean_cost": each.mean_cost, "on_time_rate": each.on_time_rate} for each in option.frontier
                    ],
                }
                for option in self.options
            ],
            "outlook": self.outlook,
        }


@checks_keywords
def plan(
    source: ScenarioSource | Loaded,
    *,
    on_time: float | None = None,
    each_on_time: float | None = None,
    own_rates: str | os.PathLike[str] | None = None,
    start: Start | Mapping[str, object] | None = None,
    slips: Slips | Mapping[str, object] | None = None,
    srm_capacity: int | None = None,
    srm_place_price: float | None = None,
    rates: Sequence[int] | None = None,
    rate_delay: int | None = None,
    agent: str = "value",
    frontier: bool = False,
    effort: float = 1,
    episodes: int = 200_000,
    seed: int = 0,
    threads: int | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[str], Callable[[float], None]] | None = None,
    column: str | int | None = None,
    date_order: DateOrder | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    first_year: int | None = None,
    last_year: int | None = None,
    where: str | Sequence[str] | None = None,
    quantity: str | int | None = None,
    same_day: Literal["merge", "separate"] | None = None,
    skip_rows: int | str | Sequence[int] | None = None,
) -> Plan:
    """Choose the production rates and the SRM capacity, as `launchplan plan` does.

    The options from `column` on settle how a calendar file is read, as for `load_scenario`.

    Args:
        source: A built-in scenario's name, the path of a calendar file or a TOML scenario file, or a `Scenario`.
        on_time: The share of launches that must start on time, from 0 to 1. Without it, the plan is the cheapest.
        each_on_time: A floor under every known launch's chance of starting on time, from 0 to 1.
        own_rates: A file with a year and three rates a row, or a table from `export`, to set beside the plan.
        start: The plant at the turn of the first year. A `Start` replaces the scenario's, and a dict such as
            `{"imc": 2}` changes only the counts that it names.
        slips: How the dates slip, such as `{"share": 0.95, "mean_days": 90}`, in place of the scenario's. `on_time`
            then means against the dates booked, and `start` can count the launches `waiting`.
        srm_capacity: Plan for this SRM store only. By default 4, 8 and the scenario's own are compared.
        srm_place_price: The yearly price of one SRM place, which enters the choice of capacity.
        rates: The fewest and the most launchers a year that each line can be set to, as in `(1, 16)`.
        rate_delay: The years from choosing rates to their taking effect, 0 to 3, in place of the scenario's.
        agent: `"value"`, or `"rollout"` for a look-up table alone.
        frontier: Whether also to trace cost against on-time rate, for each capacity.
        effort: Multiplies the time spent searching. It is above 0.
        episodes: The number of unseen episodes that the figures are scored on.
        seed: Of the search, from 0. The same seed gives the same plan.
        threads: Every core by default. It changes no result.
        out: A folder to write the plan's files to, as `Plan.write` does. By default nothing is written.
        progress: Called with a label as each stage begins. It returns a function, which is told the share of that
            stage done, from 0 to 1.
        column: The heading or position (from 1) of the dates, years, workdays or launches per year.
        date_order: How to read a date such as 03/06/2031.
        encoding: The codec of a text file, such as `"cp1250"`.
        sheet: The name or position (from 1) of a workbook's sheet.
        first_year: The first year of the horizon.
        last_year: The last year of the horizon.
        where: Conditions that a row must meet, each `"COLUMN=TEXT"` or `"COLUMN!=TEXT"`.
        quantity: The column of each row's number of launches, or `"none"`.
        same_day: Whether rows of one day are one launch or several.
        skip_rows: The numbers of rows to leave out.

    Returns:
        The plan. A target that cannot be met is no error: the plan comes as near as it can, and says so.

    Raises:
        InputError: If the source cannot be read, an argument cannot be used, or `out` cannot be written to. It is
            raised before any search.
        OSError: If the files in `out` cannot be replaced. The message names the folder that holds the new ones, and the
            error's `result` is the plan.

    Warns:
        CalendarWarning: If the calendar can be used, but its owner should look at it.
    """
    one_of("agent for a plan", agent, AGENTS)
    check_targets(on_time, each_on_time)
    if not isinstance(frontier, int | np.bool_ | None):
        raise refusal("frontier", "True or False", frontier)
    episodes = whole_number("the number of episodes", episodes, 1, MAX_EPISODES)
    check_episodes(episodes, results=9)
    seed = whole_number("the seed", seed, 0)
    context = SearchContext(seed, thread_count(threads), checked_effort(effort), checked_progress(progress))
    reading = {
        "column": column,
        "date_order": date_order,
        "encoding": encoding,
        "sheet": sheet,
        "first_year": first_year,
        "last_year": last_year,
        "where": where,
        "quantity": quantity,
        "same_day": same_day,
        "skip_rows": skip_rows,
    }
    given, reading_notes, inputs, _ = read_with_notes(source, reading)
    for note in () if isinstance(source, Loaded) else reading_notes:
        warnings.warn(note, CalendarWarning, stacklevel=3)
    scenario = amended(given, start, srm_capacity, rates, rate_delay, slips)
    if srm_place_price is not None:
        scenario = scenario.replace(prices=scenario.prices.replace(srm_place=srm_place_price))
    if own_rates is not None:
        inputs = (*inputs, as_path(own_rates))
        read_rates(inputs[-1], scenario)  # refused before the search
    variants, notes = [], scenario_notes(scenario)
    for capacity in [scenario.srm_capacity] if srm_capacity else sorted({*CAPACITIES, scenario.srm_capacity}):
        try:
            variants.append(scenario.with_srm_capacity(capacity))
        except InputError:
            notes.append(f"Capacity {capacity} was not tried: it cannot hold the SRMs that the plant starts with.")
    # Refused before the search, and made only for input that can be used.
    with nullcontext() if out is None else OutputFolder(out, "plan", inputs) as folder:
        found = Planner(context, agent, Targets(on_time, each_on_time), episodes).plan(variants, frontier)
        if own_rates is not None:
            own = read_rates(inputs[-1], found.scenario)
            found, notes = replace(found, own_rates=context.score(own.policy.batch_policy, episodes)), notes + own.notes
        assert found.policy.aim
        found.policy.aim = found.policy.aim.replace(given_capacity=given.srm_capacity)
        made = replace(Plan(**vars(found)), notes=[*found.notes, *notes, *reading_notes], inputs=inputs)
        try:
            if folder:
                made._write(folder)
        except ResultKeptError as error:
            error.result = made
            raise
    return made
