import pytest

from analysis.checks.method import Method
from analysis.core.trace import Recording
from analysis.process import process
from analysis.separation.advice import advise, what_changed
from analysis.separation.pair import worst_pair
from analysis.sequence.conditions import Conditions
from analysis.sequence.table import Injection
from analysis.simulation.chromatograms import SimulatedPeak, chromatogram


def separated(first=4.8, second=5.0, sigma=0.05, ratio=1, dead_time=1.0):
    """Rs is (second − first) / (4 σ)."""
    method = Method.model_validate(
        {
            "name": "Pair",
            "retention": {"dead_time_min": dead_time},
            "components": [{"name": "Drug", "rt_min": second, "window_min": 0.04}],
            "suitability": [{"measure": "resolution", "component": "Drug", "min": "1.5"}],
        }
    )
    peaks = [SimulatedPeak(first, 1000 / ratio, sigma), SimulatedPeak(second, 1000, sigma)]
    recording = Recording((chromatogram(peaks, minutes=12, noise=0.001),))
    return method, process(method, [Injection(file="a", type="suitability")], lambda position: recording)


def advice(conditions=None, **pair):
    return list(advise(*separated(**pair), conditions or Conditions()))


def test_each_remedy_alone_reaches_the_limit():
    (found,) = advice(first=4.75)  # Rs 1.25 from N 10,000, α 16/15 and k 4
    assert (found.passed, found.aim, found.overlap_percent) == (False, 1.5, pytest.approx(0.62, abs=0.02))
    assert [(remedy.now, remedy.needed) for remedy in found.remedies] == [
        pytest.approx((10_000, 14_400), rel=0.01),
        pytest.approx((5, 7.2), rel=0.01),
        pytest.approx((16 / 15, 1 / (1 - 0.075)), rel=0.001),
        pytest.approx((4, 24), rel=0.08),
    ]
    assert found.remedies[-1].remark.code == "k_beyond_useful_range"


def test_a_marginal_pass_gets_advice_and_a_good_one_none():
    (marginal,) = advice(first=4.68)
    assert (marginal.passed, marginal.aim, marginal.response) == (True, pytest.approx(1.8), "area")
    assert advice(first=4.6) == []


def test_height_suits_a_deep_overlap_except_in_a_programme():
    (found,) = advice(ratio=4)  # Rs 1.0: the valley is half as high as the smaller peak
    assert (found.response, -5 < found.drop_line_error_percent < -2) == ("height", True)
    assert advice(Conditions(programmed=True), ratio=4)[0].response == "area"


def test_peaks_too_fused_to_measure_still_get_an_estimate():
    (found,) = advice(first=4.85)
    assert (found.pair.estimated, found.pair.resolution) == (True, pytest.approx(0.75, rel=0.08))


def test_without_a_dead_time_there_is_advice_on_plates_alone():
    assert [remedy.what[:6] for remedy in advice(dead_time=None)[0].remedies] == ["Plates", "Retent"]


@pytest.mark.parametrize(
    ("now", "codes"),
    [
        ({"first": 4.6, "sigma": 0.08}, {"peaks_broadened"}),
        ({"first": 4.6, "sigma": 0.03}, {"peaks_narrowed"}),
        ({"first": 4.4}, {"peaks_moved_apart", "selectivity_changed"}),
        ({"first": 4.75}, {"peaks_moved_together", "selectivity_changed"}),
        ({"first": 1.9, "second": 2.0, "sigma": 0.02}, {"peaks_moved_together", "retention_changed"}),
        ({"first": 4.6}, {"separation_unchanged"}),
    ],
)
def test_the_change_since_a_passing_run_is_put_down_to_its_cause(now, codes):
    change = what_changed(worst_pair(*separated(first=4.6), 0), worst_pair(*separated(**now), 0))
    assert change.codes == codes
