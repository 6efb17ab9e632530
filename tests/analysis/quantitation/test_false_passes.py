"""Inputs under which a failing sample could look as if it passed, or as if it had not been judged."""

import pytest
from pydantic import ValidationError

from analysis.core.schema import explain
from tests.analysis.bench import ASSAY, DRUG, at_minute, near, row_for, run, sample, shot, standard, weighed
from tests.messages import has_code

IMPURITIES = {
    "components": [DRUG | {"main": True}, {"name": "K", "rt_min": 2}],
    "quantitation": {"technique": "impurities", "reporting_threshold_percent": "0.05"},
    "limits": [
        {"quantity": "percent", "component": "K", "max": "0.15"},
        {"quantity": "unspecified_percent", "max": "0.10"},
    ],
}
ADDITION = {"technique": "addition"}
ABOUT_ONE = [{"quantity": "amount", "component": "Drug", "min": "0.98", "max": "1.02"}]


def reference(area=200, strength=1, **row):
    return shot("standard", area, percent_of_test=strength, **row)


def test_a_truncated_peak_does_not_hide_an_unknown_that_fails():
    row = row_for(
        run(reference(), sample({4: 20_000, 3: 400, 5.96: 30}), **IMPURITIES), "unspecified_percent"
    )
    assert (row.value, row.verdict) == (near(2), "out_of_specification")
    assert has_code(row.why, "peak_truncated")


def test_each_preparation_is_read_against_its_own_reference():
    shots = [reference(area, sample="A", preparation=name) for name, area in (("1", 180), ("2", 220))]
    shots += [
        sample({4: 18_000, 2: 18 * 1.6}, preparation="1"),
        sample({4: 22_000, 2: 22 * 1.4}, preparation="2"),
    ]
    row = row_for(run(*shots, **IMPURITIES), "percent", component="K")
    assert ([p.reported for p in row.preparations], row.verdict) == (["0.16", "0.14"], "out_of_specification")


@pytest.mark.parametrize(("strength", "peaks"), [(0.1, {4: 20_000, 2: 200}), (1, {4: 200})])
def test_a_main_peak_far_from_its_reference_lets_nothing_pass(strength, peaks):
    result = run(reference(strength=strength), sample(peaks), **IMPURITIES)
    assert {row.verdict for row in result.results} == {"not_evaluated"}


def test_a_peak_taken_as_unretained_is_told_of():
    settings = IMPURITIES | {"retention": {"unretained": "U"}}
    settings["components"] = [*IMPURITIES["components"], {"name": "U", "rt_min": 1}]
    row = row_for(run(reference(), sample({4: 20_000, 1: 400}), **settings), "unspecified_percent")
    assert has_code(row.flags, "peak_left_out", percent=near(2), time=at_minute(1))
    assert has_code(row.flags, "left_out_as_unretained")


@pytest.mark.parametrize(("curve", "amounts"), [("linear", [0.5, 0.502]), ("quadratic", [0.5, 0.502, 1])])
def test_two_weighings_are_not_two_levels(curve, amounts):
    shots = [standard(2000 * amount, amount) for amount in amounts]
    result = run(*shots, weighed(950), quantitation={"curve": curve}, limits=[ASSAY])
    assert has_code(result.problems[0], "levels_too_close")


def test_a_peak_that_drifted_out_of_its_window_is_no_pass():
    result = run(
        standard(), sample({4.13: 5000}), limits=[{"quantity": "amount", "component": "Drug", "max": "0.5"}]
    )
    assert row_for(result).verdict == "not_evaluated"


