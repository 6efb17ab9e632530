"""What is particular to each vendor's text export."""

import re

import numpy as np
import pytest

from analysis.errors import InputError
from analysis.formats import read
from tests.analysis.formats import builders as make
from tests.analysis.formats.builders import AREA, COUNTS, assert_is_the_run
from tests.messages import has_code, raises_code


def recorded(text):
    return read(text.encode(), "")


def test_shimadzu_keeps_detectors_and_gives_each_its_own_peak_table():
    first, second = recorded(make.shimadzu(channels=("Detector A-Ch1", "Detector A-Ch2"))).traces
    assert (first.channel, second.channel, second.vendor_peaks) == ("Detector A-Ch1", "Detector A-Ch2", ())
    (peak,) = first.vendor_peaks
    assert (peak.rt_min, peak.height, peak.name) == (0.5, 90, "Caffeine")
    assert peak.area == pytest.approx(AREA / 1000, rel=1e-5)


def test_shimadzu_cut_between_channels_is_noted():
    text = make.shimadzu(channels=("Detector A-Ch1", "Detector B-Ch1"))
    notes = recorded(text[: text.rindex("[LC Chrom")]).notes
    assert has_code(notes[0], "channels_not_exported", count=2, found=1)


def test_shimadzu_gc_has_no_unit_lines():
    text = re.sub("Intensity .*\n", "", make.shimadzu()).replace("LC Chromatogram(", "Chromatogram (")
    recording = recorded(text)
    assert (recording.traces[0].unit, recording.traces[0].signal.tolist()) == ("µV", COUNTS.tolist())
    assert has_code(recording.notes[0], "shimadzu_unit_assumed")


def test_shimadzu_pda_whole_numbers_are_read_as_stated_with_a_warning():
    text = make.shimadzu().replace("LC Chromatogram(Detector A-Ch1", "PDA Multi Chromatogram(Ch1")
    text = text.replace("(Detector A)", "(PDA-Ch1)").replace("\tmV", "\tmAU").replace("\t0.001", "\t1")
    recording = recorded(text)
    (trace,) = recording.traces
    assert (trace.channel, trace.signal.max(), trace.vendor_peaks[0].height) == ("PDA-Ch1", 91_234, 90_000)
    assert has_code(recording.notes[0], "pda_unit_doubtful")


def test_shimadzu_in_big5_keeps_its_names_and_afternoon():
    recording = read(make.shimadzu("咖啡因樣品", "2016/10/17 下午 01:02:06").encode("big5"), "")
    assert (recording.sample_name, recording.acquired_at.isoformat()) == ("咖啡因樣品", "2016-10-17T13:02:06")


def test_shimadzu_takes_the_date_order_from_its_other_dates():
    assert recorded(make.shimadzu(acquired="02/08/2024 09:00:00")).acquired_at.month == 8


@pytest.mark.parametrize(
    ("text", "code", "values"),
    [
        (make.shimadzu().replace("Intensity Multiplier\t0.001\n", ""), "shimadzu_scale_missing", {}),
        (make.shimadzu().replace("\t0.001", "\t0"), "shimadzu_scale_missing", {}),
        (make.shimadzu() * 2, "export_holds_several_injections", {}),
        (make.shimadzu(channels=()), "no_chromatogram", {}),
        (
            make.ezchrom().replace("\t0.001\t0.0001", "\t0.001"),
            "ezchrom_values_per_channel",
            {"count": 1, "channels": 2},
        ),
        (
            make.ezchrom().replace("2.000000", "0.000000"),
            "header_field_not_positive",
            {"name": "Sampling Rate"},
        ),
        (make.ezchrom().replace("\tHz", "\tms"), "sampling_rate_not_hz", {"unit": "ms"}),
        (make.waters().partition("0.750000")[0], "ends_before_stated_time", {"end": 0.741667}),
        (make.waters().partition("0.000000")[0], "empower_without_points", {}),
    ],
    ids=range(9),
)
def test_an_export_that_cannot_be_trusted_is_refused(text, code, values):
    with raises_code(InputError, code, **values):
        recorded(text)


def test_ezchrom_channels_have_their_own_rate_scale_and_unit():
    second = recorded(make.ezchrom()).traces[1]
    np.testing.assert_allclose(second.time_min, np.arange(61) / 60)
    np.testing.assert_allclose(second.signal, COUNTS[:61] / 10_000)
    assert (second.channel, second.unit) == ("Channel 2", "mAU")


def test_chromeleon_6_names_its_unit_a_dimension():
    text = make.chromeleon().replace("Signal Unit\tmAU", "Signal Dimension\tmAU\nSignal Unit\tAbsorbance")
    (trace,) = recorded(text.replace("Value (mAU)", "Value").replace("000\n", "000\t\n")).traces
    assert_is_the_run(trace)
    assert (trace.channel, trace.unit) == ("UV_VIS_1", "mAU")


def test_chromeleon_groups_thousands():
    text = make.chromeleon().replace("\t91.234000", "\t1,091.234000")
    assert recorded(text).traces[0].signal[60] == 1091.234


@pytest.mark.parametrize("sample", ["RT", "12", "Std (5 min)"])
@pytest.mark.parametrize("in_rows", [True, False])
def test_an_empower_sample_name_is_neither_a_heading_nor_a_point(sample, in_rows):
    recording = recorded(make.waters(in_rows, sample))
    assert (recording.sample_name, recording.instrument) == (sample, "LC-3")
    assert_is_the_run(recording.traces[0])


def test_headings_under_empower_fields_state_the_time_unit():
    text = '"SampleName"\t"Lot 7"\nTime (s)\tSignal\n' + make.rows("\t", make.SECONDS)
    assert_is_the_run(recorded(text).traces[0])


@pytest.mark.parametrize("headings", ["Volume (mL),RI", "Wavelength (nm),Abs", "Volume,RI", "Scan,Counts"])
def test_another_axis_under_empower_fields_is_not_read_as_minutes(headings):
    with raises_code(InputError, "no_time_column"):
        recorded(f"SampleName,Lot 7\n{headings}\n{make.rows()}")


@pytest.mark.parametrize("field", ['"Wavelength"\t"254 nm"', '"Amount Units"\t"mg"', '"Volume (uL)"\t10'])
def test_a_last_empower_field_is_not_taken_for_headings(field):
    recording = recorded(f'"SampleName"\t"Lot 7"\n{field}\n' + make.rows("\t"))
    assert (recording.reader, recording.notes) == ("Waters ARW 1", ())


def test_an_empower_3d_field_has_a_channel_per_wavelength():
    text = '"SampleName"\t"Vial"\r"Lot 7"\t"3"\rWavelength\t  254\t280.5\rTime\r0\t  1\t2\r0.5\t  3\t4\r'
    found = [(t.channel, t.wavelength_nm, t.signal.tolist()) for t in recorded(text).traces]
    assert found == [("254 nm", 254, [1, 3]), ("280.5 nm", 280.5, [2, 4])]


@pytest.mark.parametrize("field", ["Instrument Method Name", "Acq Method Set", "Acquired By", "System Name"])
def test_any_of_empowers_own_fields_marks_its_export(field):
    assert recorded(f'"{field}"\t"Assay"\n' + make.rows("\t")).reader.startswith("Waters")
