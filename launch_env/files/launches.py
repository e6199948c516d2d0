"""The three shapes of a calendar table, each read into one list of launches."""

from dataclasses import dataclass
from itertools import pairwise

from launch_env.errors import InputError
from launch_env.files import cells
from launch_env.files.cells import counted, shown
from launch_env.files.dates import read_dates, workday
from launch_env.files.headings import Role
from launch_env.files.layout import Layout
from launch_env.files.reading import Reading, option
from launch_env.files.table import Row, Table
from launch_env.model.calendars import MAX_LAUNCHES, MAX_YEARS, WORKDAYS, standard_workdays

TOO_MANY = f"one plant makes at most {MAX_LAUNCHES} a year; keep one launcher's rows with {option('where')}"


@dataclass(frozen=True, order=True)
class Launch:
    year: int
    workday: int
    date: str = ""  # as year-month-day, if the file gave one
    mission: str = ""

    def __str__(self) -> str:
        when = self.date or f"year {self.year} workday {self.workday}"
        return f"{shown(self.mission)} ({when})" if self.mission else when


def read_launches(
    table: Table, rows: list[Row], layout: Layout, reading: Reading
) -> tuple[list[Launch], dict[int, Row]]:
    """The launches in order, and a row that names each year."""
    if len(rows) > MAX_YEARS * MAX_LAUNCHES and not (reading.first_year or reading.last_year):
        raise InputError(f"{len(rows):,} rows are too many launches for {MAX_YEARS} years: {TOO_MANY}")
    if layout.role is Role.COUNT:
        return _from_counts(table, rows, layout, reading)
    missions = ["" if layout.mission is None else row[layout.mission] for row in rows]
    if layout.role is Role.DATE:
        dates = read_dates(table, rows, layout.column, reading)
        if weekends := sum(day.weekday() >= 5 for day in dates):
            table.notes.append(f"{counted(weekends, 'weekend date')} moved to the next workday")
        launches = [
            Launch(day.year, workday(day), day.isoformat(), mission)
            for day, mission in zip(dates, missions, strict=True)
        ]
    else:
        launches = [
            Launch(_year(row, layout), _whole(row, layout.column, "the workday", 1, WORKDAYS), "", mission)
            for row, mission in zip(rows, missions, strict=True)
        ]
    return sorted(launches), {launch.year: row for launch, row in zip(launches, rows, strict=True)}


def _from_counts(
    table: Table, rows: list[Row], layout: Layout, reading: Reading
) -> tuple[list[Launch], dict[int, Row]]:
    if layout.year is None:
        table.notes.append("no year column, so each row is the next year")
    years: dict[int, Row] = {}
    launches = []
    for position, row in enumerate(rows, reading.first_year or 1):
        year = position if layout.year is None else _year(row, layout)
        if year in years:
            raise row.fault(
                f"year {year} is also in row {years[year].number}; give each year one row, keep some rows "
                f"with {option('where')}, or head the column 'workday' if each row is one launch"
            )
        years[year] = row
        count = _whole(row, layout.column, "the number of launches", 0, MAX_LAUNCHES)
        launches += [Launch(year, day) for day in standard_workdays(count)]
    for before, after in pairwise(sorted(years)):
        wanted = after > (reading.first_year or 0) and before < (reading.last_year or after)
        if after > before + 1 and wanted:
            raise years[after].fault(
                f"the years jump from {before} to {after}; give a year without launches a row with 0"
            )
    return sorted(launches), years


def _year(row: Row, layout: Layout) -> int:
    assert layout.year is not None
    year = cells.year(row[layout.year])
    if year is None:
        raise row.fault(f"the year must be a whole number such as 1 or 2031, not {shown(row[layout.year])}")
    return year


def _whole(row: Row, column: int, what: str, least: int, most: int) -> int:
    value = cells.whole(row[column])
    if value is None or not least <= value <= most:
        raise row.fault(f"{what} must be a whole number from {least} to {most}, not {shown(row[column])}")
    return value
