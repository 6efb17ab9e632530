"""Encodings, numbers, dates and tables: what sequences and methods share with traces."""

import io
import zipfile
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.styles.numbers import BUILTIN_FORMATS

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats.ambiguous import Ambiguous
from analysis.formats.dates import acquisition_time, calendar_date
from analysis.formats.numbers import decimal_mark, normalise_number, parse_number
from analysis.formats.table import read_table
from analysis.formats.text import decode
from tests.analysis.formats.builders import workbook, zipped
from tests.messages import raises_code

NAMES = {
    "cp1252": ["µg/mL", "25 °C ± 2", "Müller", "Paracétamol", "Ácido cítrico", "Lösung für Prüfung", "Größe"],
    "cp1251": ["Образец 1", "Кофеин", "стандарт", "ПАРАЦЕТАМОЛ", "мг/мл", "Примесь А"],
    "gbk": ["对照品", "供试品溶液", "咖啡因", "阿司匹林肠溶片", "杂质A", "空白"],
    "big5": ["對照品", "標準溶液", "咖啡因", "樣品-1", "雜質A", "空白"],
    "cp932": ["カフェイン標準液"],
    "cp1250": ["Roztwór wzorcowy główny"],
}


@pytest.mark.parametrize(("page", "name"), [(page, name) for page in NAMES for name in NAMES[page]])
def test_one_name_is_enough_to_tell_the_code_page(page, name):
    assert decode(f"file,sample\r\n1.csv,{name}\r\n".encode(page)) == f"file,sample\n1.csv,{name}\n"


def test_a_code_page_in_doubt_must_be_stated():
    data = "sample\nЯ\n".encode("cp1251")
    with raises_code(Ambiguous, "encoding_ambiguous", line=2):
        decode(data)
    assert (decode(data, "cp1251"), decode(data, "cp1252")) == ("sample\nЯ\n", "sample\nß\n")


def test_a_stated_code_page_yields_to_unicode_but_not_to_its_lookalike():
    assert decode("µV".encode(), "gbk") == decode("µV".encode("utf-16"), "gbk") == "µV"
    assert decode("水".encode("gbk"), "gbk") == "水"  # these two bytes are valid UTF-8 too
    with raises_code(Ambiguous, "encoding_ambiguous", other_encoding="gbk"):
        decode("水".encode("gbk"))


@pytest.mark.parametrize(
    ("data", "encoding", "code", "values"),
    [
        ("µV\n".encode() + b"caf\xe9\n", None, "line_not_utf8", {"line": 2}),
        (b"caf\xe9", "klingon", "encoding_unknown", {}),
        (b"caf\xe9", "zlib", "encoding_unknown", {}),
        (b"caf\xe9", "utf-8", "byte_not_in_encoding", {"byte": 4}),
        ("text".encode("utf-16")[:-1], None, "byte_not_in_encoding", {"encoding": "utf-16"}),
        (b"one\ntw\0o", None, "line_holds_zero_bytes", {"line": 2}),
    ],
)
def test_text_that_cannot_be_decoded_is_refused(data, encoding, code, values):
    with raises_code(InputError, code, **values):
        decode(data, encoding)


@pytest.mark.parametrize(
    ("text", "decimal", "plain"),
    [
        ("0,50", None, "0.50"),
        ("1.234", None, "1.234"),
        ("0,234", None, "0.234"),
        ("1234,567", None, "1234.567"),
        ("1,234", "comma", "1.234"),
        ("1,234", "point", "1234"),
        ("1.234", "comma", "1234"),
        ("1.234,50", None, "1234.50"),
        ("1,234,567", None, "1234567"),
        ("12,34,567.8", None, "1234567.8"),
        ("1\u202f234,5", None, "1234.5"),
        (" −,5 ", None, "-0.5"),
        ("+1.50E-3", None, "0.00150"),
        ("2e3", None, "2000"),
        ("０．５", None, "0.5"),
    ],
)
def test_numbers_as_people_write_them(text, decimal, plain):
    assert (normalise_number(text, decimal), parse_number(text, decimal)) == (plain, float(plain))


@pytest.mark.parametrize("parse", [parse_number, normalise_number])
def test_what_is_not_one_number_is_refused(parse):
    for text in (
        "",
        ".",
        "-",
        "nan",
        "inf",
        "1e999",
        "1_000",
        "10²",
        "1 2",
        "1.2.3",
        "1,23,4",
        "5 mg",
        "0x10",
    ):
        with raises_code(InputError, "number_too_large" if text == "1e999" else "cell_not_number", text=text):
            parse(text)
    with raises_code(InputError, "not_number_with_comma"):
        parse("0.5", "comma")
    with raises_code(InputError, "not_number_with_point"):
        parse("0,5", "point")
    with raises_code(Ambiguous, "number_ambiguous", comma="1.234", point="1234"):
        parse("1,234")


@settings(derandomize=True, database=None, deadline=None)
@given(
    st.integers(-(10**12), 10**12), st.integers(0, 6), st.sampled_from(["", " ", "'", "other"]), st.booleans()
)
def test_a_number_survives_any_locale(digits, places, group, comma):
    number = Decimal(digits).scaleb(-places)
    mark, other = ",." if comma else ".,"
    text = f"{number:,f}".translate({ord("."): mark, ord(","): other if group == "other" else group})
    assert normalise_number(text, "comma" if comma else "point") == f"{number:f}"


