import zipfile
from datetime import date, datetime

import openpyxl
import pytest

from launch_env.errors import InputError
from launch_env.files import workbook as module
from launch_env.loading import load_scenario

COUNTS = [["year", "launches"], [2031, 1], [2032, 2.0]]


def test_dates_below_a_title_beside_an_empty_column(workbook):
    rows = [
        ["Manifest"],
        [],
        [None, "Mission", "Launch date"],
        [None, 7, datetime(2031, 6, 16, 23, 59)],
        [None, "Relay", "15 March 2032"],
    ]
    calendar = load_scenario(workbook(Plan=rows)).calendar
    assert (calendar.workdays, calendar.missions) == (((119,), (53,)), ("7", "Relay"))
    assert calendar.source.startswith("calendar.xlsx, sheet 'Plan': 2 years")


def test_the_one_visible_sheet_with_a_calendar_is_found(workbook):
    path = workbook(Cover=[["Printed", date(2026, 1, 5)]], Old=COUNTS[:2], Plan=COUNTS, hidden=["Old"])
    calendar = load_scenario(path).calendar
    assert calendar.counts == (1, 2)
    assert "not used: sheet 'Cover'" in calendar.source


def test_two_calendars_need_the_sheet_option(workbook):
    path = workbook(Low=COUNTS[:2], High=COUNTS)
    with pytest.raises(InputError, match=r"'Low', 'High' could each.*--sheet"):
        load_scenario(path)
    with pytest.raises(InputError, match="did you mean 'High'"):
        load_scenario(path, sheet="Hihg")
    assert load_scenario(path, sheet="high").calendar.counts == (1, 2)
    assert load_scenario(path, sheet=1).calendar.counts == (1,)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([], "empty"),
        ([[], *COUNTS, [2033, True]], "sheet 'Plan': row 5: .*'True'"),
        ([["date"], [date(2031, 6, 16)], ["#N/A"]], "row 3: .*'#N/A'"),
        ([["date"], [date(2031, 3, 6)], ["16/06/2032"]], "row 3: .*swapped day and month"),
    ],
)
def test_faults_in_a_sheet(workbook, rows, message):
    with pytest.raises(InputError, match=message):
        load_scenario(workbook(Plan=rows))


def test_a_far_cell_is_refused_but_far_formatting_is_not(workbook):
    path = workbook(Plan=COUNTS)
    book = openpyxl.load_workbook(path)
    book.active["XFD1000"].number_format = "0.00"
    book.save(path)
    assert load_scenario(path).calendar.counts == (1, 2)
    book.active["XFD1048576"] = "x"
    book.save(path)
    with pytest.raises(InputError, match="2,000,000 cells"):
        load_scenario(path)


def test_a_workbook_that_unpacks_too_far_is_refused(workbook, monkeypatch):
    monkeypatch.setattr(module, "MAX_UNPACKED_BYTES", 1_000_000)
    path = workbook(Plan=COUNTS)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 1_000_000)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1 MB"):
        load_scenario(path)


def test_damaged_workbooks(workbook, read):
    for content in (workbook(Plan=COUNTS).read_bytes()[:500], b"\xd0\xcf\x11\xe0" + bytes(600)):
        with pytest.raises(InputError, match="damaged"):
            read(content, "damaged.xlsx")


def test_another_kind_of_archive(tmp_path):
    with zipfile.ZipFile(tmp_path / "calendar.ods", "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(InputError, match=r"save the calendar as \.xlsx or CSV"):
        load_scenario(tmp_path / "calendar.ods")


def test_content_counts_and_not_the_extension(workbook, read):
    assert read(workbook(Plan=COUNTS).read_bytes(), "calendar.csv").counts == (1, 2)
    assert read("year,launches\n1,3\n", "calendar.xls").counts == (3,)
