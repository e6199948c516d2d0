"""Dates in their many spellings, and the workday on which a date falls."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

from launch_env.errors import InputError
from launch_env.files.cells import LONGEST_VALUE, number, plain, shown
from launch_env.files.reading import DateOrder, Reading, option
from launch_env.files.table import Row, Table
from launch_env.model.calendars import WORKDAYS

# English, French, German, Spanish and Italian. Any start of three letters or more stands for a name.
_MONTHS = (
    "january janvier januar enero gennaio",
    "february fevrier februar febrero febbraio",
    "march mars marz mrz marzo",
    "april avril abril aprile",
    "may mai mayo maggio",
    "june juin juni junio giugno",
    "july juillet juli julio luglio",
    "august aout agosto",
    "september septembre septiembre settembre",
    "october octobre oktober octubre ottobre",
    "november novembre noviembre",
    "december decembre dezember diciembre dicembre",
)
_WEEKDAY = re.compile(
    r"^(?:(?:mon|tue|wed|thu|fri|sat|sun|lun|mer|jeu|ven|sam|dim|die|mit|don|fre|son)[a-z]*|mardi)\.?,? "
)
_TIME = re.compile(
    r"(?:t|,? (?:at |a |um |- )?)(?:\d{1,2}[:h]\d\d(?::\d\d(?:[.,]\d+)?)?|\d{1,2}(?= ?[ap]m)|(?<=t)\d{4,6})"
    r" ?(?:[ap]\.?m\.?)? ?(?:[a-z]{1,4})? ?(?:[-+]\d\d?:?(?:\d\d)?)?$"
)
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b")
_DIGITS = re.compile(r"(\d{1,4}) ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d{1,4})[.日]?")
_COMPACT = re.compile(r"((?:19|20|21)\d\d)(\d\d)(\d\d)")
_SERIAL_ZERO = date(1899, 12, 30)
_SERIALS = (20_000, 110_000)  # 1954 to 2201


class Spelling(NamedTuple):
    year: str
    month: int
    day: int
    settled: bool = True  # if not, month and day are in the order written, and may be each other's


def spelling(cell: str) -> Spelling | None:
    """The parts of a cell that has the form of a date. A time of day and its zone are dropped."""
    if len(cell) > LONGEST_VALUE:
        return None
    text = _TIME.sub("", _WEEKDAY.sub("", plain(cell)))
    if match := _DIGITS.fullmatch(text) or _COMPACT.fullmatch(text):
        first, middle, last = match.groups()
        if len(first) == 4 and len(last) <= 2:
            return Spelling(first, int(middle), int(last))
        if len(first) <= 2 and len(last) in (2, 4):
            return Spelling(last, int(first), int(middle), settled=False)
        return None
    text = _FILLER.sub(" ", text)
    names, numbers = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if len(names) != 1 or len(numbers) != 2 or (month := _month(names[0])) is None:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return Spelling(year, month, int(day)) if len(day) <= 2 and len(year) in (2, 4) else None


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date, as opposed to a heading or a remark."""
    return number(cell) is not None or spelling(cell) is not None


def read_dates(table: Table, rows: Sequence[Row], column: int, reading: Reading) -> list[date]:
    """The date in each row. One order of day and month holds for the whole column."""
    spelt = [(row, _spelling_or_serial(row, column)) for row in rows]
    if any(number(row[column]) and not spelling(row[column]) for row in rows):
        table.notes.append("plain numbers read as Excel dates, counted from 1900")
    if reading.date_order is None and table.sheet is not None:
        _refuse_half_converted(spelt, column)
    unsettled = [(row, parts) for row, parts in spelt if not parts.settled]
    order = reading.date_order or _evident_order(unsettled, column)
    if unsettled:
        table.notes.append(f"dates read {order}")
    earliest = (reading.first_year or 2020) - 50
    if any(len(parts.year) == 2 for _, parts in spelt):
        table.notes.append(f"two-digit years taken to be from {earliest} to {earliest + 99}")

    dates = []
    for row, (digits, month, day, settled) in spelt:
        if not settled and order == "day-first":
            month, day = day, month
        year = int(digits) if len(digits) == 4 else earliest + (int(digits) - earliest) % 100
        try:
            dates.append(date(year, month, day))
        except ValueError:
            how = "" if settled else f" when read {order}"
            raise row.fault(f"{shown(row[column])} is not a day that exists{how}") from None
    return dates


def workday(day: date) -> int:
    """Mondays to Fridays, counted from 1. A weekend takes the next one, but never the next year's."""
    new_year = date(day.year, 1, 1)
    weeks, rest = divmod((day - new_year).days, 7)
    before = 5 * weeks + sum((new_year.weekday() + offset) % 7 < 5 for offset in range(rest))
    return min(before + 1, WORKDAYS)


def _month(word: str) -> int | None:
    months = [n for n, names in enumerate(_MONTHS, 1) if len(word) >= 3 and f" {word}" in f" {names}"]
    return months[0] if len(months) == 1 else None


def _spelling_or_serial(row: Row, column: int) -> Spelling:
    if parts := spelling(row[column]):
        return parts
    serial = number(row[column])
    if serial is None or not _SERIALS[0] <= serial <= _SERIALS[1]:
        raise row.fault(f"expected a date with day, month and year, such as 2031-06-16, not {shown(row[column])}")
    day = _SERIAL_ZERO + timedelta(days=int(serial))
    return Spelling(str(day.year), day.month, day.day)


def _evident_order(unsettled: list[tuple[Row, Spelling]], column: int) -> DateOrder:
    remedy = f"set {option('date_order')} to day-first or month-first"
    for row, parts in unsettled:
        if len(parts.year) == 2 and re.match(r"\d\d-\d\d-", row[column]):
            raise row.fault(f"the year of {shown(row[column])} may be first or last; if it is last, {remedy}")
    day_first = next((row for row, parts in unsettled if parts.month > 12 >= parts.day), None)
    month_first = next((row for row, parts in unsettled if parts.day > 12 >= parts.month), None)
    if day_first and month_first:
        raise InputError(
            f"row {day_first.number} has the day first ({shown(day_first[column])}), but row "
            f"{month_first.number} the month ({shown(month_first[column])}); write all dates one way"
        )
    doubtful = next((row for row, parts in unsettled if 12 >= parts.month != parts.day <= 12), None)
    if doubtful and not (day_first or month_first):
        raise doubtful.fault(f"day and month cannot be told apart in {shown(doubtful[column])}; {remedy}")
    return "month-first" if month_first else "day-first"


def _refuse_half_converted(spelt: list[tuple[Row, Spelling]], column: int) -> None:
    """Given dates in a foreign order, Excel swaps day and month where it can, and leaves the rest as text."""
    texts = [(row, parts) for row, parts in spelt if not parts.settled]
    converted = [parts for _, parts in spelt if parts.settled]
    if (
        texts
        and all(max(parts.month, parts.day) > 12 for _, parts in texts)
        and all(parts.day <= 12 for parts in converted)
        and any(parts.day != parts.month for parts in converted)
    ):
        row = texts[0][0]
        raise row.fault(
            f"{shown(row[column])} is text among real dates, so Excel may have swapped day and month in "
            f"those; check them, then set {option('date_order')} for the text"
        )
