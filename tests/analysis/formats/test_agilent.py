import numpy as np
import pytest

from analysis.core.trace import VendorPeak
from analysis.errors import InputError
from analysis.formats import read
from tests.analysis.formats.builders import COUNTS, ch, dx, zipped
from tests.messages import has_code, raises_code

VERSIONS = [30, 81, 130, 179, 181]
ONE_CHANNEL_CUT = zipped({"a.D/DAD1A.ch": ch(130), "a.D/DAD1B.ch": ch(130)[:-20]})
REPORT = """
Signal 1: DAD1 A, Sig=272,4 Ref=off

Peak RetTime Type  Width     Area      Height     Area
  #   [min]        [min]   [mAU*s]     [mAU]        %
----|-------|----|-------|----------|----------|--------|
   1   0.500 BB S  0.1177 6.76790e2    90.00000 100.0000
Totals :                   676.79000   90.00000

Signal 2: FID1 B,

RetTime  Type     Area     Amt/Area    Amount   Grp   Name
 [min]          [pA*s]                 [ng/ul]
-------|------|----------|----------|----------|--|------------------
  0,250             -          -          -        Methanol
  0,500 BB      12,50000    2,00000   25,00000     Ethyl acetate
"""


@pytest.mark.parametrize("version", VERSIONS)
def test_large_and_negative_counts_and_the_intercept(version):
    counts = [0, 5, -40_000, -40_003, 2**31 - 1, 7, 7, 7]
    if version in (81, 181):
        counts += [2**40 + 2**31, -(2**40)]
    (trace,) = read(ch(version, counts, intercept=2.0), "").traces
    np.testing.assert_allclose(trace.signal, np.array(counts) / 1000 + 2, rtol=1e-15)


def test_steps_are_decoded_as_the_format_defines_them():
    body = bytes.fromhex("1003 0005 fffe 8000 00010000  1001 0001  0000")
    data = ch(30, [5, 3, 65536, 65537])[:1024] + body
    assert (read(data, "").traces[0].signal * 1000).round().tolist() == [5, 3, 65536, 65537]


def test_changes_of_slope_are_decoded_as_the_format_defines_them():
    body = bytes.fromhex("7fff 0000 00000064  0002 0000 ffff")
    data = ch(81, [0] * 4)[:1024] + body
    assert (read(data, "").traces[0].signal * 1000).round().tolist() == [100, 102, 104, 105]


def test_a_last_point_on_a_straight_line_is_not_taken_for_the_end_mark():
    assert [len(read(ch(version, [1, 2, 3, 4]), "").traces[0].signal) for version in (81, 181)] == [4, 4]


@pytest.mark.parametrize("version", VERSIONS)
def test_half_a_run_is_not_stretched_over_the_whole(version):
    with raises_code(InputError, "fewer_points_than_stated", count=121, found=60):
        read(ch(version, COUNTS[:60], end_ms=60_000), "")


def test_a_changed_step_shows_against_the_headers_extremes():
    data = bytearray(ch(130))
    data[6144 + 5] ^= 0x40
    assert has_code(read(bytes(data), "").notes[0], "extremes_differ_from_header")


def test_a_folder_gives_every_channel_with_the_reports_peaks():
    files = {
        "run.D/FID1B.CH": ch(81, signal=""),
        "run.D/dad1A.ch": ch(30, signal="DAD A, Sig=272,4 Ref=off"),
        "run.D/SNAPSHOT/dad1A.ch": ch(30, COUNTS[:9]),
        "run.D/Report.TXT": REPORT.encode("utf-16"),
        "__MACOSX/run.D/._dad1A.ch": b"litter",
    }
    dad, fid = read(zipped(files), "").traces
    assert (dad.channel, dad.vendor_peaks) == ("DAD A, Sig=272,4 Ref=off", (VendorPeak(0.5, 676.79, 90),))
    assert (fid.channel, fid.vendor_peaks) == ("FID1B", (VendorPeak(0.5, 12.5, None, "Ethyl acetate"),))


@pytest.mark.parametrize(
    ("data", "code", "values"),
    [
        (ONE_CHANNEL_CUT, "in_channel_file", {"file": "DAD1B.ch"}),
        (ONE_CHANNEL_CUT, "agilent_end_mark_missing", {}),
        (zipped({"1.ch": ch(130), "2.ch": ch(130, sample="Lot 8")}), "d_folder_mixes_injections", {}),
        (zipped({"a.D/DAD1A.ch": ch(130), "b.D/DAD1A.ch": ch(130)}), "zip_holds_several", {"count": 2}),
        (dx(points=122), "fewer_points_than_stated", {"count": 122}),
    ],
    ids=range(5),
)
def test_an_injection_is_read_whole_or_not_at_all(data, code, values):
    with raises_code(InputError, code, **values):
        read(data, "")


def test_a_channel_missing_from_a_dx_is_noted():
    (note,) = read(dx(listed=("a1", "c3")), "").notes
    assert has_code(note, "listed_channels_missing", channels=("DAD-c3",))
