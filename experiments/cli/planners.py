"""The commands for production planners."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from experiments.cli import options
from experiments.cli.options import (
    Episodes,
    Folder,
    Json,
    PolicyFile,
    RateDelay,
    RateRange,
    ScenarioName,
    Seed,
    Threads,
    counts_the_plant,
    reads_calendars,
    reads_histories,
    takes_slips,
)
from experiments.cli.screen import progress_bars, say, show, show_json, show_table

OnTime = Annotated[float | None, Option(help="The share of launches that must start on time, such as 0.95.")]
EachOnTime = Annotated[float | None, Option(help="A floor under every launch's chance of starting on time: 0.8.")]
Effort = Annotated[float, Option(help="Multiplies the time spent searching.")]


@reads_calendars
def read(
    source: Annotated[str, Argument(metavar="FILE", help="A calendar file, or a scenario that names one.")],
    reading: dict[str, Any],
    json: Json = False,
) -> None:
    """Show what becomes of each row of a calendar, before any search."""
    from experiments.reporting import calendar_rows

    options.announce(found := options.read(source, reading))
    account = calendar_rows.summary(found.scenario.calendar, found.sheet)
    if json:
        show_json(account | {"warnings": found.notes})
    else:
        for table in calendar_rows.tables(account):
            show_table(table)


@reads_calendars
@counts_the_plant
@takes_slips
def plan(
    source: ScenarioName,
    reading: dict[str, Any],
    counts: dict[str, Any],
    slips: dict[str, float],
    out: Folder = Path("plan"),
    on_time: OnTime = None,
    each_on_time: EachOnTime = None,
    own_rates: Annotated[
        Path | None,
        Option(metavar="FILE", help="Your own rates, to set beside the plan: a year and three rates a row."),
    ] = None,
    frontier: Annotated[bool, Option("--frontier", help="Also draw cost against on-time rate.")] = False,
    srm_capacity: Annotated[int | None, Option(help="Plan for this SRM store only, not for both 4 and 8.")] = None,
    srm_place_price: Annotated[float | None, Option(min=0, help="The yearly price of one SRM place.")] = None,
    rates: RateRange = None,
    rate_delay: RateDelay = None,
    agent: Annotated[str, Option(help="value, or rollout for the look-up table alone.")] = "value",
    effort: Effort = 1,
    episodes: Episodes = 200_000,
    seed: Seed = 0,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Choose this year's rates and the SRM capacity. Writes policy.npz, plan.xlsx and report.html."""
    from experiments.planning import findings
    from experiments.planning.plan import Plan
    from experiments.planning.plan import plan as make_plan
    from experiments.runs.output_folder import ResultKeptError

    options.announce(found := options.read(source, reading))
    unsaved = None
    with progress_bars() as progress:
        try:
            made = make_plan(
                found,
                on_time=on_time,
                each_on_time=each_on_time,
                own_rates=own_rates,
                start=counts,
                slips=slips,
                srm_capacity=srm_capacity,
                srm_place_price=srm_place_price,
                rates=options.rate_range(rates),
                rate_delay=rate_delay,
                agent=agent,
                frontier=frontier,
                effort=effort,
                episodes=episodes,
                seed=seed,
                threads=threads,
                out=out,
                progress=progress,
            )
        except ResultKeptError as error:  # the plan is still shown
            assert isinstance(error.result, Plan)
            made, unsaved = error.result, error
    if json:
        show_json(made.summary())
    else:
        show("\n".join([*findings.verdict(made), "", *findings.savings(made)]))
        show_table(findings.options_table(made))
        show_table(findings.units_table(made.survey.years))
    for warning in findings.warnings(made):
        if warning not in found.notes:  # those were said on reading
            say(f"\nWarning: {warning}")
    if unsaved:
        raise unsaved
    say(f"\nWrote report.html, plan.xlsx and policy.npz in {out}")


