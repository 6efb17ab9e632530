"""No result passes on signal that the integrator left out.

Most tests blind the integrator with a threshold that small peaks do not reach, under every algorithm.
"""

from dataclasses import replace

import numpy as np
import pytest

from analysis.method.integration import ManualEdit
from tests.analysis.bench import DRUG, row_for, run, sample, shot, standard, trace
from tests.analysis.peaks.shapes import TIME, gaussian, noisy, tailing
from tests.messages import has_code, walk

MAIN = DRUG | {"main": True}
IMPURITY = {"name": "Impurity", "rt_min": 2}
BLIND = {"threshold": 20_000}  # × a noise of 0.0005: areas under 60 are lost
AREA_PERCENT = {
    "technique": "impurities",
    "impurity_basis": "area_percent",
    "reporting_threshold_percent": "0.05",
}
NAMED = {"quantity": "percent", "component": "Impurity", "max": "0.10"}
OTHER = {"quantity": "unspecified_percent", "max": "0.10"}
TOTAL = {"quantity": "total_impurities_percent", "max": "0.5"}
AMOUNT = {"quantity": "amount", "component": "Impurity", "max": "0.10"}

pytestmark = pytest.mark.parametrize("algorithm", ["v1", "v2"])


@pytest.fixture
def limited(algorithm):
    """Processes the shots under one limit, and gives that result of sample A."""

    def result(limit, *shots, integration=BLIND, **settings):
        settings = {"components": [MAIN, IMPURITY], "quantitation": AREA_PERCENT} | settings
        done = run(*shots, limits=[limit], integration=integration | {"algorithm": algorithm}, **settings)
        assert done.reportable
        return row_for(done, limit["quantity"], component=limit.get("component"))

    return result


def place_of(row):
    assert row.verdict == "not_evaluated"
    assert {preparation.verdict for preparation in row.preparations} == {"not_evaluated"}
    assert row.unaccounted[0].rt_min in [message.values.get("rt_min") for message in walk(row.why)]
    return row.unaccounted[0]


def impurity_standard(area=1000, amount=5, **peaks):
    return shot("standard", {2: area} | peaks, amounts={"Impurity": amount})


def test_a_lost_impurity_is_not_evaluated_with_its_time_and_size(limited):
    row = limited(NAMED, sample({4: 10_000, 2: 20}))
    place = place_of(row)
    assert (row.value, row.reported) == (None, "not detected")  # no number changes
    assert (place.position, place.kind, place.component) == (1, "missed", "Impurity")
    assert (place.rt_min, place.area) == (pytest.approx(2, abs=0.005), pytest.approx(20, rel=0.05))


@pytest.mark.parametrize(
    ("limit", "lost"), [(OTHER, {3: 20}), (TOTAL, {1: 20, 3: 20, 5: 20}), (NAMED, {2.15: 20})]
)
def test_lost_peaks_hold_back_the_limits_that_they_could_break(limited, limit, lost):
    assert round(place_of(limited(limit, sample({4: 10_000} | lost))).rt_min, 2) in lost


@pytest.mark.parametrize(
    ("limit", "lost"), [(NAMED, {2: 6}), (NAMED, {3: 50}), (OTHER, {3: 6}), (TOTAL, {3: 30}), (TOTAL, {})]
)
def test_what_cannot_matter_to_the_limit_holds_nothing_back(limited, limit, lost):
    row = limited(limit, sample({4: 10_000} | lost))
    assert (row.verdict, row.unaccounted) == ("conforms", ())


def test_a_total_that_passes_either_way_tells_of_what_it_lacks(limited):
    note = limited(TOTAL, sample({4: 10_000, 3: 30})).flags[-1]
    assert has_code(note, "peak_missed", rt_min=pytest.approx(3, abs=0.001))
    assert has_code(note, "result_could_be_larger")


def test_a_correction_factor_counts(limited):
    shot, components = sample({4: 10_000, 2: 6}), [MAIN, IMPURITY | {"correction_factor": 3}]
    assert place_of(limited(NAMED, shot, components=components)).component == "Impurity"


def test_one_injection_is_enough(limited):
    row = limited(NAMED, sample({4: 10_000}), sample({4: 10_000, 2: 20}))
    assert place_of(row).position == 2


