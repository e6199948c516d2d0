"""Telling the rows that hold launches from titles, remarks, totals and rows that were filtered out."""

import re
from dataclasses import dataclass

from launch_env.errors import InputError
from launch_env.files import cells
from launch_env.files.cells import counted, listed, plain, shown
from launch_env.files.dates import is_value
from launch_env.files.headings import Role, is_total
from launch_env.files.layout import Columns, Layout
from launch_env.files.table import Row

_REMARK = re.compile(r"#\s|//|\*|(?:source|note|notes|remarque|generated|exported|printed)\b", re.IGNORECASE)


@dataclass
class _Tally:
    rows: int = 0
    sum: int = 0
    all_whole: bool = True

    def add(self, value: int | None) -> None:
        self.rows += 1
        self.sum += value or 0
        self.all_whole &= value is not None


def launch_rows(columns: Columns, layout: Layout, where: str | None) -> list[Row]:
    """The rows to read. Every other row is accounted for in the table's notes."""
    notes = columns.table.notes
    if columns.above:
        notes.append(f"skipped title row {listed(row.number for row in columns.above)}")
    if columns.header is None:
        notes.append("no header")
    key = layout.column if layout.year is None else layout.year
    rows: list[Row] = []
    remarks, totals = [], []
    above, section = _Tally(), _Tally()
    footer = _footer(columns.body)
    for row in columns.body:
        keyed = is_value(row[key]) or cells.year(row[key]) is not None
        if columns.header and row.filled == columns.header.filled:
            continue
        if _is_total(row, keyed, layout) or (row is columns.body[-1] and _is_bare_total(row, layout, above)):
            _check_total(row, layout, above, section)
            totals.append(row.number)
            section = _Tally()
        elif row.number >= footer or (not keyed and _is_remark(row)):
            remarks.append(f"{row.number} ({shown(row.filled[0])})")
        elif columns.header and any(row.cells[len(columns.header.cells) :]):
            raise row.fault("more cells than the header has; put quotes around a cell that holds the separator")
        else:
            rows.append(row)
            for tally in (above, section):
                tally.add(cells.whole(row[layout.column]))
    if totals:
        notes.append(f"skipped total row {listed(totals)}")
    if remarks:
        notes.append(f"skipped remark row {listed(remarks, 3)}")
    return rows if where is None else _matching(rows, columns, where)


def _is_remark(row: Row) -> bool:
    return row[0].startswith("# ") or (len(row.filled) == 1 and bool(_REMARK.match(row[0])))


def _footer(body: list[Row]) -> int:
    """The first row of the sentences that stand apart below the table, or else a row past the end."""
    start = body[-1].number + 1
    for above, row in zip(body[-2::-1], body[::-1], strict=False):
        if len(row.filled) > 1 or is_value(row.filled[0]) or len(cells.words(row.filled[0])) < 3:
            break
        if row.number > above.number + 1:
            start = row.number
    return start


def _is_total(row: Row, keyed: bool, layout: Layout) -> bool:
    if not keyed:
        return any(map(is_total, row.filled[:2]))
    # With no year to tell them apart, a total sits in the very column that is read.
    small = len(row[layout.column]) < 5
    return layout.year is None and small and is_total(row.filled[0])


def _is_bare_total(row: Row, layout: Layout, above: _Tally) -> bool:
    """A sum with no label, alone on its row."""
    alone = layout.role is Role.COUNT and layout.year is not None and row.filled == [row[layout.column]]
    return alone and above.rows > 1 and cells.whole(row[layout.column]) == above.sum


def _check_total(row: Row, layout: Layout, above: _Tally, section: _Tally) -> None:
    """A total that matches neither all rows above nor those since the last total shows that some are lost."""
    stated = cells.number(row[layout.column])
    if stated is None and layout.mission is not None and layout.role is Role.DATE:
        stated = cells.number(row[layout.mission])
    right = [above.sum, section.sum]
    if layout.role is not Role.COUNT:
        right = [above.rows, section.rows, *right]
    elif not above.all_whole:
        return  # the cell at fault gets a message of its own
    # Zero is what a formula holds until a spreadsheet has worked it out.
    if stated and above.rows and stated not in right:
        raise row.fault(f"the total is {stated:g}, but the rows above hold {counted(right[0], 'launch')}")


def _matching(rows: list[Row], columns: Columns, where: str) -> list[Row]:
    """The rows whose cell is the text or, if there are none, starts with it."""
    heading, _, text = (part.strip() for part in where.partition("="))
    index, wanted = columns.find(heading), plain(text)
    values = {row[index]: plain(row[index]) for row in rows}
    kept = {cell for cell, value in values.items() if value == wanted}
    kept = kept or {cell for cell, value in values.items() if value.startswith(wanted)}
    if not kept:
        seen = listed(map(shown, sorted(values)))
        raise InputError(f"nothing in column {columns.name(index)} starts with {text!r}; it holds {seen}")
    matching = [row for row in rows if row[index] in kept]
    names = listed(map(shown, sorted(kept)))
    columns.table.notes.append(f"kept {len(matching)} of {len(rows)} rows, where {columns.name(index)} is {names}")
    return matching
