"""Settings and timed events."""

import math

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx

from analysis.core.schema import explain
from analysis.core.trace import Trace
from analysis.errors import InputError
from analysis.method.integration import Integration, TimedEvent
from analysis.peaks import integrate
from analysis.peaks.blank import subtract
from tests.analysis.peaks.shapes import (
    TIME,
    V1,
    areas,
    axis,
    events,
    gaussian,
    height_of,
    noisy,
    share_below,
    tailing,
    times,
)
from tests.messages import raises_code

FOUR = noisy(gaussian(2, 5) + gaussian(4, 500) + gaussian(6, 5) + gaussian(8, 500))
PAIRS = noisy(gaussian(3, 500) + gaussian(3.2, 500) + gaussian(7, 500) + gaussian(7.2, 500))
RIDER = noisy(tailing(2, 30000, 0.05, 0.5) + gaussian(4, 100, 0.04))
SHOULDER = noisy(gaussian(5, 1000) + gaussian(5.14, 300))


@pytest.mark.parametrize(
    ("name", "value"), [("min_area", 6), ("min_height", 1.1 * height_of(5)), ("threshold", 80)]
)
def test_small_peaks_are_rejected_everywhere_or_in_a_window(name, value):
    assert times(integrate(FOUR, Integration(**{name: value})).peaks) == approx([4, 8], abs=0.01)
    assert times(integrate(FOUR, events((name, 5, None, value))).peaks) == approx([2, 4, 8], abs=0.01)


def test_later_event_overrides_an_earlier_one():
    settings = events(("min_area", 0, None, 1000), ("min_area", 5, 7, 0))
    assert times(integrate(FOUR, settings).peaks) == approx([6], abs=0.01)


def test_lower_threshold_finds_a_peak_under_the_detection_limit():
    trace = noisy(gaussian(5, 0.45))  # 6 standard deviations high
    assert integrate(trace).peaks == ()
    assert times(integrate(trace, events(("threshold", 4, 6, 4))).peaks) == approx([5], abs=0.03)


def test_inhibited_peaks_are_integrated_but_not_counted():
    result = integrate(FOUR, events(("inhibit", 0, 4.5)))
    assert times(result.peaks) == approx([6, 8], abs=0.01)
    assert areas(result.inhibited) == approx([5, 500], rel=0.03)


def test_inhibiting_one_of_a_fused_pair_leaves_the_other_its_area():
    assert areas(integrate(PAIRS, events(("inhibit", 0, 3.1))).peaks) == approx([500] * 3, rel=0.002)


@pytest.mark.parametrize(("width", "found"), [(0.02, [2]), (0.7, [6])])
def test_width_picks_the_peaks_of_that_scale(width, found):
    trace = noisy(gaussian(2, 100, 0.01) + gaussian(6, 500, 0.3))
    assert times(integrate(trace, Integration(width_min=width)).peaks) == approx(found, abs=0.01)


def test_width_event_leaves_a_hump_to_the_baseline():
    trace = noisy(gaussian(2, 500, 0.3) + gaussian(6, 500, 0.3))
    assert times(integrate(trace, events(("width", 4, None, 0.02))).peaks) == approx([2], abs=0.01)


def test_drop_line_falls_at_the_valley():
    first, second = integrate(noisy(gaussian(5, 1000) + gaussian(5.2, 250))).peaks
    fine = np.linspace(5, 5.2, 20001)
    valley = fine[(gaussian(5, 1000, time=fine) + gaussian(5.2, 250, time=fine)).argmin()]
    before = 1000 * share_below((valley - 5) / 0.05) + 250 * share_below((valley - 5.2) / 0.05)
    assert (first.code, second.code) == ("BV", "VB")
    assert first.end_min == second.start_min == approx(valley, abs=0.001)
    assert areas([first, second]) == approx([before, 1250 - before], rel=0.003)


@pytest.mark.parametrize(
    "settings",
    [events(("baseline_valley", 5, None)), events(("baseline_drop", 0, 5), baseline="valley")],
)
def test_valley_to_valley_draws_the_baseline_through_the_valley(settings):
    dropped, _, third, fourth = integrate(PAIRS, settings).peaks
    valley = (7.1, 2 * height_of(500) * math.exp(-2))
    assert dropped.baseline[-1][1] == approx(0, abs=0.02)
    assert third.baseline[-1] == fourth.baseline[0] == approx(valley, rel=0.01)
    # The triangle under the line is lost, and the little that lies before the start.
    start, level = third.baseline[0]
    whole = 500 * (1 - share_below((start - 7) / 0.05))
    assert third.area == approx(whole - 30 * (7.1 - start) * (level + valley[1]), rel=0.01)


@pytest.mark.parametrize("settings", [Integration(), events(("skim_exponential", 3, 5), skim="none")])
def test_exponential_skim_recovers_a_rider(settings):
    parent, rider = integrate(RIDER, settings).peaks
    assert (parent.code, rider.code) == ("BB", "EE")
    assert (parent.area, rider.area) == (approx(30000, rel=0.002), approx(100, rel=0.01))