@pytest.mark.parametrize(
    ("cells", "mark"),
    [
        (["01.csv", "1,234", "0,5"], "comma"),
        (["1,234", "12.50"], "point"),
        (["1.234.567"], "comma"),
        (["1,234", "1.234", "7", "21.08.2024"], None),
        (["0,5", "0.5"], None),
    ],
)
def test_the_decimal_mark_is_what_the_cells_prove(cells, mark):
    assert decimal_mark(cells) == mark


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("20240821161110-0330", "2024-08-21T16:11:10-03:30"),
        ("2024-08-21T16:11:10Z", "2024-08-21T16:11:10+00:00"),
        ("8/21/2024 12:05:00 AM EDT", "2024-08-21T00:05:00-04:00"),
        ("21/08/2024 12:05:00 PM", "2024-08-21T12:05:00"),
        ("6.7.2022. 23:51:43", "2022-07-06T23:51:43"),
        ("10 Jan 19   3:26 pm +0545", "2019-01-10T15:26:00+05:45"),
        ("Wednesday, August 21, 2024 4:11:10 PM", "2024-08-21T16:11:10"),
        ("09-Okt-98, 12:37:47", "1998-10-09T12:37:47"),
        ("16:11:10 21-Aug-2024", "2024-08-21T16:11:10"),
        ("02/08/2024 10:00:00", None),
        ("31/02/2024 10:00:00", None),
        ("2016/10/17 ¤U¤È 01:02:06", None),
    ],
)
def test_a_time_is_read_or_left_out_with_a_note(text, moment):
    notes = []
    found = acquisition_time(text, Hints(), notes)
    assert (found and found.isoformat(), len(notes)) == (moment, moment is None)


def test_a_date_is_not_picked_out_of_other_digits():
    assert calendar_date("31.03.2026. 12.10", Hints()).isoformat() == "2026-03-31"
    for text in ("2026-03-311", "12026-03-01", "March 1, 20266"):
        with raises_code(InputError, "text_not_date", text=text):
            calendar_date(text, Hints())


@pytest.mark.parametrize(("order", "month"), [("dmy", 8), ("mdy", 2)])
def test_the_date_order_can_be_stated(order, month):
    assert acquisition_time("02/08/2024 10:00:00", Hints(date_order=order), []).month == month


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("file;mg\r\n\r\n a.csv ;0,5\r\n;\r\n", [["file", "mg"], [], ["a.csv", "0,5"], []]),
        (
            "Run 1, day 2\nfile;mg\na;0,5\nb;1,5",
            [["Run 1, day 2"], ["file", "mg"], ["a", "0,5"], ["b", "1,5"]],
        ),
        ("file,note\na,x;y\nb,z;w\n", [["file", "note"], ["a", "x;y"], ["b", "z;w"]]),
        ("file\tmg\tmL\na\t\t5\n", [["file", "mg", "mL"], ["a", "", "5"]]),
        ("sep=;\na,b;c\n", [[], ["a,b", "c"]]),
        ('a,"two\nlines"\nb,e\u0301\n', [["a", "two\nlines"], [], ["b", "é"]]),
    ],
)
def test_table_rows_keep_their_line_numbers(text, rows):
    assert read_table(text.encode(), Hints()).rows == rows


def test_an_unclosed_quote_does_not_swallow_the_rows_below():
    with raises_code(InputError, "quotation_never_closed", line=2):
        read_table(b'file,sample\n1.csv,"A\n2.csv,B\n', Hints())


def test_workbook_cells_read_as_they_are_shown_but_never_rounded():
    table = [["a", "b", "c"], [], [0.5, 0.995, 45525], [50.126, "#DIV/0!"], [0.1 + 0.2, None, 7]]
    formats = {"A3": "0.00", "B3": "0.0%", "C3": "dd/mm/yyyy", "A4": '0.0 "mg"'}
    assert read_table(workbook(table, formats=formats), Hints()).rows == [
        ["a", "b", "c"],
        [],
        ["0.50", "99.5%", "2024-08-21"],
        ["50.126", "#DIV/0!"],
        ["0.3", "", "7"],
    ]


@pytest.mark.parametrize("built_in", [2, 4, 39, 40, 43])
def test_excels_own_formats_keep_their_zeros(built_in):
    assert read_table(workbook([[0.5]], formats={"A1": BUILTIN_FORMATS[built_in]}), Hints()).rows == [
        ["0.50"]
    ]


def test_a_workbook_has_one_spelling_of_an_accent():
    assert read_table(workbook([["e\u0301"]]), Hints()).rows == [["é"]]


@pytest.mark.parametrize(("typed", "stated"), [("0,5", None), ("x", "comma")])
def test_a_stored_number_is_not_multiplied_by_the_tables_decimal_comma(typed, stated):
    (row,) = read_table(workbook([[1.234, typed]]), Hints(decimal=stated)).rows
    assert parse_number(row[0], stated or decimal_mark(row)) == 1.234


@pytest.mark.parametrize(
    ("old", "new", "code", "values"),
    [
        (b"<v>5</v>", b"<f>2+3</f>", "formula_never_calculated", {"cell": "A1"}),
        (b'<row r="1">', b'<row r="99999999999">', "workbook_damaged", {}),
        (b"<worksheet", b'<!DOCTYPE x [<!ENTITY a "b">]><worksheet', "xml_damaged", {}),
    ],
)
def test_an_unsound_workbook_is_refused(old, new, code, values):
    with zipfile.ZipFile(io.BytesIO(workbook([[5]]))) as book:
        data = zipped({name: book.read(name).replace(old, new) for name in book.namelist()})
    with raises_code(InputError, code, **values):
        read_table(data, Hints())
