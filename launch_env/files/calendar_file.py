"""A launch calendar from a CSV, TSV or Excel file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

from launch_env.errors import CalendarWarning, InputError
from launch_env.files.body import launch_rows
from launch_env.files.cells import counted, listed, shown
from launch_env.files.launches import TOO_MANY, Launch, read_launches
from launch_env.files.layout import Columns
from launch_env.files.reading import Reading, option
from launch_env.files.table import Row, Table, read_bytes
from launch_env.files.text import read_text_table
from launch_env.files.workbook import is_workbook, read_sheets
from launch_env.model.calendars import MAX_LAUNCHES, MAX_YEARS, WORKDAYS, Calendar
from launch_env.model.plant import Plant


def read_calendar(path: Path, reading: Reading, plant: Plant) -> Calendar:
    """The file's calendar, with a warning if its launches are too close for this plant's pad."""
    with faults_in(str(path)):
        table = _table(read_bytes(path), reading)
    place = "" if table.sheet is None else f", sheet {shown(table.sheet)}"
    with faults_in(f"{path}{place}"):
        calendar, launches = _calendar(table, reading, path.name + place)
    warn_if_close(path.name, launches, plant)
    return calendar


@contextmanager
def faults_in(place: str) -> Iterator[None]:
    """Start the message of any `InputError` with the place where it arose."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def warn_if_close(name: str, launches: list[Launch], plant: Plant) -> None:
    least = min(plant.pad.days) + plant.repair_days
    close = [
        f"{first} and {second}"
        for first, second in pairwise(launches)
        if WORKDAYS * (second.year - first.year) + second.workday - first.workday < least
    ]
    if close:
        message = (
            f"{name}: launches closer than the {least:g} workdays that the pad needs, "
            f"so the second of each pair will be late: {listed(close, 30, '; ')}"
        )
        warnings.warn(message, CalendarWarning, stacklevel=2)


def _table(data: bytes, reading: Reading) -> Table:
    if is_workbook(data):
        tables = read_sheets(data, reading.sheet)
    elif reading.sheet is None:
        tables = [read_text_table(data, reading.encoding)]
    else:
        raise InputError(f"this is a text file, so {option('sheet')} does not apply")
    tables = [table for table in tables if table.rows]
    if not tables:
        raise InputError("the file is empty" if reading.sheet is None else f"sheet {reading.sheet!r} is empty")
    if len(tables) == 1:
        return tables[0]
    found = [(table, Columns(table).candidates()) for table in tables]
    likely = [table for table, columns in found if any(columns.values())]
    likely = likely or [table for table, columns in found if columns] or tables
    if len(likely) > 1:
        names = listed(repr(table.sheet) for table in likely)
        raise InputError(f"sheets {names} could each hold the calendar; choose with {option('sheet')}")
    others = listed(repr(table.sheet) for table in tables if table is not likely[0])
    likely[0].notes.append(f"not used: sheet {others}")
    return likely[0]


def _calendar(table: Table, reading: Reading, name: str) -> tuple[Calendar, list[Launch]]:
    columns = Columns(table)
    if not columns.body:
        raise table.rows[-1].fault("no launches follow this row")
    layout = columns.layout(reading.column)
    launches, years = read_launches(table, launch_rows(columns, layout, reading.where), layout, reading)
    if not launches:
        raise InputError(f"column {columns.name(layout.column)} holds no launches")
    horizon = _horizon(years, reading)
    kept = [launch for launch in launches if launch.year in horizon]
    if not kept:
        raise InputError(f"no launch falls within the horizon; the file runs from {min(years)} to {max(years)}")
    if len(kept) < len(launches):
        table.notes.append(f"skipped {counted(len(launches) - len(kept), 'launch')} outside these years")
    workdays = {year: [launch.workday for launch in kept if launch.year == year] for year in horizon}
    for year, days in workdays.items():
        if len(days) > MAX_LAUNCHES:
            raise InputError(f"year {year} has {len(days)} launches, but {TOO_MANY}")
    if idle := [year for year, days in workdays.items() if not days]:
        table.notes.append(f"no launch in year {listed(idle)}")

    read = (
        f"{name}: {counted(len(horizon), 'year')} ({horizon[0]} to {horizon[-1]}), "
        f"{counted(len(kept), 'launch')}, {layout.role.value} from column {columns.name(layout.column)}"
    )
    missions = [launch.mission for launch in kept]
    fields = {
        "workdays": list(workdays.values()),
        "first_year": horizon[0],
        "missions": missions if any(missions) else [],
        "source": "; ".join([read, *table.notes]),
    }
    return Calendar.parse(fields), kept


def _horizon(years: dict[int, Row], reading: Reading) -> range:
    first, last = reading.first_year or min(years), reading.last_year or max(years)
    if last - first >= MAX_YEARS:
        start, end = (f"{y} (row {years[y].number})" if y in years else str(y) for y in (first, last))
        raise InputError(
            f"the years run from {start} to {end}, but the limit is {MAX_YEARS} years; correct the file, "
            f"or set {option('first_year')} or {option('last_year')}"
        )
    return range(first, last + 1)
