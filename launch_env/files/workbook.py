"""Excel workbooks, as one table for each sheet."""

import io
import re
import zipfile
from datetime import date

from launch_env.errors import InputError, unknown
from launch_env.files.cells import plain
from launch_env.files.table import Table, check_size, filled_rows

MAX_UNPACKED_BYTES = 50_000_000

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]{0,200}\s)?r=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>""")
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c\s[^<>]{0,200})t="e"')


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLD_EXCEL))


def read_sheets(data: bytes, wanted: str | None) -> list[Table]:
    """The wanted sheet, by name or position, or else every visible one."""
    try:
        return _read_sheets(_repacked(data) if data.startswith(_ZIP) else data, wanted)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # calamine reports some damage by a Rust panic, which is no Exception
        raise InputError(f"the workbook is damaged or protected by a password ({error})") from None


def _read_sheets(data: bytes, wanted: str | None) -> list[Table]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    else:
        names = [_find(wanted, [sheet.name for sheet in sheets])]
    tables, size = [], 0
    for name in names:
        sheet = book.get_sheet_by_name(name)
        last_row, last_column = sheet.end or (0, 0)
        size += (last_row + 1) * (last_column + 1)
        check_size(last_row + 1, size)
        lines = ([_text(value) for value in values] for values in sheet.to_python(skip_empty_area=False))
        tables.append(Table(filled_rows(enumerate(lines, 1)), name))
    return tables


def _find(wanted: str, names: list[str]) -> str:
    for name in names:
        if plain(name) == plain(wanted):
            return name
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return names[int(wanted) - 1]
    raise InputError(unknown("sheet", wanted, names))


def _text(value: object) -> str:
    if isinstance(value, date):
        return value.isoformat()[:10]
    # Fifteen digits are what Excel shows: a formula's 3.0000000000000004 is 3.
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _repacked(data: bytes) -> bytes:
    """The .xlsx file, if within the limits, with errors such as #N/A as text: calamine would blank them."""
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        if "xl/workbook.xml" not in source.namelist():
            raise InputError("this archive is not an .xlsx workbook; save the calendar as .xlsx or CSV")
        if sum(part.file_size for part in source.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
        for name in dict.fromkeys(source.namelist()):
            with source.open(name) as part:
                content = part.read(MAX_UNPACKED_BYTES)
            _check_extent(content)
            target.writestr(name, _ERROR_CELL.sub(rb'\1t="str"', content))
    return copy.getvalue()


def _check_extent(xml: bytes) -> None:
    """Calamine allocates the whole rectangle around a sheet's cells, so one far cell could exhaust memory."""
    cells = _FILLED_CELL.findall(xml)
    if cells:
        rows, columns = max(int(row) for _, row in cells), 0
        for letter in max({letters.upper() for letters, _ in cells}, key=lambda name: (len(name), name))[:7]:
            columns = 26 * columns + letter - ord("A") + 1
        check_size(rows, rows * columns)
