"""Finding a table's header, and the columns that hold the calendar."""

from collections.abc import Callable
from dataclasses import dataclass

from launch_env.errors import InputError, unknown
from launch_env.files import cells, headings
from launch_env.files.cells import listed, shown
from launch_env.files.dates import is_value, spelling
from launch_env.files.headings import Role
from launch_env.files.reading import option
from launch_env.files.table import Row, Table

HEADER_WITHIN = 50  # filled rows
_SAMPLE = 100  # rows that tell what a column holds
_SHAPES = "a calendar has the columns 'year' and 'launches', or 'year' and 'workday', or 'date'"

# How sure it is that a column holds the calendar.
BY_CONTENT, BY_LOOSE_HEADING, BY_HEADING = range(3)


@dataclass(frozen=True)
class Layout:
    role: Role  # of `column`
    column: int
    year: int | None
    mission: int | None


class Columns:
    """A table split into header and body. Without a header, columns go by their position."""

    def __init__(self, table: Table) -> None:
        self.table = table
        start, self.header = _find_header(table.rows)
        self.above, self.body = table.rows[: start - bool(self.header)], table.rows[start:]
        self.headings = self.header or Row(0, [])
        self._sample = self.body[:_SAMPLE]
        rows = [self.headings, *self._sample]
        self.indices = sorted({index for row in rows for index, cell in enumerate(row.cells) if cell})

    def name(self, index: int) -> str:
        return shown(self.headings[index]) if self.headings[index] else str(index + 1)

    def find(self, wanted: str) -> int:
        """The column with this heading, or at this position."""
        found = [index for index in self.indices if cells.plain(self.headings[index]) == cells.plain(wanted)]
        if len(found) > 1:
            positions = listed(index + 1 for index in found)
            raise InputError(f"columns {positions} are all headed {wanted!r}; give the position instead")
        found = found or [index for index in self.indices if str(index + 1) == wanted.strip()]
        if not found:
            raise InputError(unknown("column", wanted, (self.headings[i] or str(i + 1) for i in self.indices)))
        return found[0]

    def candidates(self) -> dict[int, int]:
        """The columns that could hold the calendar, each with how sure that is."""
        found = {}
        year = next(iter(self._years()), None)
        for index in self.indices:
            role, sure = headings.role(self.headings[index]) or (None, False)
            dated = self._mostly(index, spelling)
            numeric = self._mostly(index, cells.number)
            yearly = index != year and (year is not None or len(self.indices) == 1)
            if role is Role.DATE and (sure or dated or numeric):
                found[index] = BY_HEADING if sure else BY_LOOSE_HEADING
            elif role in (Role.COUNT, Role.WORKDAY) and (dated or numeric):
                found[index] = BY_HEADING if sure else BY_CONTENT if year is None else BY_LOOSE_HEADING
            elif dated:
                found[index] = BY_LOOSE_HEADING if self.header and year is None else BY_CONTENT
            elif role is None and numeric and yearly and not headings.is_no_count(self.headings[index]):
                found[index] = BY_CONTENT
        # A heading that promises launches over cells that hold none is a fault to report, by row.
        named = [index for index in self.indices if self._role(index) in (Role.COUNT, Role.WORKDAY)]
        if year is not None and not any(found.values()) and named:
            return dict.fromkeys(named, BY_CONTENT)
        return found

    def layout(self, wanted: str | None) -> Layout:
        column = self._choose() if wanted is None else self.find(wanted)
        role = self._role(column)
        if role is Role.YEAR:
            raise InputError(f"column {self.name(column)} holds years; name the dates, workdays or launches")
        if role is Role.DATE or self._mostly(column, spelling):
            return Layout(Role.DATE, column, None, self._mission(column))
        for index in self.indices:
            if headings.is_part_of_year(self.headings[index]) and role is not Role.COUNT and wanted is None:
                raise InputError(f"column {self.name(index)} splits the year; give whole dates in one column")
        years = [index for index in self._years() if index != column]
        if len(years) > 1:
            raise InputError(f"columns {listed(map(self.name, years))} could each be the year; rename all but one")
        year = years[0] if years else None
        if year is None and (role is Role.WORKDAY or any(self._mostly(i, spelling) for i in self.indices)):
            raise InputError(f"column {self.name(column)} needs a column headed 'year' beside it")
        if role is Role.WORKDAY:
            return Layout(role, column, year, self._mission(column))
        return Layout(Role.COUNT, column, year, None)

    def _choose(self) -> int:
        for row in self.table.rows[:HEADER_WITHIN]:
            label, *rest = row.filled
            labelled = headings.role(label) == (Role.YEAR, True) and cells.year(label) is None
            if labelled and len(rest) > 1 and all(map(cells.year, rest)):
                raise row.fault("the years run across the page; give each year a row of its own")
        found = self.candidates()
        if not found:
            seen = listed(map(shown, (self.header or self.body[0]).filled))
            raise InputError(f"no launches found under {seen}; {_SHAPES}, or set {option('column')}")
        best = [index for index, sureness in found.items() if sureness == max(found.values())]
        if len(best) > 1:
            names = listed(map(self.name, best))
            raise InputError(f"columns {names} could each hold the launches; choose with {option('column')}")
        if others := [index for index, sureness in found.items() if sureness and index != best[0]]:
            self.table.notes.append(f"not used: column {listed(map(self.name, others))}")
        return best[0]

    def _years(self) -> list[int]:
        """The columns most likely to hold the year."""
        for sure in (True, False):
            named = [i for i in self.indices if headings.role(self.headings[i]) == (Role.YEAR, sure)]
            if named:
                return named
        dated = [index for index in self.indices if self._mostly(index, _calendar_year)]
        if dated or len(self.indices) < 2:
            return dated
        # With nothing else to go by, a first column that counts 1, 2, 3 numbers the years.
        first = self.indices[0]
        numbers = sorted(filter(None, (cells.year(row[first]) for row in self._sample)))
        return [first] if not self._role(first) and numbers == list(range(1, max(len(numbers), 1) + 1)) else []

    def _role(self, index: int) -> Role | None:
        named = headings.role(self.headings[index])
        return named[0] if named else None

    def _mission(self, column: int) -> int | None:
        ranks = {i: headings.mission_rank(self.headings[i]) for i in self.indices if i != column}
        return min(((rank, i) for i, rank in ranks.items() if rank is not None), default=(0, None))[1]

    def _mostly(self, index: int, read: Callable[[str], object]) -> bool:
        filled = [row[index] for row in self._sample if row[index]]
        return bool(filled) and 2 * sum(read(cell) is not None for cell in filled) >= len(filled)


def _calendar_year(cell: str) -> int | None:
    year = cells.year(cell)
    return year if year and 1900 <= year <= 2200 else None


def _find_header(rows: list[Row]) -> tuple[int, Row | None]:
    """Where the body starts, and the header if there is one: the row that looks most like headings."""
    top = rows[:HEADER_WITHIN]
    valued = [any(map(is_value, row.filled)) for row in top]
    first_value = valued.index(True) if any(valued) else 0
    wide = 2 * sum(len(row.filled) > 1 for row in top[first_value:]) > len(top) - first_value
    best, start = 0, None
    for index, row in enumerate(top):
        named = sum(headings.role(cell) is not None for cell in row.filled)
        title = wide and len(row.filled) == 1 and bool(row[0]) and cells.words(row[0]) != ["date"]
        if title or (valued[index] and (named < 2 or index > first_value)):
            continue
        if index > first_value and not (named and any(valued[index:])):
            continue
        merit = 2 * named + len(row.filled)
        if merit > best or (merit == best and index < first_value):
            best, start = merit, index
    return (first_value, None) if start is None else (start + 1, top[start])