def test_another_samples_peak_holds_nothing_back(limited):
    assert limited(NAMED, sample({4: 10_000}), sample({4: 10_000, 2: 20}, name="B")).verdict == "conforms"


def test_against_a_diluted_reference(limited):
    reference = shot("standard", {4: 100}, percent_of_test=1)
    quantitation = AREA_PERCENT | {"impurity_basis": "diluted_reference"}
    assert place_of(limited(NAMED, reference, sample({4: 10_000, 2: 20}), quantitation=quantitation))


def test_a_purity_by_normalisation(limited):
    purity, quantitation = (
        {"quantity": "percent", "component": "Drug", "min": "99.8"},
        {"technique": "normalisation"},
    )
    assert place_of(limited(purity, sample({4: 10_000, 3: 40}), quantitation=quantitation))
    assert limited(purity, sample({4: 10_000, 3: 10}), quantitation=quantitation).verdict == "conforms"


@pytest.mark.parametrize(("area", "verdict"), [(40, "not_evaluated"), (10, "conforms")])
def test_against_an_external_standard(limited, area, verdict):
    assert limited(AMOUNT, impurity_standard(), sample({2: area}), quantitation={}).verdict == verdict


@pytest.mark.parametrize(("area", "verdict"), [(40, "not_evaluated"), (10, "conforms")])
def test_against_an_internal_standard(limited, area, verdict):
    components = [DRUG, IMPURITY | {"internal_standard": "Drug", "correction_factor": 1}]
    shot = sample({2: area, 4: 1000}, amounts={"Drug": 5})
    assert (
        limited(AMOUNT, shot, components=components, quantitation={"technique": "internal"}).verdict
        == verdict
    )


@pytest.mark.parametrize(("area", "verdict"), [(40, "not_evaluated"), (10, "conforms")])
def test_by_standard_addition(limited, area, verdict):
    shots = sample({2: area}), sample({2: area + 1000}, added={"Impurity": 5})
    assert limited(AMOUNT, *shots, quantitation={"technique": "addition"}).verdict == verdict


def test_a_lost_analyte_is_no_proof_of_too_little(limited):
    least = {"quantity": "amount", "component": "Impurity", "min": "0.1"}
    assert place_of(limited(least, impurity_standard(), sample({2: 40}), quantitation={}))
    assert limited(least, impurity_standard(), sample({}), quantitation={}).verdict == "out_of_specification"


def test_a_shoulder_without_a_valley(limited):
    signal = tailing(4, 6000, 0.04, 0.06) + gaussian(4.38, 15, 0.04)
    assert (np.diff(signal[(TIME > 4.1) & (TIME < 4.6)]) < 0).all()
    place = place_of(limited(OTHER, sample(noisy(signal, 0.005)), integration={"threshold": 2000}))
    assert place.rt_min == pytest.approx(4.38, abs=0.03)


def test_a_component_that_is_sought_under_the_main_peak_cannot_be_called_absent(limited):
    shot = sample(noisy(tailing(4, 6000, 0.04, 0.06), 0.005))
    under, clear = ([MAIN, {"name": "Impurity", "rt_min": at, "window_min": 0.03}] for at in (4.22, 4.5))
    assert place_of(limited(NAMED, shot, components=under, integration={})).kind == "covered"
    assert limited(NAMED, shot, components=clear, integration={}).verdict == "conforms"


@pytest.mark.parametrize(("height", "verdict"), [(100, "not_evaluated"), (10, "conforms")])
def test_a_peak_of_one_point(limited, height, verdict):
    spiked = trace({4: 10_000})
    spiked.signal[600] += height  # at 2 min, of area height × 0.2 s
    row = limited(NAMED, sample(spiked), integration={})
    assert row.verdict == verdict
    assert [place.kind for place in row.unaccounted] == (["too_thin"] if height == 100 else [])


def test_a_feature_that_the_blank_has_too_is_the_blanks(limited):
    shots = {area: (shot("blank", {3: area}), sample({4: 10_000, 3: 30})) for area in (30, 10)}
    assert limited(OTHER, *shots[30]).verdict == "conforms"
    assert place_of(limited(OTHER, *shots[10]))
    assert limited(OTHER, *shots[30], integration=BLIND | {"subtract_blank": True}).verdict == "conforms"


