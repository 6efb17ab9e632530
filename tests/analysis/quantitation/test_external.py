import pytest

from analysis.method.schema import Limit
from analysis.simulation.chromatograms import SimulatedPeak, chromatogram
from tests.analysis.bench import (
    ASSAY,
    SIGMA,
    at_minute,
    clipped,
    near,
    row_for,
    run,
    sample,
    standard,
    trace,
    weighed,
)
from tests.messages import has_code

LINEAR = {"curve": "linear"}
AT_MOST = {"quantity": "amount", "component": "Drug", "max": "1.0"}


def content(*shots, **settings):
    return row_for(run(standard(), *shots, limits=[ASSAY], **settings), "content_percent")


def test_potency_dilution_weight_and_volume():
    result = run(
        standard(1000, 5, potencies={"Drug": 96}, dilution=10),
        sample(900, dilution=5, weight_mg=60, volume_ml=25),
    )
    assert row_for(result).value == near(0.48 * 0.9 * 5)
    assert row_for(result, "content_percent").value == near(90)
    assert row_for(result).verdict is None


@pytest.mark.parametrize(("unit", "amount"), [("µg/mL", 500), ("ug/ml", 500), ("mg/L", 500), ("g/L", 0.5)])
def test_a_content_converts_the_unit_of_amounts(unit, amount):
    result = run(standard(1000, amount), weighed(), quantitation={"unit": unit})
    assert row_for(result, "content_percent").value == near(100)


def test_a_content_is_refused_in_a_unit_that_does_not_convert():
    result = run(standard(), weighed(), quantitation={"unit": "mM"}, own_limits={"A": [Limit(**ASSAY)]})
    row = row_for(result, "content_percent")
    assert (row.value, row.verdict) == (None, "not_evaluated")
    assert has_code(row.why, "unit_not_mass_per_volume", unit="mM")


@pytest.mark.parametrize(("response", "amount"), [("area", 0.5), ("height", 0.25)])
def test_by_area_or_by_height(response, amount):
    broad = chromatogram([SimulatedPeak(4, 1000, 2 * SIGMA)], minutes=6, noise=0.0005)
    assert row_for(run(standard(), sample(broad), quantitation={"response": response})).value == near(amount)


def test_a_line_with_its_residuals_and_an_excluded_point():
    standards = standard(310, 1), standard(480, 2), standard(710, 3), standard(700, 4, excluded="Leak")
    result = run(*standards, sample(600), quantitation=LINEAR)
    (line,) = result.calibrations
    assert line.coefficients == pytest.approx((100, 200), abs=0.3)
    assert [p.residual for p in line.points] == pytest.approx([10, -20, 10, -200], abs=0.3)
    assert [p.back_calculated for p in line.points] == near([1.05, 1.9, 3.05, 3])
    assert line.points[3].excluded == "Leak"
    assert row_for(result).value == near(2.5)


def test_a_quadratic():
    standards = standard(900, 1), standard(1600, 2), standard(2100, 3), standard(2400, 4)
    assert row_for(run(*standards, sample(1875), quantitation={"curve": "quadratic"})).value == near(2.5)


def test_responses_beyond_the_standards():
    samples = sample(400, "in"), sample(600, "above"), sample(50, "below")
    result = run(standard(300, 1), standard(500, 2), *samples, quantitation=LINEAR, limits=[AT_MOST])
    assert row_for(result, name="in").flags == ()
    (flag,) = row_for(result, name="above").flags
    assert has_code(flag, "outside_calibrated_range") and flag.injections == (4,)
    assert row_for(result, name="below").verdict == "not_evaluated"  # −0.25 would have met the limit


@pytest.mark.parametrize(
    ("second", "code"),
    [
        (standard(), "too_few_levels"),
        (standard(0, 1), "component_not_found"),
        (standard(clipped(2000), 1), "peak_saturated"),
    ],
)
def test_bad_standards_block_the_run(second, code):
    result = run(standard(), second, sample(), quantitation=LINEAR)
    assert has_code(result.problems[0], code)
    assert row_for(result).value is None


