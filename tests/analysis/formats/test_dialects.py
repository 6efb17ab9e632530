"""These files differ from their format's usual form, or are of a format that is refused by name."""

import struct
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats import read
from analysis.formats.dates import acquisition_time
from analysis.formats.sources import gather
from tests.analysis.formats import builders
from tests.analysis.formats.builders import COUNTS, MINUTES, aia, assert_is_the_run, ch, rows, zipped
from tests.analysis.formats.test_agilent import REPORT
from tests.messages import codes, has_code, raises_code


def test_a_mustang_channel_begins_after_its_header():
    data = bytearray(ch(179))
    struct.pack_into(">i", data, 264, 9)
    assert_is_the_run(read(bytes(data), "").traces[0])
    struct.pack_into(">i", data, 278, len(COUNTS))
    struct.pack_into(">i", data, 4122, 0)  # with no sampling rate, only the count can show a cut
    with raises_code(InputError, "fewer_points_than_stated"):
        read(bytes(data[:-80]), "")


def test_chromeleon_7_names_its_fields_differently():
    old = "Injection\tLot 7\nInjection Date\t21-Aug-24\nInjection Time\t16:11:10"
    text = builders.chromeleon().replace(old, "Name\tLot 8\nInject Time\t21/08/2024 10:00:00 +05:30")
    recording = read(text.encode(), "")
    assert recording.sample_name == "Lot 8"
    assert recording.acquired_at == datetime(2024, 8, 21, 4, 30, tzinfo=UTC)


@pytest.mark.parametrize(
    ("zone", "hours"),
    [
        ("AM EEST", 3),
        ("(SGT)", 8),
        ("AM Asia/Kolkata", 5.5),
        ("GMT+8", 8),
        ("AM IST", None),
        ("CST", None),
        ("India Standard Time", None),
        ("Mars/Olympus", None),
    ],
)
def test_a_zone_in_letters_is_used_if_it_is_certain_and_else_noted(zone, hours):
    moment = acquisition_time(f"21/08/2024 10:00:00 {zone}", Hints(), notes := [])
    assert (moment.hour, moment.utcoffset()) == (10, hours and timedelta(hours=hours))
    assert codes(notes) == (set() if hours else {"time_zone_left_out"})


@pytest.mark.parametrize("text", ["21/08/2024 10:00:00 AM", "10:00 21-AUG-2024", "10:00 21-08-13"])
def test_what_follows_the_time_need_not_be_a_zone(text):
    assert (acquisition_time(text, Hints(), notes := []).tzinfo, notes) == (None, [])


@pytest.mark.parametrize(("encoding", "stated"), [("gbk", None), ("gbk", "gbk"), ("utf-8", None)])
def test_a_binary_file_has_one_encoding_for_all_its_names(encoding, stated):
    sample, operator = "含量测定".encode(encoding), "系统".encode(encoding)
    channel = bytearray(ch(30, sample=""))
    channel[24 : 25 + len(sample)] = bytes([len(sample)]) + sample
    channel[148 : 149 + len(operator)] = bytes([len(operator)]) + operator
    for data in (aia(attributes={"sample_name": sample, "operator_name": operator}), bytes(channel)):
        recording = read(data, "", Hints(encoding=stated))
        assert (recording.sample_name, recording.operator) == ("含量测定", "系统")


@pytest.mark.parametrize(("title", "delimiter", "mark"), [("", ",", "."), ("Lot 7\r\n", ";", ",")])
def test_a_3d_export_gives_a_channel_for_each_wavelength(title, delimiter, mark):
    table = [["", 210, 254.5], *zip(MINUTES.round(6), COUNTS / 1000, COUNTS / 500, strict=True)]
    text = "".join(delimiter.join(str(cell).replace(".", mark) for cell in row) + "\r\n" for row in table)
    first, second = read((title + text).encode("utf-16"), "").traces
    assert_is_the_run(first)
    np.testing.assert_allclose(second.signal, 2 * first.signal)
    assert (first.channel, second.wavelength_nm) == ("210 nm", 254.5)


def test_a_table_that_begins_one_column_late_has_no_wavelengths():
    text = "".join(f",{200 + n / 100},{500 + n}\n" for n in range(50))
    assert len(read(text.encode(), "", Hints(time_unit="s")).traces[0].signal) == 50


def test_an_export_of_spectra_alone_says_that_they_are_there():
    with raises_code(InputError, "only_pda_spectra"):
        read((builders.shimadzu(channels=()) + "\n[PDA 3D]\nInterval(msec)\t500\n").encode(), "")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (
            f'"Path","File"\n"TIC: r.D\\data.ms"\n{rows()}"Signal: r.D\\FID1A.ch"\n{rows()}',
            "export_each_signal",
        ),
        ('{"gas chromatography aggregate document": {}}', "export_as_aia_or_text"),
        ("Sample :\tPS\nELUstart :\nVolume\tRI\n1\t2\n2\t3\nELUstop :\n", "export_from_wingpc"),
    ],
    ids=["stacked", "Allotrope", "WinGPC"],
)
def test_a_known_text_format_is_refused_by_name(text, advice):
    with raises_code(InputError, "format_unsupported") as raised:
        read(text.encode(), "")
    assert has_code(raised.value, advice)


def test_a_vendors_folder_is_refused_once_and_its_neighbours_are_read():
    masslynx = [(f"a.raw/{name}", b"\1\2") for name in ("_FUNC001.DAT", "_FUNC001.IDX", "_HEADER.TXT")]
    unicorn = zipped(dict.fromkeys(("Chrom.1.Xml", "Chrom.1_1_True", "Result.xml", "SystemData"), b"<a/>"))
    folder, result, trace = gather([*masslynx, ("b.zip", unicorn), ("c.csv", rows().encode())])
    assert (folder.name, trace.error) == ("a.raw", None)
    assert has_code(folder.error, "convert_from_masslynx")
    assert has_code(result.error, "export_from_unicorn")


@pytest.mark.parametrize(
    ("reports", "has_peaks", "notes"),
    [
        (["My results.txt"], True, set()),
        (["A.TXT", "Report.TXT"], True, {"several_vendor_reports"}),
        (["Report.PDF"], False, {"vendor_report_not_read"}),
    ],
)
def test_a_report_is_read_under_any_name_or_noted(reports, has_peaks, notes):
    files = {"run.D/DAD1A.ch": ch(130), "run.D/acq.txt": b"Pump: on"}
    recording = read(zipped(files | {f"run.D/{name}": REPORT.encode("utf-16") for name in reports}), "")
    assert (bool(recording.traces[0].vendor_peaks), codes(recording.notes)) == (has_peaks, notes)
