"""A doubt of identity is no failure, and injections that disagree do not average into a pass."""

import pytest

from tests.analysis.bench import ASSAY, DRUG, at_minute, row_for, run, sample, shot, standard, weighed
from tests.messages import has_code

RANGE = {"quantity": "amount", "component": "Drug", "min": "0.45", "max": "0.55"}
MARKER = {"name": "Marker", "rt_min": 2}
DRIFTED = {4.15: 1000, 2: 1000}
PROFILE = {
    "components": [{"name": "Main", "rt_min": 2, "main": True}, DRUG],
    "quantitation": {"technique": "impurities", "impurity_basis": "area_percent"},
    "limits": [
        {"quantity": "percent", "component": "Drug", "max": "0.5"},
        {"quantity": "unspecified_percent", "max": "0.10"},
    ],
}


@pytest.mark.parametrize(
    ("shots", "settings"),
    [
        ((standard(), sample(DRIFTED)), {}),
        (
            (sample(DRIFTED, amounts={"Marker": 0.5}),),
            {
                "components": [DRUG | {"internal_standard": "Marker", "correction_factor": 1}, MARKER],
                "quantitation": {"technique": "internal"},
            },
        ),
        ((sample(DRIFTED), sample(2000, added={"Drug": 0.5})), {"quantitation": {"technique": "addition"}}),
        (
            (sample(DRIFTED),),
            {
                "components": [DRUG, MARKER],
                "quantitation": {"technique": "normalisation"},
                "limits": [{"quantity": "percent", "component": "Drug", "min": "45"}],
            },
        ),
    ],
    ids=["external", "internal", "addition", "normalisation"],
)
def test_a_peak_just_outside_its_window_is_not_evaluated(shots, settings):
    done = run(*shots, **({"limits": [RANGE]} | settings))
    (row,) = [r for r in done.results if r.min]
    assert (row.verdict, row.preparations[0].verdict) == ("not_evaluated", "not_evaluated")
    assert has_code(row.why, "peak_outside_empty_window", time=at_minute(4.15))


@pytest.mark.parametrize("limit", [RANGE, {"quantity": "amount", "component": "Drug", "max": "0.1"}])
def test_a_tiny_peak_in_the_window_does_not_stand_in_for_a_drifted_one(limit):
    row = row_for(run(standard(), sample({3.93: 10, 4.18: 1000}), limits=[limit]))
    assert (row.verdict, row.preparations[0].verdict) == ("not_evaluated", "not_evaluated")
    assert has_code(row.why, "larger_peak_outside_window", time=at_minute(4.18))


def test_a_tiny_peak_does_not_stand_in_for_a_drifted_internal_standard():
    done = run(
        sample({2: 1000, 3.93: 10, 4.18: 1000}, amounts={"Drug": 0.5}),
        components=[DRUG, MARKER | {"internal_standard": "Drug", "correction_factor": 1}],
        quantitation={"technique": "internal"},
        limits=[RANGE | {"component": "Marker"}],
    )
    (row,) = [r for r in done.results if r.min]
    assert row.verdict == "not_evaluated"
    assert [part.code for part in row.why.walk()].count("larger_peak_outside_window") == 1


def test_a_weak_sample_fails_beside_a_neighbour_of_like_size():
    row = row_for(run(standard(), sample({3.93: 500, 4.18: 1000}), limits=[RANGE]))
    assert row.verdict == "out_of_specification"


def test_a_component_that_is_truly_absent_fails():
    assert row_for(run(standard(), sample({5: 1000}), limits=[RANGE])).verdict == "out_of_specification"


def test_a_drifted_impurity_does_not_fail_as_an_unknown():
    done = run(sample({2: 10_000, 4.15: 30}), **PROFILE)
    assert {r.verdict for r in done.results if r.max} == {"not_evaluated"}
    assert has_code(row_for(done, "unspecified_percent").why, "peak_outside_empty_window")


def test_a_drifted_impurity_does_not_excuse_another_unknown():
    done = run(sample({2: 10_000, 4.15: 30, 5: 20}), **PROFILE)
    assert row_for(done, "unspecified_percent").verdict == "out_of_specification"


def test_a_drifted_solvent_does_not_fail_the_total():
    settings = PROFILE | {
        "components": [PROFILE["components"][0], DRUG | {"solvent": True}],
        "limits": [{"quantity": "total_impurities_percent", "max": "0.5"}],
    }
    done = run(sample({2: 10_000, 4.15: 3000}), **settings)
    assert row_for(done, "total_impurities_percent").verdict == "not_evaluated"


@pytest.mark.parametrize(
    ("amounts", "verdict"),
    [
        ((1, 9), "not_evaluated"),
        ((4.9, 5.1), "conforms"),
        ((4.4, 5.55), "conforms"),
        ((1, 5), "conforms"),  # far apart, but both pass
        ((3, 9), "out_of_specification"),
    ],
)
def test_injections_on_both_sides_of_a_maximum(amounts, verdict):
    limit = {"quantity": "amount", "component": "Drug", "max": "5"}
    row = row_for(run(standard(1000, 10), *(sample(100 * a) for a in amounts), limits=[limit]))
    assert (row.verdict, row.value) == (verdict, pytest.approx(sum(amounts) / 2, rel=1e-3))


@pytest.mark.parametrize(
    ("contents", "verdict"),
    [((97.6, 98.8), "conforms"), ((90, 110), "not_evaluated"), ((95, 101.5), "not_evaluated")],
)
def test_injections_on_both_sides_of_an_assays_limit(contents, verdict):
    done = run(standard(), *(weighed(10 * c) for c in contents), limits=[ASSAY])
    assert row_for(done, "content_percent").verdict == verdict


def test_a_puritys_scatter_goes_by_what_it_lacks():
    limit = {"quantity": "percent", "component": "Drug", "min": "99.5"}
    shots = sample({4: 9910, 2: 90}), sample({4: 9990, 2: 10})
    done = run(*shots, limits=[limit], quantitation={"technique": "normalisation"})
    why = row_for(done, "percent", component="Drug").why
    assert has_code(why, "injections_far_apart", lowest="99.1", highest="99.9")


@pytest.mark.parametrize(
    ("limit", "at"),
    [
        ({"quantity": "percent", "component": "Drug"}, 4),
        ({"quantity": "unspecified_percent"}, 5),
        ({"quantity": "total_impurities_percent"}, 5),
    ],
)
@pytest.mark.parametrize(("areas", "verdict"), [((1, 18), "not_evaluated"), ((1, 14), "conforms")])
def test_a_mean_under_the_reporting_threshold_hides_no_failing_injection(limit, at, areas, verdict):
    quantitation = PROFILE["quantitation"] | {"reporting_threshold_percent": "0.10"}
    settings = PROFILE | {"quantitation": quantitation, "limits": [limit | {"max": "0.15"}]}
    done = run(*(sample({2: 10_000, at: area}) for area in areas), **settings)
    row = row_for(done, limit["quantity"], component=limit.get("component"))
    assert (row.reported.code, row.verdict) == ("below_reporting_threshold", verdict)
    assert has_code(row.why, "injections_far_apart") == (verdict == "not_evaluated")


def test_unspiked_injections_that_share_one_line_are_held_apart_too():
    limit = {"quantity": "amount", "component": "Drug", "max": "5"}
    shots = sample(100), sample(900), shot("sample", 1500, sample="A", added={"Drug": 10})
    row = row_for(run(*shots, limits=[limit], quantitation={"technique": "addition"}))
    assert (row.reported, row.verdict) == ("5", "not_evaluated")
