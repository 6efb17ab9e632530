"""What holds for every format."""

import re
from datetime import datetime, timedelta

import pytest

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats import limits, read
from analysis.formats.unsupported import CHEMSTATION
from tests.analysis.formats import builders as make
from tests.analysis.formats.builders import FILES, TEXTS, assert_is_the_run
from tests.messages import codes, has_code, raises_code

WITH_METADATA = [name for name in FILES if name not in ("csv", "xlsx")]
SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "title": lambda text: f"Stability study, week 4\n\n{text}".encode(),
    "upper case": lambda text: text.upper().encode(),
    "lower case": lambda text: text.lower().encode(),
    "semicolons": lambda text: re.sub("[\t,]", ";", text).encode(),
    "commas": lambda text: text.replace("\t", ",").encode(),
    "decimal commas": lambda text: re.sub(r"(?<=\d)\.(?=\d)", ",", re.sub("[\t,]", ";", text)).encode(),
    "quoted": lambda text: re.sub(r"[^\t,\n]+", r'"\g<0>"', text.replace('"', "")).encode(),
    "padded by a spreadsheet": lambda text: re.sub("[\t,]", ";", text).replace("\n", ";;\n").encode(),
    "pasted in a workbook": lambda text: make.workbook(
        [re.split("[\t,]", line.replace('"', "")) for line in text.split("\n")]
    ),
}


@pytest.mark.parametrize("kind", FILES)
def test_the_format_is_chosen_by_content(kind):
    trace = read(FILES[kind], "misnamed.pdf").traces[0]
    assert_is_the_run(trace)
    assert trace.unit == ("mV" if kind in ("shimadzu", "ezchrom") else "mAU")


@pytest.mark.parametrize("kind", WITH_METADATA)
def test_metadata_is_kept(kind):
    recording = read(FILES[kind], "")
    assert (recording.sample_name, recording.operator) == ("Lot 7", "Ada")
    assert recording.acquired_at.replace(tzinfo=None) == datetime.fromisoformat("2024-08-21 16:11:10")
    zoned = kind in ("aia", "dx") or "waters" in kind
    assert recording.acquired_at.utcoffset() == (timedelta(hours=5.5) if zoned else None)
    assert recording.traces[0].wavelength_nm == (None if kind == "ezchrom" else 272)
    assert recording.notes == ()


@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.parametrize("kind", TEXTS)
def test_text_as_people_save_it_gives_the_clean_result(kind, way):
    recording, clean = read(SAVED_AS[way](TEXTS[kind]), ""), read(FILES[kind], "")
    assert_is_the_run(recording.traces[0])
    assert recording.traces[0].unit == clean.traces[0].unit
    assert recording.sample_name.lower() == ("" if kind == "csv" else "lot 7")


@pytest.mark.parametrize("kind", ["shimadzu", "chromeleon", "ezchrom"])
@pytest.mark.parametrize(
    ("stated", "code"), [("122", "fewer_points_than_stated"), ("120", "more_points_than_stated")]
)
def test_a_count_that_disagrees_is_refused(kind, stated, code):
    with raises_code(InputError, code):
        read(TEXTS[kind].replace("\t121", f"\t{stated}", 1).encode(), "")


@pytest.mark.parametrize("kind", ["csv", "shimadzu", "chromeleon", "waters"])
def test_time_running_backwards_is_refused(kind):
    with raises_code(InputError, "time_runs_backwards", point=92):
        read(TEXTS[kind].replace("\n0.75000", "\n0.95000").encode(), "")


def test_the_files_own_units_outrank_those_stated_for_the_batch():
    recording = read(FILES["csv"], "", Hints(time_unit="s", signal_unit="pA", decimal="comma"))
    assert_is_the_run(recording.traces[0])
    assert recording.traces[0].unit == "mAU"
    assert [note.code for note in recording.notes] == [
        "stated_time_unit_not_used",
        "stated_signal_unit_not_used",
    ]


@pytest.mark.parametrize(
    ("data", "name", "code", "values"),
    [
        (b"\xd0\xcf\x11\xe0" + bytes(99), "run.lcd", "export_from_labsolutions", {}),
        (b"\xd0\xcf\x11\xe0" + "LSS Raw Data".encode("utf-16-le"), "renamed", "export_from_labsolutions", {}),
        (b"\xd0\xcf\x11\xe0" + "Workbook".encode("utf-16-le"), "run.xls", "save_as_xlsx_or_csv", {}),
        (bytes(range(256)), "run.cmbx", "export_from_chromeleon", {}),
        (
            b"\x03131" + bytes(9000),
            "DAD1.UV",
            "agilent_version_unsupported",
            {"kind": "Agilent UV spectra", "advice": CHEMSTATION},
        ),
        (b"%PDF-1.7", "run.csv", "format_unsupported", {"kind": "a PDF"}),
        (b"%PDF-1.7", "run.csv", "export_as_aia_or_text", {}),
        (b"\x89HDF\r\n", "run.cdf", "export_as_classic_netcdf", {}),
        (make.zipped({"run.d/AcqData/MSScan.bin": b"x"}), "run.d", "export_from_masshunter", {}),
        (b"", "run.csv", "file_empty", {}),
        (b"Dear colleague,\nthe run is attached.\n", "run.txt", "no_number_columns", {}),
        (FILES["csv"][:900] + bytes(4000), "run.csv", "file_ends_in_zero_bytes", {}),
    ],
    ids=range(12),
)
def test_a_file_that_cannot_be_read_gets_advice(data, name, code, values):
    with raises_code(InputError, code, **values) as refusal:
        read(data, name)
    assert name not in str(refusal.value)


@pytest.mark.parametrize("kind", FILES)
@pytest.mark.parametrize("limit", ["MAX_POINTS", "MAX_FILE_BYTES"])
def test_limits_hold(kind, limit, monkeypatch):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError) as refusal:
        read(FILES[kind], "")
    assert codes(refusal.value) & {"too_many_points", "injection_too_large", "agilent_time_range_impossible"}


def test_a_fault_names_its_channel_where_there_are_several():
    with raises_code(InputError, "in_channel", channel="RI") as refusal:
        read(b"Time (min),UV,Time (s),RI\n0,1,0,7\n1,2,30,8\n2,3,20,9\n", "")
    assert has_code(refusal.value, "time_runs_backwards", point=3)
