import pytest

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats.ambiguous import Ambiguous
from analysis.sequence.table import Injection
from analysis.sequence_file import read_rows, read_sequence
from tests.messages import raises_code, walk

CLEAN = """file,type,sample,amount:Drug,potency:Drug,weight_mg,volume_ml
01.csv,standard,,0.5,99.8,,
02.csv,sample,Проба 1,,,1050.2,100
"""
EUROPEAN = CLEAN.replace(",", ";").replace("0.5", "0,5").replace("99.8", "99,8").replace("1050.2", "1.050,2")


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n\r\n").encode("utf-8-sig"),
        EUROPEAN.encode(),
        ("Assay of lot 7\nFile:,seq-12\n\n" + CLEAN).encode(),
        CLEAN.replace("file,type", "File Name, TYPE")
        .replace("standard", "Standard")
        .replace("weight_mg", "Weight (mg)")
        .replace("potency:Drug", "Potency: DRUG")
        .encode(),
    ],
)
def test_a_table_as_people_save_it(data):
    assert read_sequence(data, Hints()) == [
        Injection(file="01.csv", type="standard", amounts={"Drug": 0.5}, potencies={"Drug": 99.8}),
        Injection(file="02.csv", type="sample", sample="Проба 1", weight_mg=1050.2, volume_ml=100),
    ]


def test_rows_keep_their_text_for_the_form():
    data = b"File;Type;Standard lot;Amount:Drug\n01.csv;Standard;RS-7;0,50\n02.csv\n"
    assert read_rows(data, Hints())[0] == [
        {"file": "01.csv", "type": "standard", "standard_lot": "RS-7", "amount:Drug": "0.50"},
        {"file": "02.csv", "type": "", "standard_lot": "", "amount:Drug": ""},
    ]


def test_an_ambiguous_number_needs_its_decimal_mark_stated():
    data = b"file;type;dilution\n01.csv;sample;1,250\n"
    with raises_code(Ambiguous, "at_cell", line=2, column="dilution"):
        read_sequence(data, Hints())
    assert read_sequence(data, Hints(decimal="comma"))[0].dilution == 1.25
    assert read_sequence(data, Hints(decimal="point"))[0].dilution == 1250


def test_a_row_can_state_its_own_files_units():
    (row,) = read_sequence(b"file,type,time_unit\n01.csv,blank,S\n", Hints(signal_unit="pA"))
    assert row.hints == Hints(time_unit="s", signal_unit="pA")


@pytest.mark.parametrize(
    ("text", "code", "values", "cells"),
    [
        ("time,signal\n0,1", "sequence_header_missing", {}, []),
        ("file,type\n", "sequence_without_rows", {}, []),
        ("file,type,weight (g)\n1,sample,5", "sequence_column_unknown", {"heading": "weight (g)"}, []),
        ("file,type,amount:A,Amount:a\n1,standard,1,2", "sequence_column_twice", {"column": "amount:A"}, []),
        ("file,type,dilution\n1,sample,2,5", "cell_in_unnamed_column", {"line": 2, "text": "5"}, []),
        ("file,type,dilution\n\n1,sample,ten", "cell_not_number", {}, [(3, "dilution")]),
        (
            "file;type;dilution\n1;sample;2,5\n2;sample;2.5\n3;sample;1.250",
            "both_decimal_marks",
            {},
            [(4, "dilution")],
        ),
        ("file,type,weight_mg\n1,sample,0", "not_above_bound", {"bound": 0}, [(2, "weight_mg")]),
        ("file,type,amount:A\n1,standard,-1", "below_bound", {"bound": 0}, [(2, "amount:A")]),
        ("file,type\n1,smaple\n2,", "unknown_choice", {"text": "'smaple'"}, [(2, "type"), (3, "type")]),
        ("file,type\n1,sample\n2,", "required", {}, [(3, "type")]),
        ("file,type,excluded\n1,sample,No", "exclusion_needs_reason", {}, [(2, "excluded")]),
        (
            "file,type,amount:A,standard_lot\n1,standard,1,RS-7",
            "potency_column_missing",
            {"component": "A"},
            [(2, "standard_lot")],
        ),
    ],
)
def test_a_bad_table_is_explained(text, code, values, cells):
    with raises_code(InputError, code, **values) as refusal:
        read_sequence(text.encode(), Hints())
    places = [message.values for message in walk(refusal.value) if message.code == "at_cell"]
    assert [(place["line"], place["column"]) for place in places] == cells
