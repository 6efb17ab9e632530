import io
import zipfile
from datetime import date

import pytest
import xlsxwriter

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats import read
from analysis.formats.cell_formats import as_shown
from analysis.formats.table import SheetNeeded, read_table
from analysis.sequence_file import read_rows, read_sequence
from tests.analysis.formats.builders import TABLE, assert_is_the_run, workbook, zipped
from tests.messages import codes, has_code, raises_code

SEQUENCE = [["File", "Type", "Dilution"], ["1.csv", "blank", 2], ["2.csv", "blank", 5]]


def written(rows, change):
    """A workbook from XlsxWriter, which calculates nothing, after `change` to its sheet."""
    with xlsxwriter.Workbook(out := io.BytesIO(), {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        change(sheet)
    return out.getvalue()


def edited(data, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        assert any(old in book.read(name) for name in book.namelist())
        return zipped({name: book.read(name).replace(old, new) for name in book.namelist()})


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (4512, "000000", "004512"),
        (2601007, "0000-000", "2601-007"),
        (12601007, r"0000\-000", "12601-007"),
        (17, '"PA-"0000', "PA-0017"),
        (17, '[Red]000"/A";-0', "017/A"),
        (17, '"L"General', "L17"),
        ("17", '"PA-"@', "PA-17"),
        (5551234, '[<=9999]0000;000"-"0000', "555-1234"),
        (2601.1, '"L"0.00', "L2601.10"),
        (17.25, "000", "017.25"),
        (4512, "#,##0", "4512"),
        (261201000123, "General", "261201000123"),
        (261201000123, "0.00E+00", "261201000123"),
        (2.61201000123456e17, "0", "2.61201000123456e+17"),
        (date(2026, 12, 1), "yymmdd", "261201"),
    ],
)
def test_a_name_is_read_as_the_sheet_shows_or_holds_it(value, code, shown):
    ((cell,),) = read_table(workbook([[value]], formats={"A1": code}), Hints()).rows
    assert as_shown(cell) == shown


def test_a_sequence_takes_names_as_shown_and_numbers_as_held():
    rows = [["File", "Type", "Sample", "Weight (mg)"], [7, "sample", 4512, 50]]
    (row,) = read_sequence(workbook(rows, formats={"A2": '000".cdf"', "C2": "000000", "D2": '0 "mg"'}))
    assert (row.file, row.sample, row.weight_mg) == ("007.cdf", "004512", 50)


def test_escapes_are_undone_once():
    data = written([["LOT_x0041_7", "a\rb"]], lambda sheet: None)
    assert read_table(data, Hints()).rows == [["LOT_x0041_7", "ab"]]


def test_a_formula_needs_its_result():
    with raises_code(InputError, "formula_never_calculated", cell="C2"):
        read_rows(written(SEQUENCE, lambda sheet: sheet.write_formula("C2", "=1+1")))
    zero = written(SEQUENCE, lambda sheet: sheet.write_formula("C2", "=1-1"))
    assert read_rows(edited(zero, b' fullCalcOnLoad="1"', b""))[0][0]["dilution"] == "0"
    two = written(SEQUENCE, lambda sheet: sheet.write_formula("C2", "=1+1", None, 2))
    assert read_rows(two)[0][0]["dilution"] == "2"
    with raises_code(InputError, "formula_never_calculated"):
        read_rows(edited(two, b'fullCalcOnLoad="1"', b'calcMode="manual" calcOnSave="0"'))
    with raises_code(InputError, "formula_never_calculated", cell="B9"):
        read(written(TABLE, lambda sheet: sheet.write_formula("B9", "=1+1")), "")


@pytest.mark.parametrize("height", [None, 0])
def test_a_hidden_row_is_left_out_and_told(height):
    data = written(SEQUENCE, lambda sheet: sheet.set_row(1, height, None, {"hidden": height is None}))
    rows, notes = read_rows(data)
    assert [row["file"] for row in rows] == ["2.csv"]
    assert has_code(notes, "hidden_rows_left_out", rows=(2,))
    with raises_code(InputError, "sequence_has_hidden_rows"):
        read_sequence(data)


def test_a_hidden_column_changes_no_injection():
    data = written(SEQUENCE, lambda sheet: sheet.set_column(1, 1, None, None, {"hidden": True}))
    assert read_sequence(data) == read_sequence(written(SEQUENCE, lambda sheet: None))


def test_a_hidden_column_is_read_and_told():
    rows, notes = read_rows(written(SEQUENCE, lambda sheet: sheet.set_column("C:F", options={"hidden": 1})))
    assert [row["dilution"] for row in rows] == ["2", "5"]
    assert has_code(notes, "hidden_columns_read", columns=("C",))


def test_a_merged_cell_holds_for_each_of_its_rows():
    data = written(SEQUENCE, lambda sheet: sheet.merge_range("C2:C3", 10))
    assert [row.dilution for row in read_sequence(data)] == [10, 10]


def test_a_trace_keeps_its_hidden_points():
    recording = read(written(TABLE, lambda sheet: sheet.set_row(60, options={"hidden": True})), "")
    assert_is_the_run(recording.traces[0])
    assert codes(recording.notes) == {"hidden_cells_read"}


def test_the_sheet_with_the_table_is_found_and_several_need_a_choice():
    rows, notes = read_rows(workbook([["Fill in the next sheet."], ["=1+1"]], SEQUENCE))
    assert (len(rows), codes(notes)) == (2, {"other_sheets_not_read"})
    data = workbook([["Read me."]], SEQUENCE, SEQUENCE[:2])
    for name in ("", "Another"):
        with raises_code(SheetNeeded, "sheet_needed", sheets=("Sheet1", "Sheet2")):
            read_sequence(data, sheet=name)
    assert [row.file for row in read_sequence(data, sheet="Sheet2")] == ["1.csv"]


def test_a_stray_last_cell_is_named():
    with raises_code(InputError, "cell_in_unnamed_column", line=200_000, text="x"):
        read_rows(written(SEQUENCE, lambda sheet: sheet.write("XFD200000", "x")))


def test_remarks_are_kept_beside_the_row_and_change_no_injection():
    data = b"file,type,Remarks\n1.csv,blank,New vial\n"
    assert read_rows(data)[0] == [{"file": "1.csv", "type": "blank", "remark": "New vial"}]
    assert read_sequence(data) == read_sequence(b"file,type\n1.csv,blank\n")