@pytest.mark.parametrize(
    ("shots", "settings", "limit"),
    [
        (
            [sample({4.13: 5000}), sample({4: 7000}, added={"Drug": 1})],
            {"quantitation": ADDITION},
            {"quantity": "amount", "max": "0.5"},
        ),
        (
            [sample({2: 1000, 4.13: 5000}), sample({2: 2000, 4.13: 5000}, added={"J": 1})],
            {
                "quantitation": ADDITION,
                "components": [
                    DRUG | {"internal_standard": "J", "correction_factor": 1},
                    {"name": "J", "rt_min": 2},
                ],
            },
            {"quantity": "amount", "max": "0.5"},
        ),
        (
            [standard(), sample({4.13: 400}), sample(1000, added={"Drug": 0.5})],  # truly 60 %
            {"quantitation": {"spike_recovery": True}},
            {"quantity": "recovery_percent", "min": "90"},
        ),
        (
            [sample({2: 500, 4.13: 500})],
            {"quantitation": {"technique": "normalisation"}},
            {"quantity": "percent", "max": "1"},
        ),
    ],
)
def test_no_technique_takes_a_drifted_peak_for_absent(shots, settings, limit):
    result = run(*shots, limits=[limit | {"component": "Drug"}], **settings)
    row = row_for(result, limit["quantity"], component="Drug")
    assert (result.reportable, row.verdict) == (True, "not_evaluated")
    assert has_code(row.why, "peak_outside_empty_window")


@pytest.mark.parametrize(("area", "verdict"), [(16, "not_evaluated"), (8, "not_evaluated"), (4, "conforms")])
def test_a_drifted_impurity_is_not_passed_as_an_unknown_without_its_factor(area, verdict):
    """As an unknown it is 0.08, 0.04 or 0.02 %; as K, twice that. Under the threshold it is of no account."""
    settings = IMPURITIES | {
        "components": [DRUG | {"main": True}, {"name": "K", "rt_min": 2, "correction_factor": 2}],
        "limits": [*IMPURITIES["limits"], {"quantity": "total_impurities_percent", "max": "0.15"}],
    }
    result = run(reference(), sample({4: 20_000, 2.13: area}), **settings)
    assert row_for(result, "percent", component="K").verdict == verdict
    assert row_for(result, "total_impurities_percent").verdict == verdict


def test_a_neighbour_peak_cannot_be_spiked_with_its_component():
    components = [DRUG | {"neighbour": "J"}, {"name": "J", "rt_min": 3}]
    shots = sample({4: 1000, 3: 1000}), sample({4: 2000, 3: 1500}, added={"Drug": 1, "J": 0.5})
    result = run(*shots, components=components, quantitation=ADDITION)
    assert has_code(result.problems[0], "addition_to_neighbour", component="Drug")


@pytest.mark.parametrize(
    ("plain", "spiked", "code", "values"),
    [
        ([600, 1400], [2000], "variability_too_high", {"reported": "80.0"}),
        ([1000], [900, 3100], "addition_does_not_raise_response", {}),
    ],
)
def test_scattered_additions_do_not_average_to_a_pass(plain, spiked, code, values):
    shots = [*map(sample, plain), *(sample(area, added={"Drug": 1}) for area in spiked)]
    row = row_for(
        run(*shots, quantitation=ADDITION | {"injection_variability_percent": "2.0"}, limits=ABOUT_ONE)
    )
    assert row.verdict == "not_evaluated"
    assert has_code(row.why, code, **values)


def test_a_variability_limit_with_nothing_to_compare_says_so():
    result = run(standard(), sample(), quantitation={"preparation_variability_percent": "1.0"})
    (flag,) = row_for(result).flags
    assert has_code(flag, "variability_not_checked", of="the preparations")


@pytest.mark.parametrize("row", [{"dilution": 1.7e308}, {"amounts": {"Drug": 5e-324}}])
def test_numbers_that_would_overflow_are_refused(row):
    with pytest.raises(ValidationError) as refusal:
        shot("standard", 1000, **row)
    assert has_code(explain(refusal.value), "number_size_implausible")


def test_flags_cannot_be_counted_without_a_component():
    with pytest.raises(ValidationError) as refusal:
        run(components=[], suitability=[{"measure": "flagged_peaks", "flag": "saturated", "max": "0"}])
    assert has_code(explain(refusal.value), "flags_need_components")


