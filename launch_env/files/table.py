"""What every file format is reduced to: numbered rows of text."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from launch_env.errors import InputError

MAX_BYTES = 10_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 1_000
MAX_CELLS = 2_000_000


@dataclass(frozen=True)
class Row:
    number: int  # from 1, as an editor or a spreadsheet shows it
    cells: Sequence[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    def fault(self, cause: str) -> InputError:
        return InputError(f"row {self.number}: {cause}")


@dataclass
class Table:
    rows: list[Row]  # without the blank ones
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)  # all that was skipped or assumed so far


def filled_rows(lines: Iterable[tuple[int, Sequence[str]]]) -> list[Row]:
    """The numbered lines that hold something, with their cells trimmed."""
    rows, size = [], 0
    for number, cells in lines:
        size += len(cells)
        check_size(number, size)
        row = Row(number, [cell.strip().strip("\ufeff\u200b") for cell in cells])
        if any(row.cells[MAX_COLUMNS:]):
            raise row.fault(f"wider than the limit of {MAX_COLUMNS:,} columns")
        if any(row.cells):
            rows.append(row)
    return rows


def check_size(rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            f"the table reaches row {rows:,} and spans {cells:,} cells; "
            f"the limits are {MAX_ROWS:,} rows and {MAX_CELLS:,} cells"
        )


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder, not a file")
        if not path.is_file():
            raise InputError("not a regular file" if path.exists() else "no such file")
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_BYTES // 10**6} MB")
    return data
