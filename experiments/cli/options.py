"""Arguments and options that several commands share."""

from __future__ import annotations

import functools
import inspect
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from experiments.cli.screen import say

if TYPE_CHECKING:
    from launch_env import Scenario

SCENARIO_HELP = "paper-10y, regular-30y, random-30y:SEED, rolling-30y, a calendar file or a TOML file."
ScenarioName = Annotated[str, Argument(metavar="SCENARIO", help=SCENARIO_HELP)]
PolicyFile = Annotated[Path, Argument(metavar="POLICY", help="A policy.npz file.")]
Folder = Annotated[Path, Option(metavar="DIR", help="The folder to write to.")]
Capacity = Annotated[int | None, Option(help="Places in the SRM store, from 4 to 16.")]
RateDelay = Annotated[int | None, Option(help="Years from choosing rates to their taking effect, 0 to 3.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same result.")]
Threads = Annotated[int | None, Option(min=1, help="All cores by default. It changes no result.")]
Episodes = Annotated[int, Option(min=1, max=1_000_000_000, help="Unseen episodes to score on.")]
Split = Annotated[str, Option(help="test, or tuning: other episodes, to choose settings on.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object instead of text.")]
BudgetYears = Annotated[int | None, Option(min=1, help="Train for so many simulated years.")]
BudgetSeconds = Annotated[float | None, Option(help="Train for so many seconds.")]

_READING = {
    "column": (str, "Heading or position of the dates, workdays or counts."),
    "date_order": (str, "day-first or month-first."),
    "encoding": (str, "The text encoding, such as cp1252."),
    "sheet": (str, "Name or position of the sheet."),
    "first_year": (int, "The first year of the horizon."),
    "last_year": (int, "The last year of the horizon."),
    "where": (str, "Keep only the rows with COLUMN=TEXT."),
}


def reads_calendars(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options for calendar files. It receives them together, as `reading`."""

    @functools.wraps(command)
    def wrapper(**given: Any) -> None:
        command(reading={name: given.pop(name) for name in _READING}, **given)

    parameters = [each for each in inspect.signature(command).parameters.values() if each.name != "reading"]
    for name, (kind, text) in _READING.items():
        annotation = Annotated[kind | None, Option(help=text, rich_help_panel="Reading a calendar file")]  # type: ignore[valid-type]
        parameters.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation))
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapper


def load(
    source: str, srm_capacity: int | None, reading: dict[str, Any], rate_delay: int | None = None
) -> tuple[Scenario, list[str]]:
    """The scenario and any warnings about its calendar. Both what was read and the warnings are printed."""
    from launch_env import CalendarWarning, load_scenario

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", CalendarWarning)
        scenario = load_scenario(source, srm_capacity=srm_capacity, rate_delay=rate_delay, **reading)
    notes = [str(each.message) for each in caught if each.category is CalendarWarning]
    if scenario.calendar.source:
        say(f"Read {scenario.calendar.source}")
    for note in notes:
        say(f"Warning: {note}")
    return scenario, notes


def prepare(folder: Path) -> None:
    """Find out now, not after the work, that the results cannot be written."""
    from launch_env import InputError

    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "it is a file, not a folder" if folder.is_file() else error.strerror
        raise InputError(f"cannot write to {folder}: {cause}") from None


def check_split(split: str) -> None:
    """Before any training."""
    from launch_env.evaluation.scoring import purpose_of

    purpose_of(split)