@counts_the_plant
@takes_slips
def advise(
    policy: PolicyFile,
    counts: dict[str, Any],
    slips: dict[str, float],
    year: Annotated[int, Option(help="The year about to start: from 1, or a calendar year.")],
    due: Annotated[
        int | None, Option(help="Launches to make by this year's end. By default the calendar's, and any not yet made.")
    ] = None,
    next_year: Annotated[int | None, Option(help="Launches next year, for a rolling calendar.")] = None,
    year_after: Annotated[int | None, Option(help="Launches the year after, for a rolling calendar.")] = None,
    json: Json = False,
) -> None:
    """Give this year's three rates for the plant that you counted. All five stocks are needed."""
    from experiments.planning import advice
    from experiments.reporting.formatting import rate_lines
    from launch_env import InputError, Policy
    from launch_env.model.state import STORES

    if missing := [f"--{store}" for store in STORES if store not in counts]:
        raise InputError(f"advise needs all five stocks; give {', '.join(missing)}")
    loaded = Policy.load(policy)
    answer = advice.advise(loaded, year, due, counts, (next_year, year_after), slips)
    if json:
        rates = dict(zip(("imc_rate", "llpm_rate", "ulpm_rate"), answer.rates, strict=True))
        show_json(rates | {name: value for name, value in answer._asdict().items() if name != "rates"})
    else:
        whose = f" of year {answer.for_year}" if loaded.scenario.rate_delay else ""
        show("Set the rates{} to IMC {}, LLPM {}, ULPM {} units a year.".format(whose, *answer.rates))
        show("\n".join(f"  {line}" for line in rate_lines(loaded.scenario, answer.rates)))
    for kind, text in ("Note", answer.note), ("Warning", answer.warning):
        if text:
            say(f"{kind}: {text}")