def test_a_blank_that_holds_the_sample_excuses_nothing(limited):
    peaks = {4: 10_000, 3: 30}
    assert place_of(limited(OTHER, shot("blank", peaks), sample(peaks)))


def test_an_inhibited_stretch_is_not_looked_at(limited):
    events = [{"event": "inhibit", "start_min": 0, "end_min": 1.5}]
    assert (
        limited(OTHER, sample({4: 10_000, 1: 30}), integration=BLIND | {"events": events}).verdict
        == "conforms"
    )


@pytest.mark.parametrize(("area", "verdict"), [(9.5, "conforms"), (20, "out_of_specification")])
def test_integrating_the_place_by_hand_gives_a_verdict(limited, area, verdict):
    peaks = {4: 10_000, 3: area}
    place = place_of(limited(OTHER, sample(peaks)))
    edit = ManualEdit(action="add", start_min=place.start_min, end_min=place.end_min)
    row = limited(OTHER, sample(peaks, manual=(edit,)), manual_integration=True)
    assert (row.verdict, row.value) == (verdict, pytest.approx(area / 100, rel=0.03))


def test_a_peak_that_was_dropped_by_hand_is_the_reviewers_to_judge(limited):
    shot = sample({4: 10_000, 3: 30}, manual=(ManualEdit(action="drop", at_min=3),))
    row = limited(OTHER, shot, integration={}, manual_integration=True)
    assert row.verdict == "conforms"
    assert has_code(row.flags, "left_out_by_hand")


def test_a_true_value_just_inside_its_limit_passes(limited):
    row = limited(NAMED, sample({4: 10_000, 2: 10.3}), integration={})
    assert (row.reported, row.verdict, row.flags) == ("0.10", "conforms", ())


@pytest.mark.parametrize(("area", "passed"), [(20, False), (3, True)])
def test_carry_over_that_the_integrator_lost(algorithm, area, passed):
    criterion = {"measure": "carry_over", "component": "Drug", "max": "1.0"}
    done = run(
        standard(), shot("blank", area), suitability=[criterion], integration=BLIND | {"algorithm": algorithm}
    )
    assert done.suitability[0].passed == passed
    assert [(p.position, round(p.rt_min, 2)) for p in done.unaccounted] == ([] if passed else [(2, 4)])


def test_a_negative_peak(limited):
    def dip(area):
        upright = trace({2: area})
        return replace(upright, signal=-upright.signal)

    shots = shot("standard", dip(1000), amounts={"Impurity": 5}), sample(dip(40))
    settings = {"components": [IMPURITY | {"negative": True}], "quantitation": {}}
    assert place_of(limited(AMOUNT, *shots, integration=BLIND | {"negative_peaks": True}, **settings))


@pytest.mark.parametrize(
    ("area", "cut", "verdict"), [(15, 4.33, "out_of_specification"), (0, 4.36, "conforms")]
)
def test_splitting_a_flank_by_hand_gives_a_verdict(limited, area, cut, verdict):
    signal = noisy(tailing(4, 6000, 0.04, 0.05) + gaussian(4.36, area, 0.04), 0.005)
    settings = {
        "components": [MAIN, {"name": "Impurity", "rt_min": 4.36 if area else 4.26, "window_min": 0.12}],
        "integration": {"threshold": 2000},
        "manual_integration": True,
    }
    assert place_of(limited(NAMED, sample(signal), **settings))
    edit = ManualEdit(action="split", at_min=cut)
    assert limited(NAMED, sample(signal, manual=(edit,)), **settings).verdict == verdict


def test_a_lost_impurity_that_could_not_be_quantified_does_not_conform(limited):
    no_factor = AREA_PERCENT | {"impurity_basis": "diluted_reference", "correction_factors": "measured"}
    reference = shot("standard", {4: 100}, percent_of_test=1)
    row = limited(NAMED, reference, sample({4: 10000, 2: 30}), quantitation=no_factor)
    assert place_of(row).rt_min == pytest.approx(2, abs=0.02)
