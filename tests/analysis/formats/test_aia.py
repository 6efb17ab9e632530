import numpy as np
import pytest

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats import read
from analysis.formats.ambiguous import Ambiguous
from tests.analysis.formats.builders import AREA, COUNTS, SECONDS, aia, assert_is_the_run
from tests.messages import has_code, raises_code


def test_points_follow_the_delay_at_the_interval_that_was_meant():
    (trace,) = read(aia(actual_delay_time=1.2, actual_sampling_interval=0.2), "").traces
    np.testing.assert_allclose(trace.time_min * 60, 1.2 + 0.2 * np.arange(121), rtol=1e-14)


def test_times_may_be_in_minutes():
    data = aia(attributes={"retention_unit": "Minutes"}, actual_sampling_interval=0.5 / 60)
    assert_is_the_run(read(data, "").traces[0])


def test_a_label_of_minutes_on_a_run_of_ten_hours_is_questioned():
    data = aia(attributes={"retention_unit": "Minutes"}, actual_sampling_interval=5)
    with pytest.raises(Ambiguous):
        read(data, "")
    assert read(data, "", Hints(time_unit="s")).traces[0].time_min[-1] == 10


def test_without_a_unit_seconds_are_assumed_and_noted():
    recording = read(aia(attributes={"retention_unit": "?"}), "")
    assert_is_the_run(recording.traces[0])
    (note,) = recording.notes
    assert has_code(note, "time_unit_assumed", unit="seconds")


def test_uneven_points_take_their_listed_times():
    (trace,) = read(aia(flag="N", raw_data_retention=SECONDS**2), "").traces
    np.testing.assert_allclose(trace.time_min, SECONDS**2 / 60)


def test_a_mass_spectrometry_file_gives_its_total_ion_current():
    data = aia(None, total_intensity=COUNTS / 1000, scan_acquisition_time=SECONDS)
    assert_is_the_run(read(data, "").traces[0])


def test_a_trace_shorter_than_its_run_is_noted():
    assert has_code(read(aia(actual_run_time_length=120), "").notes[0], "trace_shorter_than_stated", stated=2)


@pytest.mark.parametrize("stored_per_unit_second", [1, 1000, 1e6, 1 / 60, 1000 / 60])
def test_vendor_areas_come_in_the_traces_unit_times_seconds(stored_per_unit_second):
    area = 1.07 * AREA / 1000  # the vendor's own figure, which must be scaled and not replaced
    data = aia(peak_retention_time=[30], peak_area=[area * stored_per_unit_second], peak_height=[90_000])
    (peak,) = read(data, "").traces[0].vendor_peaks
    assert (peak.rt_min, peak.area, peak.height) == pytest.approx((0.5, area, 90))


def test_vendor_areas_in_no_known_unit_are_left_out():
    recording = read(aia(peak_retention_time=[30], peak_area=[7 * AREA / 1000], peak_height=[-1]), "")
    (peak,) = recording.traces[0].vendor_peaks
    assert (peak.area, peak.height) == (None, None)
    assert has_code(recording.notes[0], "vendor_peaks_left_out", figures="areas")


@pytest.mark.parametrize(
    ("data", "code", "values"),
    [
        (aia(actual_sampling_interval=None), "aia_without_interval", {}),
        (aia(actual_sampling_interval=-9999), "aia_without_interval", {}),
        (aia(flag="N"), "aia_times_not_listed", {}),
        (
            aia(flag="N", raw_data_retention=SECONDS[:100]),
            "times_and_values_differ",
            {"times": 100, "values": 121},
        ),
        (aia(flag="N", raw_data_retention=SECONDS[::-1]), "time_runs_backwards", {"point": 2}),
        (aia([1, 2, 9.96921e36]), "signal_unusable", {"point": 3}),
        (aia([1, np.nan, 3]), "signal_unusable", {"point": 2}),
        (
            aia(flag="N", raw_data_retention=np.where(SECONDS == 1, np.nan, SECONDS)),
            "time_unusable",
            {"point": 3},
        ),
        (aia([1]), "only_one_point", {}),
        (aia(None), "netcdf_without_chromatogram", {}),
    ],
    ids=range(10),
)
def test_what_has_no_sound_trace_is_refused(data, code, values):
    with raises_code(InputError, code, **values):
        read(data, "")