@pytest.mark.parametrize("settings", [Integration(skim="tangent"), events(("skim_tangent", 3, 5))])
def test_tangent_skim_touches_the_signal_and_loses_nothing(settings):
    parent, rider = integrate(RIDER, settings).peaks
    (start, first), (end, last) = rider.baseline
    assert rider.code == "TT"
    assert [first, last] == approx(np.interp([start, end], TIME, RIDER.signal), abs=0.05)
    assert 85 < rider.area < 100  # a chord lies above a convex tail
    assert parent.area + rider.area == approx(30100, rel=0.002)


def test_without_a_skim_the_rider_takes_the_tail():
    parent, rider = integrate(RIDER, events(("skim_none", 0, None))).peaks
    assert (parent.code, rider.code) == ("BV", "VB")
    assert rider.area == approx(100 + 30000 * math.exp(0.005 - (rider.start_min - 2) / 0.5), rel=0.05)


@pytest.mark.parametrize(("algorithm", "code"), [("v1", "VB"), ("v2", "EE")])
def test_small_peak_after_a_gaussian(algorithm, code):
    _, small = integrate(
        noisy(gaussian(5, 5000) + gaussian(5.28, 50)), Integration(algorithm=algorithm)
    ).peaks
    assert (small.code, small.area) == (code, approx(50, rel=0.03))


@pytest.mark.parametrize("settings", [V1, Integration(skim="none")])
def test_shoulder_that_stays_with_its_peak_is_flagged(settings):
    (peak,) = integrate(SHOULDER, settings).peaks
    assert (peak.flags, peak.area) == (("shoulder",), approx(1300, rel=0.001))


@pytest.mark.parametrize(
    "settings",
    [Integration(), Integration(shoulders=True, skim="none"), events(("shoulders", 4, 6), algorithm="v1")],
)
def test_shoulder_is_split_by_default_or_on_request(settings):
    peak, shoulder = integrate(SHOULDER, settings).peaks
    assert (peak.code, shoulder.code) == ("BS", "SB")
    assert areas([peak, shoulder]) == approx([1000, 300], rel=0.1)
    assert shoulder.rt_min == approx(5.14, abs=0.015)
    assert shoulder.height == approx(height_of(300), rel=0.15)


def test_negative_peaks_only_where_asked():
    trace = noisy(gaussian(2, -300) + gaussian(5, 500) + gaussian(8, -200) + TIME)
    assert areas(integrate(trace).peaks) == approx([500], rel=0.002)
    found = integrate(trace, events(("negative_peaks", 7, None))).peaks
    assert [(peak.negative, peak.area) for peak in found] == [
        (False, approx(500, rel=0.002)),
        (True, approx(200, rel=0.002)),
    ]
    assert found[1].height == approx(height_of(200), rel=0.002)


def test_mixed_signs_side_by_side():
    for seed in range(30):
        random = np.random.default_rng(seed)
        centres = 3 + np.cumsum(random.uniform(0.3, 0.8, 4))
        sizes = random.uniform(50, 1000, 4) * random.choice([-1, 1], 4)
        trace = noisy(sum(map(gaussian, centres, sizes)) + 0.2 * TIME, seed=seed)
        found = integrate(trace, Integration(negative_peaks=True)).peaks
        assert [-peak.area if peak.negative else peak.area for peak in found] == approx(sizes, rel=0.04), seed


@pytest.mark.parametrize("dip", [4.7, 5.3])
def test_unreported_dip_gives_no_area_to_its_neighbour(dip):
    assert areas(integrate(noisy(gaussian(5, 1000) + gaussian(dip, -300))).peaks) == approx([1000], rel=0.005)


def test_blank_at_another_rate_is_subtracted_first():
    def system(time):
        return gaussian(5.05, 300, time=time) + gaussian(8, 100, time=time) + time**2

    fine = axis(20)
    trace, blank = noisy(gaussian(5, 500) + system(TIME)), noisy(system(fine), seed=1, time=fine)
    (peak,) = integrate(trace, blank=blank).peaks
    assert (peak.area, peak.baseline[0][1]) == (approx(500, rel=0.002), approx(0, abs=0.05))
    assert subtract(trace, blank).signal == approx(gaussian(5, 500), abs=0.1)


@pytest.mark.parametrize(
    ("blank", "code", "values"),
    [
        (Trace(TIME[:2000], TIME[:2000]), "blank_does_not_cover_trace", {}),
        (Trace(TIME[100:], TIME[100:]), "blank_does_not_cover_trace", {}),
        (Trace(TIME, TIME, unit="AU"), "blank_in_other_unit", {"blank_unit": "AU"}),
    ],
)
def test_unfit_blank_is_refused(blank, code, values):
    with raises_code(InputError, code, **values):
        integrate(FOUR, blank=blank)


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"event": "min_area"}, "event_needs_value"),
        ({"event": "width", "value": 0}, "event_value_zero"),
        ({"event": "inhibit", "value": 3}, "event_takes_no_value"),
        ({"event": "inhibit", "end_min": 1}, "event_ends_before_start"),
    ],
)
def test_incomplete_event_is_refused(fields, code):
    with pytest.raises(ValidationError) as refusal:
        TimedEvent(start_min=2, **fields)
    assert [message.code for _, message in explain(refusal.value)] == [code]
