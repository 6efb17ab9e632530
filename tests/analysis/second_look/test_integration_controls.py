"""A method's sums, forced lines and baselines hide no impurity, and hold no sound result back."""

from dataclasses import replace

import pytest
from pydantic import ValidationError

from analysis.core.schema import explain
from analysis.method.integration import ManualEdit
from tests.analysis.bench import DRUG, method, near, row_for, run, sample, shot, trace
from tests.analysis.peaks.shapes import gaussian, noisy, tailing
from tests.messages import has_code

MAIN = DRUG | {"main": True}
ISOMERS = {"name": "Isomers", "rt_min": 2, "window_min": 0.1}
SUM = {"event": "sum_peaks", "start_min": 1.2, "end_min": 2.8}
AREA_PERCENT = {
    "technique": "impurities",
    "impurity_basis": "area_percent",
    "reporting_threshold_percent": "0.05",
}
BLIND = {"threshold": 20_000}  # × a noise of 0.0005: areas under 60 are lost


def of_100_000(impurities):
    """A sample in which an area of 100 is 0.1 %."""
    return {4: 100_000 - sum(impurities.values())} | impurities


def judged(*shots, events=(SUM,), most="0.5", components=(MAIN, ISOMERS), **integration):
    """The named impurity and the total, both under the same maximum."""
    limits = [
        {"quantity": "percent", "component": "Isomers", "max": most},
        {"quantity": "total_impurities_percent", "max": most},
    ]
    done = run(
        *shots,
        components=components,
        quantitation=AREA_PERCENT,
        limits=limits,
        integration={"events": events} | integration,
        manual_integration=True,
    )
    return row_for(done, "percent", component="Isomers"), row_for(done, "total_impurities_percent")


@pytest.mark.parametrize(
    "isomers", [{1.5: 100, 2: 200, 2.5: 140}, {1.5: 240, 2: 100, 2.5: 100}, {1.5: 140, 2.5: 300}, {2.5: 440}]
)
def test_a_sum_counts_once_under_its_name_wherever_its_tallest_peak_is(isomers):
    for row in judged(sample(of_100_000(isomers))):
        assert (row.verdict, row.value, row.unaccounted) == ("conforms", near(0.44), ())
    for row in judged(sample(of_100_000(isomers)), most="0.3"):
        assert row.verdict == "out_of_specification"


@pytest.mark.parametrize("isomers", [{1.5: 50, 2.5: 50}, {1.5: 50, 2: 80}, {1.5: 50, 2.5: 80}])
def test_peaks_that_a_sum_lost_hold_it_back(isomers):
    for row in judged(sample(of_100_000(isomers)), most="0.09", **BLIND):
        assert row.verdict == "not_evaluated"
        assert round(row.unaccounted[0].rt_min, 2) in isomers


def test_peaks_under_the_minimum_area_cannot_make_a_sum_pass():
    named, _ = judged(sample(of_100_000({1.5: 30, 2: 70, 2.5: 30})), most="0.10", min_area=40)
    assert (named.verdict, named.value) == ("not_evaluated", near(0.07, 0.002))
    assert has_code(named.why, "value_fails_with_small_peaks")


def test_a_component_whose_peak_drifts_into_a_sum_is_not_called_absent():
    beside = ISOMERS | {"rt_min": 2.85}
    named, _ = judged(sample(of_100_000({1.5: 400, 2.78: 300})), most="0.1", components=(MAIN, beside))
    assert named.verdict == "not_evaluated"
    assert has_code(named.why, "window_in_sum")


def test_a_sum_cannot_hide_an_impurity_in_the_main_peak():
    around_main = [{"event": "sum_peaks", "start_min": 3.5, "end_min": 5.5}]
    _, total = judged(sample({4: 60_000, 4.5: 39_000, 5: 1000}), events=around_main)
    assert (total.verdict, total.unaccounted[0].rt_min) == ("not_evaluated", near(5))
    _, total = judged(sample({4: 60_000, 4.5: 39_800, 2: 200}), events=around_main)
    assert (total.verdict, total.value) == ("conforms", near(0.2))


def test_a_peak_that_is_dropped_from_a_sum_by_hand_is_told_to_the_reviewer():
    edits = [ManualEdit(action="drop", at_min=2)]
    _, total = judged(sample(of_100_000({1.5: 200, 2: 150, 2.5: 100}), manual=edits), most="0.35")
    assert (total.verdict, total.value) == ("conforms", near(0.3, 0.003))
    assert has_code(total.flags, "left_out_by_hand")