@reads_calendars
@counts_the_plant
@takes_slips
def what_if(
    policy: PolicyFile,
    source: Annotated[
        str | None, Argument(metavar="[SCENARIO]", help=f"{options.SCENARIO_HELP} By default the plan's own.")
    ] = None,
    *,
    reading: dict[str, Any],
    counts: dict[str, Any],
    slips: dict[str, float],
    on_time: Annotated[float | None, Option(help="The new plan's target. By default the old one's.")] = None,
    each_on_time: Annotated[float | None, Option(help="Its floor under each launch. By default the old one's.")] = None,
    srm_capacity: Annotated[int | None, Option(help="By default the plan's.")] = None,
    rates: RateRange = None,
    rate_delay: RateDelay = None,
    effort: Effort = 1,
    episodes: Episodes = 200_000,
    seed: Seed = 0,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Set keeping a plan beside planning again, on a changed calendar or plant, or if dates slip."""
    from experiments.planning import what_if as analysis
    from experiments.planning.arguments import amended, check_targets, checked_effort
    from experiments.planning.search_context import SearchContext
    from experiments.planning.solution import Targets
    from experiments.reporting.formatting import cost_unit, scenario_notes
    from launch_env import Policy, Scenario
    from launch_env.io.loader import is_calendar_file
    from launch_env.threads import thread_count

    check_targets(on_time, each_on_time)
    effort = checked_effort(effort)
    loaded, only_a_calendar = Policy.load(policy), source is not None and is_calendar_file(source)
    given = {name: value for name, value in reading.items() if value is not None}
    if source and only_a_calendar:  # the file's own years tell over which to read it
        given = analysis.same_years(loaded.scenario, options.read(source, reading).scenario) | given
    read = options.read(loaded.scenario if source is None else source, given)
    scenario, notes = read.scenario, list(read.notes)
    changes = counts, srm_capacity, options.rate_range(rates), rate_delay, slips
    scenario = amended(Scenario.model_construct(**analysis.carried_over(loaded, scenario, only_a_calendar)), *changes)
    if loaded.aim:
        on_time = loaded.aim.on_time if on_time is None else on_time
        each_on_time = loaded.aim.each_on_time if each_on_time is None else each_on_time
    if on_time is None and (loaded.aim is None or loaded.aim.late_charge):
        notes.append("This policy records no on-time target, so the new plan is the cheapest. Give any with --on-time.")
    notes += scenario_notes(scenario)
    options.announce(read._replace(scenario=scenario, notes=tuple(notes)))
    with progress_bars() as progress:
        context = SearchContext(seed, thread_count(threads), effort, progress)
        found = analysis.what_if(loaded, scenario, Targets(on_time, each_on_time), context, episodes)
    if json:
        show_json(found.summary() | {"warnings": [*notes, *found.warnings()]})
    else:
        changed = f"What changed: {'; '.join(found.changes()) or 'nothing'}."
        show("\n".join([found.verdict()[1], cost_unit(scenario.prices), *found.slips_notes(), changed]))
        show_table(found.table())
    for warning in found.warnings():
        say(f"\nWarning: {warning}")


@reads_histories
def fit_slips(
    history: Annotated[
        Path, Argument(metavar="HISTORY", help="Past launches, each with a planned and an actual date.")
    ],
    reading: dict[str, Any],
    planned: Annotated[str | None, Option(help="Heading or position of the dates as they were announced.")] = None,
    actual: Annotated[str | None, Option(help="Heading or position of the days flown.")] = None,
    json: Json = False,
) -> None:
    """Find how launch dates slip, from your own history. Prints the lines to paste into a scenario file."""
    from experiments.planning.slip_fit import SlipFit
    from launch_env.calendars.history import read_history
    from launch_env.calendars.options import ReadingOptions

    given = ReadingOptions.parse({name: value for name, value in reading.items() if value is not None})
    fit = SlipFit(read_history(history, given, planned, actual))
    (say if json else show)("\n".join(fit.account()))
    if json:
        show_json(fit.summary())
    elif len(fit.slips):
        show_table(fit.table())
        show(f"\n{fit.verdict()}\n\nPaste these lines into a scenario file:\n\n{fit.lines()}")
    else:
        show("No date slipped, so a scenario needs no [calendar.slips].")
    for warning in fit.warnings():
        say(f"\nWarning: {warning}")


def export(policy: PolicyFile, out: Annotated[Path, Option(metavar="FILE", help="A .csv or .xlsx file.")]) -> None:
    """Write a policy's table: every cell as CSV, or the situations that occur as a workbook."""
    from experiments.planning.export import write_csv, write_workbook
    from experiments.planning.survey import survey
    from experiments.reporting.formatting import delay_notes, scenario_notes
    from experiments.runs.output_folder import prepare, refuse_input
    from launch_env import InputError, Policy, evaluate

    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"--out must end in .csv or .xlsx, not {out.name!r}")
    whole = Policy.load(policy)
    if whole.kind != "table":
        say(f"Note: {policy} also sees the work under way. This is its look-up table, which costs more to follow.")
    loaded, notes = whole.as_table(), delay_notes(whole.scenario) + scenario_notes(whole.scenario)
    prepare(out.parent)
    refuse_input(out, [policy])
    if out.suffix.lower() == ".csv":
        write_csv(out, loaded)
    else:
        write_workbook(out, survey(loaded), evaluate(loaded), notes)
    say("\n".join([*notes, f"Wrote {out}"]))


@reads_calendars
def init(
    reading: dict[str, Any],
    out: Annotated[Path, Argument(metavar="FILE", help="The TOML file to write.")] = Path("scenario.toml"),
    source: Annotated[
        str, Option("--from", metavar="SCENARIO", help="The scenario or calendar to start from.")
    ] = "regular-30y",
) -> None:
    """Write a commented scenario file that holds every number of the plant."""
    from experiments.runs.output_folder import prepare
    from launch_env import InputError
    from launch_env.io.atomic import write_text
    from launch_env.io.scenario_file import template

    if out.suffix.lower() != ".toml":
        raise InputError(
            f"a scenario file's name must end in .toml, not {out.name!r}; to start from a calendar, use --from"
        )
    if out.exists():
        raise InputError(f"{out} already exists; choose another name, or remove it first")
    scenario = options.load(source, None, reading).scenario
    prepare(out.parent)
    write_text(out, template(scenario))
    say(f"Wrote {out}")
