"""Normalisation and impurities. The reference is 1 % of the test solution, so an area of 10 is 0.1 %."""

from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.bench import DRUG, at_minute, height_of, near, row_for, run, sample, shot, trace
from tests.messages import has_code

MAIN = DRUG | {"main": True}
KNOWN = {"name": "A", "rrt": 0.5, "correction_factor": 1.5}
LIMITS = [
    {"quantity": "percent", "component": "A", "max": "0.40"},
    {"quantity": "unspecified_percent", "max": "0.10"},
    {"quantity": "total_impurities_percent", "max": "0.5"},
]
REFERENCE = shot("standard", 100, percent_of_test=1)


def solution(peaks, **row):
    return sample({4: 10_000} | peaks, **row)


def impurities(*shots, quantitation=None, **settings):
    chosen = {"technique": "impurities", "reporting_threshold_percent": "0.05"} | (quantitation or {})
    return run(*shots, quantitation=chosen, **({"components": [MAIN, KNOWN], "limits": LIMITS} | settings))


def total(result, name="A"):
    return row_for(result, "total_impurities_percent", name)


def test_normalisation_worked_example():
    components = [
        {"name": f"C{t}", "rt_min": t, "correction_factor": f} for t, f in enumerate([0.97, 1, 0.96, 0.98], 2)
    ]
    result = run(
        sample({2: 120, 3: 75, 4: 140, 5: 105}),
        components=components,
        quantitation={"technique": "normalisation"},
    )
    assert [r.value for r in result.results] == pytest.approx([27.15, 17.49, 31.35, 24.00], abs=0.01)


def test_normalisation_counts_unknowns_but_not_the_solvent():
    components = [DRUG, {"name": "Solvent", "rt_min": 1, "solvent": True}]
    settings = {"technique": "normalisation", "response": "height"}
    result = run(sample({1: 5000, 3: 100, 4: 300}), components=components, quantitation=settings)
    assert {r.component: r.value for r in result.results} == near({"Drug": 75, "Unknown at 3.00 min": 25})


def test_known_unknown_largest_and_total():
    result = impurities(REFERENCE, solution({2: 20, 3: 8, 5: 12, 5.5: 4}))
    assert [(r.component, r.reported, r.verdict) for r in result.results] == [
        ("A", "0.30", "conforms"),
        ("Unknown at RRT 0.75", "0.08", "conforms"),
        ("Unknown at RRT 1.25", "0.12", "out_of_specification"),
        (None, "0.12", "out_of_specification"),
        (None, "0.5", "conforms"),
    ]
    assert total(result).value == near(0.5, 0.005)


def test_by_area_per_cent():
    result = impurities(sample({2: 20, 4: 960, 5: 10}), quantitation={"impurity_basis": "area_percent"})
    assert total(result).value == near(4, 0.005)


def test_a_measured_correction_factor():
    mixture = shot("standard", {2: 100, 4: 400}, amounts={"A": 1, "Drug": 2})
    result = impurities(
        mixture, REFERENCE, solution({2: 10}), quantitation={"correction_factors": "measured"}
    )
    assert total(result).value == near(0.2, 0.005)


def test_the_threshold_is_not_compared_after_rounding():
    assert total(impurities(REFERENCE, solution({3: 5.3}))).value == near(0.053, 0.01)


def test_a_peak_that_straddles_the_threshold_counts_in_both_injections():
    assert total(impurities(REFERENCE, solution({3: 4.8}), solution({3.01: 5.8}))).value == near(0.053, 0.01)


@pytest.mark.parametrize(("peaks", "code"), [({2: 3}, "below_reporting_threshold"), ({}, "not_detected")])
def test_small_and_absent_are_never_zero(peaks, code):
    row = row_for(impurities(REFERENCE, solution(peaks)), "percent")
    assert (row.value, row.reported.code, row.verdict) == (None, code, "conforms")