def test_a_rider_that_is_dropped_by_hand_is_told_to_the_reviewer():
    signal = noisy(tailing(3.95, 30_000, 0.05, 0.2) + gaussian(4.9, 90, 0.04))
    _, total = judged(sample(signal, manual=[ManualEdit(action="drop", at_min=4.9)]), events=())
    assert has_code(total.flags, "left_out_by_hand")


def test_carry_over_is_that_of_the_whole_sum():
    done = run(
        shot("standard", {1.5: 400, 2: 600}, amounts={"Isomers": 1}),
        shot("blank", {1.5: 6, 2.5: 4}),
        components=[ISOMERS],
        integration={"events": [SUM]},
        suitability=[{"measure": "carry_over", "component": "Isomers", "max": "0.8"}],
    )
    assert (done.suitability[0].value, done.suitability[0].passed) == (near(1, 0.01), False)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"components": [ISOMERS, DRUG | {"rt_min": 2.5}]}, "Isomers and Drug are both in this sum"),
        ({"quantitation": {"response": "height"}}, "A sum adds areas"),
    ],
)
def test_a_sum_that_could_not_be_reported_is_refused_at_its_row(settings, words):
    with pytest.raises(ValidationError) as refusal:
        method(integration={"events": [SUM]}, **settings)
    ((place, message),) = explain(refusal.value)
    assert place == ("integration", "events", 0, "event")
    assert words in message


@pytest.mark.parametrize("line", [1.98, 2, 2.02])
def test_a_forced_drop_line_through_an_impurity_does_not_halve_it_into_a_pass(line):
    events = [{"event": "drop_line", "start_min": line}]
    named, total = judged(sample(of_100_000({2: 140})), events=events, most="0.10")
    assert (named.verdict, named.unaccounted[0].area) == ("not_evaluated", near(140, 0.01))
    assert total.verdict != "conforms"
    named, total = judged(sample(of_100_000({2: 140})), events=events, most="0.15")
    assert (named.verdict, total.verdict) == ("conforms", "conforms")


@pytest.mark.parametrize("point", [1.97, 1.99, 2, 2.01, 2.05])
def test_a_baseline_point_on_an_impurity_does_not_make_it_pass(point):
    events = [{"event": "baseline_point", "start_min": point}]
    for row in judged(sample(of_100_000({2: 200})), events=events, most="0.10"):
        assert row.verdict in ("not_evaluated", "out_of_specification")


def test_a_baseline_point_on_an_apex_is_left_out_with_a_warning():
    events = [{"event": "baseline_point", "start_min": 2}]
    result = run(
        sample(of_100_000({2: 200})),
        components=[MAIN, ISOMERS],
        quantitation=AREA_PERCENT,
        integration={"events": events},
    )
    (injection,) = result.injections
    assert injection.peaks[0].peak.area == near(200, 0.01)
    assert has_code(injection.flags, "baseline_point_not_applied", point=2)


def test_a_forced_drop_line_between_two_impurities_holds_nothing_back():
    events = [{"event": "drop_line", "start_min": 2.06}]
    named, total = judged(sample(of_100_000({2: 90, 2.12: 90})), events=events, most="0.10")
    assert (named.verdict, named.value, total.value) == ("conforms", near(0.09, 0.01), near(0.18, 0.01))


@pytest.mark.parametrize("drift", [-0.2, 0, 0.2])
def test_a_horizontal_baseline_on_a_drift_gives_no_less_than_the_impurity(drift):
    level = trace(of_100_000({2: 200, 3: 200}))
    sloped = replace(level, signal=level.signal + drift * level.time_min)
    named, total = judged(sample(sloped), events=(), baseline="horizontal")
    assert (named.verdict, total.verdict) == ("conforms", "conforms")
    assert 0.199 < named.value < 0.21
    assert 0.398 < total.value < 0.42


def test_a_standard_that_a_horizontal_baseline_inflates_passes_no_impurity():
    level = trace({0.5: 100, 2: 100})
    rising = replace(level, signal=level.signal + 5 * level.time_min)
    done = run(
        shot("standard", rising, amounts={"Isomers": 1}),
        sample({2: 150}),
        components=[ISOMERS],
        integration={"baseline": "horizontal"},
        limits=[{"quantity": "amount", "component": "Isomers", "max": "1.0"}],
    )
    row = row_for(done)
    assert (row.verdict, row.unaccounted[0].kind) == ("not_evaluated", "oversized")