def test_preparations_weigh_equally_whatever_their_injections():
    row = content(*[weighed(a, preparation="1") for a in (970, 990, 1010)], weighed(1010, preparation="2"))
    assert [p.reported for p in row.preparations] == ["99.0", "101.0"]
    assert (row.reported, row.verdict) == ("100.0", "conforms")


def test_one_preparation_outside_is_out_of_specification():
    row = content(weighed(970, preparation="a"), weighed(1010, preparation="b"))
    assert (row.reported, row.verdict) == ("99.0", "out_of_specification")
    assert (row.why.code, row.why.values["preparations"]) == ("preparations_outside_limits", ("a (97.0)",))


def test_a_lost_preparation_does_not_hide_a_failing_one():
    row = content(weighed(970, preparation="a"), weighed(clipped(1000), preparation="b"))
    assert (row.value, row.verdict) == (None, "out_of_specification")


def test_not_detected_is_a_result_of_its_own():
    result = run(standard(), weighed(0), limits=[ASSAY, AT_MOST])
    assert [(r.value, r.reported.code, r.verdict) for r in result.results] == [
        (None, "not_detected", "conforms"),
        (None, "not_detected", "out_of_specification"),
    ]


@pytest.mark.parametrize(
    ("signals", "code"),
    [
        ([clipped(1000)], "peak_saturated"),
        ([trace(1000, minutes=4.06)], "peak_truncated"),
        ([trace(1000, minutes=3)], "window_not_recorded"),
        ([1000, 0], "detected_in_some_injections"),
    ],
)
def test_an_untrustworthy_peak_never_passes(signals, code):
    row = row_for(run(standard(), *map(sample, signals), limits=[AT_MOST]))
    assert (row.value, row.verdict) == (None, "not_evaluated")
    assert has_code(row.why, code)


def test_a_samples_own_limits_replace_the_methods():
    own = {"B": [Limit(**ASSAY | {"min": "90", "max": "110"})]}
    result = run(standard(), weighed(950), weighed(950, name="B"), limits=[ASSAY], own_limits=own)
    rows = [row_for(result, "content_percent", name) for name in "AB"]
    assert [(r.reported, r.verdict) for r in rows] == [("95.0", "out_of_specification"), ("95", "conforms")]


@pytest.mark.parametrize(
    ("name", "limit", "code", "values"),
    [
        ("A", AT_MOST | {"component": "Other"}, "limit_component_unknown", {"component": "Other"}),
        ("A", AT_MOST | {"component": None}, "limit_names_no_component", {}),
        ("A", ASSAY, "content_needs_weight_and_volume", {}),
        ("Absent", AT_MOST, "sample_has_no_injection", {}),
    ],
)
def test_every_limit_yields_a_row(name, limit, code, values):
    result = run(standard(), sample(), own_limits={name: [Limit(**limit)]})
    (row,) = [r for r in result.results if r.max]
    assert (row.sample, row.verdict) == (name, "not_evaluated")
    assert has_code(row.why, code, **values)


def test_failed_suitability_leaves_results_unjudged():
    row = content(weighed(), suitability=[{"measure": "plates", "component": "Drug", "min": "20000"}])
    assert (row.verdict, row.why.code) == ("not_evaluated", "result_of_unreportable_run")


def test_an_injection_without_a_peak_does_not_hide_those_that_fail():
    row = row_for(run(standard(), weighed(900), weighed(0), limits=[ASSAY]), quantity="content_percent")
    assert (row.value, row.verdict) == (None, "out_of_specification")
    assert has_code(row.why, "preparations_outside_limits", preparations=("1 (90.0)",))


def test_a_bridged_spike_is_told_to_the_reviewer():
    spiked = trace(1000)
    spiked.signal[600] += 50  # at 2 min
    assert has_code(run(standard(spiked)).injections[0].flags, "spikes_bridged", count=1, time=at_minute(2))