def test_a_limit_under_the_threshold_is_not_met_by_a_peak_under_it():
    result = impurities(REFERENCE, solution({2: 3}), limits=[LIMITS[0] | {"max": "0.01"}])
    assert row_for(result, "percent").verdict == "not_evaluated"


def test_a_named_impurity_without_a_limit_is_unspecified():
    result = impurities(REFERENCE, solution({2: 20}), limits=LIMITS[1:])
    assert row_for(result, "unspecified_percent").verdict == "out_of_specification"


@pytest.mark.parametrize(
    ("blank", "percent", "code"),
    [
        ({3: 19}, 0.15, "left_out_as_blank"),
        ({3: 4}, 0.35, None),
        ({2: 10}, 0.35, None),
        ({3: 20, 4: 10_000}, 0.35, "blank_holds_main_peak"),
    ],
)
def test_only_a_like_peak_in_a_true_blank_excuses_an_unknown(blank, percent, code):
    row = total(impurities(shot("blank", blank), REFERENCE, solution({2: 10, 3: 20})))
    assert row.value == near(percent, 0.005)
    assert has_code(row.flags, code) if code else not has_code(row.flags, "peak_left_out")


def test_a_saturated_main_peak_spoils_area_per_cent_only():
    whole = trace({2: 20, 4: 10_000})
    clipped = sample(replace(whole, signal=np.minimum(whole.signal, 0.7 * height_of(10_000))))
    assert total(impurities(REFERENCE, clipped)).value == near(0.3, 0.005)
    row = total(impurities(clipped, quantitation={"impurity_basis": "area_percent"}))
    assert (row.verdict, has_code(row.why, "peak_saturated")) == ("not_evaluated", True)


def test_inhibited_peaks_above_the_threshold_are_listed():
    events = [{"event": "inhibit", "start_min": 4.7}]
    row = total(impurities(REFERENCE, solution({5: 30}), integration={"events": events}))
    assert has_code(row.flags, "peak_left_out", time=at_minute(5))
    assert has_code(row.flags, "left_out_as_inhibited")


@pytest.mark.parametrize(
    ("shots", "integration", "code"),
    [
        ([REFERENCE, sample({})], {}, "main_peak_not_found"),
        ([solution({})], {}, "no_usable_reference"),
        ([REFERENCE, solution({3: 9})], {"min_area": 10}, "minimum_above_threshold"),
        ([REFERENCE, sample(trace(10_000, minutes=4.6))], {}, "late_peaks_may_be_missing"),
        ([REFERENCE, solution({5.94: 9})], {}, "peak_truncated"),
        ([REFERENCE, solution({2: 9, 3: 9}), solution({2: 9})], {}, "missing_in_this_injection"),
        (
            [REFERENCE, solution({})],
            {"events": [{"event": "inhibit", "start_min": 1, "end_min": 3}]},
            "window_inhibited",
        ),
    ],
)
def test_a_total_that_may_be_understated_never_passes(shots, integration, code):
    row = total(impurities(*shots, integration=integration))
    assert row.verdict == "not_evaluated"
    assert has_code(row.why, code)


def test_a_reference_with_a_samples_name_serves_that_sample_alone():
    own = shot("standard", 50, percent_of_test=1, sample="B")
    result = impurities(REFERENCE, own, solution({3: 10}), solution({3: 10}, name="B"))
    assert [total(result, name).value for name in "AB"] == near([0.1, 0.2], 0.005)
    assert has_code(total(result, "B").why, "main_peak_unlike_reference", strength=near(200))


def test_an_unknown_named_by_time_is_never_matched_with_one_named_by_relative_retention():
    """The unknown at 1 min has the RRT 0.5 in the first injection, and the second has one at 0.5 min."""
    shots = sample({1: 100, 2: 900}), sample({0.5: 100})
    settings = {"components": [MAIN | {"rt_min": 2}], "quantitation": {"technique": "normalisation"}}
    names = {r.component for r in run(*shots, **settings).results}
    assert names == {"Drug", "Unknown at RRT 0.50", "Unknown at 0.50 min"}