@pytest.mark.parametrize("minimum", [{"min_area": 500}, {"min_height": 80}])
@pytest.mark.parametrize(("area", "verdict"), [(400, "not_evaluated"), (100, "conforms")])
def test_a_minimum_does_not_turn_a_failing_peak_into_not_detected(minimum, area, verdict):
    """At 2000 per mg/mL, these are 0.2 and 0.05 mg/mL."""
    limit = {"quantity": "amount", "component": "Drug", "max": "0.10"}
    row = row_for(run(standard(), sample(area), limits=[limit], integration=minimum))
    assert (row.reported.code, row.verdict) == ("not_detected", verdict)
    is_told = has_code(row.why, "value_fails_with_small_peaks", reported="0.20", unit="mg/mL")
    assert is_told == (verdict == "not_evaluated")


@pytest.mark.parametrize(("area", "verdict"), [(60, "not_evaluated"), (10, "conforms")])
@pytest.mark.parametrize(("at", "key"), [(2, ("percent", "K")), (3, ("unspecified_percent", None))])
def test_nor_does_it_hide_an_impurity_where_there_is_no_threshold(area, verdict, at, key):
    """Against 200 for 1 %, these are 0.3 and 0.05 %."""
    settings = IMPURITIES | {"quantitation": {"technique": "impurities"}, "integration": {"min_area": 100}}
    results = run(reference(), sample({4: 20_000, at: area}), **settings).results
    assert [row.verdict for row in results if (row.quantity, row.component) == key] == [verdict]


MAIN = DRUG | {"main": True}


@pytest.mark.parametrize(
    ("shots", "least", "settings", "limit", "truly"),
    [
        ([standard(), sample({4.15: 400})], 500, {}, ("amount", "Drug", "max", "0.10"), "0.20"),
        (
            [sample(400), sample(1400, added={"Drug": 0.5})],
            500,
            {"quantitation": ADDITION},
            ("amount", "Drug", "max", "0.10"),
            "0.20",
        ),
        (
            [reference(), sample({4: 20_000, 2: 8})],
            9,
            IMPURITIES | {"components": [MAIN, {"name": "K", "rt_min": 2, "correction_factor": 5}]},
            ("percent", "K", "max", "0.15"),
            "0.20",
        ),
        (
            [reference(), sample({4: 20_000, 1: 80, 2: 80, 3: 80})],
            90,
            {"components": [MAIN], "quantitation": {"technique": "impurities"}},
            ("total_impurities_percent", None, "max", "0.5"),
            "1.2",
        ),
        (
            [sample({4: 20_000, 2: 400})],
            500,
            {"components": [MAIN], "quantitation": {"technique": "normalisation"}},
            ("percent", "Drug", "min", "99.0"),
            "98.0",
        ),
    ],
    ids=["drifted", "addition", "correction factor", "total", "purity"],
)
def test_under_no_technique_does_a_minimum_make_a_pass(shots, least, settings, limit, truly):
    quantity, component, end, value = limit
    limits = [{"quantity": quantity, "component": component, end: value}]
    results = run(*shots, **settings | {"limits": limits, "integration": {"min_area": least}}).results
    (row,) = (row for row in results if (row.quantity, row.component) == (quantity, component))
    assert row.verdict == "not_evaluated"
    assert has_code(row.why, "value_fails_with_small_peaks", reported=truly)


def test_a_small_peak_that_is_the_blanks_raises_no_doubt():
    settings = IMPURITIES | {"quantitation": {"technique": "impurities"}, "integration": {"min_area": 100}}
    result = run(shot("blank", {1: 60}), reference(), sample({4: 20_000, 1: 60}), **settings)
    assert row_for(result, "unspecified_percent").verdict == "conforms"


def test_carry_over_counts_a_peak_under_the_minimum():
    criterion = {"measure": "carry_over", "component": "Drug", "max": "0.1"}
    result = run(standard(), shot("blank", 400), integration={"min_area": 500}, suitability=[criterion])
    assert (result.suitability[0].reported, result.reportable) == ("40.0", False)
