"""The commands for production planners."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from experiments.cli import options
from experiments.cli.options import (
    Episodes,
    Folder,
    Json,
    PolicyFile,
    RateDelay,
    ScenarioName,
    Seed,
    Threads,
    reads_calendars,
)
from experiments.cli.screen import progress_bars, say, show, show_grid, show_json

if TYPE_CHECKING:
    from launch_env import Policy


@reads_calendars
def plan(
    source: ScenarioName,
    reading: dict[str, Any],
    out: Folder = Path("plan"),
    on_time: Annotated[
        float | None, Option(help="The share of launches that must start on time, such as 0.95.")
    ] = None,
    frontier: Annotated[bool, Option("--frontier", help="Also draw cost against on-time rate.")] = False,
    srm_capacity: Annotated[int | None, Option(help="Plan for this SRM store only, not for both 4 and 8.")] = None,
    srm_place_price: Annotated[float | None, Option(min=0, help="The yearly price of one SRM place.")] = None,
    rate_delay: RateDelay = None,
    effort: Annotated[float, Option(help="Multiplies the time spent searching.")] = 1,
    episodes: Episodes = 200_000,
    seed: Seed = 0,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Choose the SRM capacity and the rates for a calendar. Writes policy.npz, plan.xlsx and report.html."""
    from launch_env import InputError

    if on_time is not None and not 0 <= on_time <= 1:
        raise InputError(f"--on-time is a share from 0 to 1, such as 0.95, not {on_time:g}")
    scenario, notes = options.load(source, srm_capacity, reading, rate_delay)
    if srm_place_price is not None:
        scenario = scenario.replace(prices=scenario.prices.replace(srm_place=srm_place_price))
    options.prepare(out)

    from experiments.planning import export, findings, report
    from experiments.planning.plan import CAPACITIES, make_plan

    capacities = [srm_capacity] if srm_capacity else sorted({*CAPACITIES, scenario.srm_capacity})
    with progress_bars() as progress:
        made = make_plan(
            scenario,
            capacities,
            on_time=on_time,
            frontier=frontier,
            effort=effort,
            episodes=episodes,
            seed=seed,
            threads=threads,
            progress=progress,
        )
    verdict, warnings, saving = findings.verdict(made), findings.warnings(made), findings.saving(made)
    made.chosen.policy.save(out / "policy.npz")
    sentences = [*verdict, *warnings, *notes, saving, findings.risk(made), findings.basis(made)]
    export.write_workbook(out / "plan.xlsx", made.survey, made.chosen.result, sentences, made.launches)
    report.write_report(out, made, notes)
    if json:
        show_json(made.summary() | {"warnings": [*warnings, *notes]})
    else:
        show("\n".join([*verdict, saving]))
        show_grid(findings.options_grid(made))
    for warning in warnings:
        say(f"\nWarning: {warning}")
    say(f"\nWrote report.html, plan.xlsx and policy.npz in {out}")


def _table_of(path: Path) -> "Policy":
    from launch_env import Policy

    policy = Policy.load(path)
    if policy.kind != "table":
        say(f"Note: {path} also sees the work under way. This uses its look-up table, which costs more to follow.")
    return policy.as_table()


def advise(
    policy: PolicyFile,
    year: Annotated[int, Option(help="The year about to start: from 1, or a calendar year.")],
    due: Annotated[int, Option(help="Launches to make by this year's end, overdue ones included.")],
    imc: Annotated[int, Option(help="IMCs in store.")],
    llpm: Annotated[int, Option(help="LLPMs in store.")],
    ulpm: Annotated[int, Option(help="ULPMs in store.")],
    srm: Annotated[int, Option(help="SRMs in store.")],
    cc: Annotated[int, Option(help="Finished cores waiting in their docks.")],
    next_year: Annotated[int | None, Option(help="Launches next year, for a rolling calendar.")] = None,
    year_after: Annotated[int | None, Option(help="Launches the year after, for a rolling calendar.")] = None,
    json: Json = False,
) -> None:
    """Give this year's three rates for the stocks that you counted."""
    from experiments.planning import advice

    table = _table_of(policy)
    answer = advice.advise(table, year, due, (imc, llpm, ulpm, srm, cc), (next_year, year_after))
    if json:
        rates = dict(zip(("imc_rate", "llpm_rate", "ulpm_rate"), answer.rates, strict=True))
        show_json(rates | {"for_year": answer.for_year, "share": answer.share, "warning": answer.warning})
    else:
        whose = f" of year {answer.for_year}" if table.scenario.rate_delay else ""
        show("Set the rates{} to IMC {}, LLPM {}, ULPM {} units a year.".format(whose, *answer.rates))
    if answer.warning:
        say(f"Warning: {answer.warning}")


def export(policy: PolicyFile, out: Annotated[Path, Option(metavar="FILE", help="A .csv or .xlsx file.")]) -> None:
    """Write a policy's table: every cell as CSV, or the situations that occur as a workbook."""
    from experiments.planning.export import write_csv, write_workbook
    from experiments.planning.survey import survey
    from experiments.wording import delay_notes
    from launch_env import InputError, evaluate

    if out.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"--out must end in .csv or .xlsx, not {out.name!r}")
    loaded = _table_of(policy)
    notes = delay_notes(loaded.scenario.rate_delay)
    options.prepare(out.parent)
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
    from launch_env import InputError
    from launch_env.files.atomic import write_text
    from launch_env.files.scenario_file import template

    if out.suffix.lower() != ".toml":
        raise InputError(
            f"a scenario file's name must end in .toml, not {out.name!r}; to start from a calendar, use --from"
        )
    if out.exists():
        raise InputError(f"{out} already exists; choose another name, or remove it first")
    scenario, _ = options.load(source, None, reading)
    options.prepare(out.parent)
    write_text(out, template(scenario))
    say(f"Wrote {out}")
