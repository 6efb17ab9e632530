"""The controls of algorithm v2, as settings and as timed events, against closed forms."""

import math

import numpy as np
import pytest
from pydantic import ValidationError
from pytest import approx
from scipy.optimize import brentq

from analysis.core.schema import explain
from analysis.method.integration import Integration
from analysis.peaks import integrate
from analysis.simulation.hard_runs import hard_run
from tests.analysis.peaks.control_traces import PAIR, PARENT, RIDER, RISING, SIGMA, THREE, above_chord, peaks
from tests.analysis.peaks.shapes import (
    TIME,
    areas,
    events,
    gaussian,
    height_of,
    noisy,
    share_below,
    tailing,
    times,
)

SHARES = ("start_height_percent", "end_height_percent", "start_slope_percent", "end_slope_percent")


def codes(found):
    return [peak.code for peak in found]


def sigmas_to(name, percent):
    """How far from its apex a Gaussian has this share of its height, or of its steepest slope."""
    if "height" in name:
        return math.sqrt(-2 * math.log(percent / 100))
    return brentq(lambda z: z * math.exp((1 - z * z) / 2) - percent / 100, 1, 10)


@pytest.mark.parametrize("as_event", [False, True])
@pytest.mark.parametrize("percent", [1, 5, 20, 50])
@pytest.mark.parametrize("name", SHARES)
def test_a_peak_starts_or_ends_at_its_share(name, percent, as_event):
    found = peaks(THREE, (name, 4, 6, percent)) if as_event else peaks(THREE, **{name: percent})
    before, after = (5 - found[1].start_min) / SIGMA, (found[1].end_min - 5) / SIGMA
    forced, free = (before, after) if name.startswith("start") else (after, before)
    assert forced == approx(sigmas_to(name, percent), rel=0.02)
    assert free > 3.5
    assert found[1].area == approx(above_chord(500, before, after), rel=0.01)
    share = 1 if as_event else found[1].area / 500
    assert areas(found)[::2] == approx([800 * share, 300 * share], rel=0.01)


def test_of_a_share_of_height_and_one_of_slope_the_nearer_holds():
    assert peaks(THREE, end_height_percent=20, end_slope_percent=1)[1].end_min == approx(
        5 + SIGMA * sigmas_to("height", 20), abs=0.002
    )
    assert peaks(THREE, end_height_percent=1, end_slope_percent=40)[1].end_min == approx(
        5 + SIGMA * sigmas_to("slope", 40), abs=0.002
    )


@pytest.mark.parametrize("name", SHARES)
def test_an_event_with_a_share_of_zero_turns_the_setting_off(name):
    found = peaks(THREE, (name, 4, 6, 0), **{name: 20})
    assert found[1].area == approx(500, rel=0.001)
    assert found[0].area < 0.95 * 800


@pytest.mark.parametrize("as_event", [False, True])
def test_a_horizontal_baseline_keeps_the_level_at_which_its_first_peak_starts(as_event):
    found = (
        peaks(RISING, ("baseline_horizontal", 4, None)) if as_event else peaks(RISING, baseline="horizontal")
    )
    assert codes(found) == (["BB", "BH", "HH"] if as_event else ["BH", "HH", "HH"])
    first = int(as_event)
    level = found[first].start_min  # the drift is 1 a minute
    for peak, area in zip(found[first:], [800, 500, 300][first:], strict=True):
        assert [height for _, height in peak.baseline] == approx([level, level], abs=0.005)
        beneath = 60 * (peak.end_min - peak.start_min) * ((peak.start_min + peak.end_min) / 2 - level)
        assert peak.area == approx(area + beneath, rel=0.001)


def test_a_baseline_point_gives_a_horizontal_baseline_a_new_level():
    first, second, third = peaks(RISING, ("baseline_point", 6.5), baseline="horizontal")
    assert (second.baseline[-1][1], third.baseline[-1][1]) == approx(
        (first.start_min, third.start_min), abs=0.005
    )


def test_a_horizontal_baseline_never_runs_above_a_falling_signal():
    falling = noisy(gaussian(2, 800) + gaussian(5, 5) + gaussian(8, 300) - TIME, 0.002)
    assert areas(peaks(falling, baseline="horizontal")) == approx([800, 5, 300], rel=0.02)


def test_a_horizontal_baseline_parts_fused_peaks_by_a_drop_line():
    assert areas(peaks(PAIR, baseline="horizontal")) == approx([500, 500], rel=0.002)


def test_a_baseline_point_in_a_valley_draws_the_baseline_to_it():
    first, second = peaks(PAIR, ("baseline_point", 5.1))
    valley = 2 * height_of(500) * math.exp(-2)
    assert (first.end_min, second.start_min) == approx((5.1, 5.1), abs=0.004)
    assert (first.baseline[-1][1], second.baseline[0][1]) == approx((valley, valley), rel=0.02)
    for peak in (first, second):
        beneath = 30 * sum(level for _, level in peak.baseline) * (peak.end_min - peak.start_min)
        assert peak.area == approx(500 - beneath, rel=0.002)


@pytest.mark.parametrize("at", [5.1, 5.15, 5.4])
def test_a_peak_ends_at_a_baseline_point_on_its_flank_or_near_its_foot(at):
    found = peaks(THREE, ("baseline_point", at))
    assert found[1].end_min == approx(at, abs=0.001)
    before = (5 - found[1].start_min) / SIGMA
    assert areas(found) == approx([800, above_chord(500, before, (at - 5) / SIGMA), 300], rel=0.01)


@pytest.mark.parametrize("at", [4.93, 5, 5.05, 5.1])
def test_a_forced_drop_line_cuts_a_peak_and_keeps_its_area(at):
    found = peaks(RISING, ("drop_line", at))
    before = 500 * share_below((at - 5) / SIGMA)
    assert areas(found) == approx([800, before, 500 - before, 300], rel=0.003)
    assert codes(found) == ["BB", "BD", "DB", "BB"]
    assert found[1].end_min == found[2].start_min == approx(at)


@pytest.mark.parametrize("at", [5.07, 5.1, 5.14])
def test_a_forced_drop_line_near_a_valley_takes_the_place_of_its_line(at):
    found = peaks(PAIR, ("drop_line", at))
    before = 500 * (share_below((at - 5) / SIGMA) + share_below((at - 5.2) / SIGMA))
    assert (areas(found), codes(found)) == (approx([before, 1000 - before], rel=0.002), ["BD", "DB"])


@pytest.mark.parametrize("at", [2.6, 3.15, 3.2, 3.3])
def test_a_forced_drop_line_beside_or_through_a_rider_counts_no_area_twice(at):
    found = peaks(RIDER, ("drop_line", at))
    assert sum(areas(found)) == approx(sum(areas(peaks(RIDER))), rel=1e-5)
    assert approx(at) in [peak.end_min for peak in found]
    assert sum(peak.area for peak in found if "E" in peak.code) == approx(100, rel=0.05)


@pytest.mark.parametrize("as_event", [False, True])
@pytest.mark.parametrize(("ratio", "skimmed"), [(5, True), (40, True), (200, False)])
def test_the_skim_ratio_decides_between_a_skim_and_a_drop_line(ratio, skimmed, as_event):
    """The parent is 72 times as tall as its rider."""
    found = peaks(RIDER, ("skim_ratio", 3, 4, ratio)) if as_event else peaks(RIDER, skim_ratio=ratio)
    parent, rider, _ = found
    first = TIME.searchsorted(rider.start_min)
    beneath = 60 * np.trapezoid(PARENT[first:], TIME[first:])
    assert rider.code[0] == "E" if skimmed else rider.start_min == parent.end_min
    assert rider.area == approx(100 if skimmed else 100 + beneath, rel=0.05)
    assert parent.area + rider.area == approx(30100, rel=0.003)


def test_a_low_skim_ratio_skims_a_peak_that_the_default_parts_by_a_drop_line():
    tall_rider = noisy(PARENT + gaussian(2.8, 700, 0.04))  # a tenth of its parent's height
    assert peaks(tall_rider)[1].code[0] == "V"
    assert peaks(tall_rider, skim_ratio=4)[1].area == approx(700, rel=0.03)


def test_a_sum_is_one_peak_with_the_time_and_height_of_its_tallest():
    total, last = peaks(RISING, ("sum_peaks", 1, 6))
    assert (total.area, total.rt_min, total.height) == approx((1300, 2, height_of(800)), rel=0.002)
    assert (total.flags, total.width_half, total.plates, total.tailing) == (("sum",), None, None, None)
    assert total.start_min < 1.85 < 5.15 < total.end_min
    assert (last.area, last.flags) == (approx(300, rel=0.002), ())


@pytest.mark.parametrize(
    ("windows", "expected"),
    [
        ([(4, None)], [800, 800]),
        ([(-5, 50)], [1600]),
        ([(1, 3), (3, 9)], [800, 800]),
        ([(3, 4)], [800, 500, 300]),
        ([(20, 30)], [800, 500, 300]),
        ([(4.9, 8.05)], [800, 800]),  # a peak counts whole, by its apex
    ],
)
def test_a_sum_takes_the_peaks_whose_apex_is_in_its_window(windows, expected):
    assert areas(peaks(THREE, *(("sum_peaks", *window) for window in windows))) == approx(expected, rel=0.002)


def test_a_sum_leaves_out_dips_and_inhibited_peaks():
    trace = noisy(gaussian(2, 800) - gaussian(4, 200) + gaussian(6, 500) + gaussian(8, 300), 0.002)
    found = peaks(trace, ("sum_peaks", 1, 9), ("inhibit", 5.5, 6.5), negative_peaks=True)
    assert (areas(found), [peak.negative for peak in found]) == (
        approx([1100, 200], rel=0.002),
        [False, True],
    )


@pytest.mark.parametrize(("window", "expected"), [((1, 4), [30100, 300]), ((3, 9), [30000, 400])])
def test_a_rider_counts_once_in_a_sum_with_its_parent_or_without(window, expected):
    assert areas(peaks(RIDER, ("sum_peaks", *window))) == approx(expected, rel=0.01)


def test_a_sum_keeps_the_flag_of_a_damaged_peak():
    clipped = noisy(np.minimum(gaussian(2, 800) + gaussian(5, 200), 80), 0.002)
    assert peaks(clipped, ("sum_peaks", 1, 6))[0].flags == ("sum", "saturated")


def fused_mixture(seed):
    random = np.random.default_rng(seed)
    at = 2 + np.cumsum(random.uniform(0.1, 0.4, random.integers(3, 9)))
    tau = random.choice([0.01, 0.05, 0.12])
    signal = sum(tailing(centre, 10 ** random.uniform(0.5, 3.5), 0.04, tau) for centre in at)
    return noisy(signal + random.uniform(-2, 2) * TIME, 0.01, seed)


@pytest.mark.parametrize(
    "make", [fused_mixture, lambda seed: hard_run(seed).trace(0.4)], ids=["fused", "hard"]
)
def test_valley_mode_loses_no_peak_that_the_default_finds(make):
    lost = {}
    for seed in range(60):
        trace = make(seed)
        usual, kept = (integrate(trace, Integration(baseline=mode)).peaks for mode in ("drop", "valley"))
        missing = [p.rt_min for p in usual if not any(p.start_min <= k.rt_min <= p.end_min for k in kept)]
        if missing or len(kept) < len(usual):
            lost[seed] = missing
    assert lost == {}


@pytest.mark.parametrize("side", [1, -1], ids=["tail", "front"])
def test_a_riders_area_does_not_jump_as_it_moves_along_a_flank(side):
    parent = tailing(5, 30000, 0.05, 0.15)[::side]
    found = []
    for distance in np.arange(0.66, 2, 0.03):
        at = 5 + side * distance
        (rider,) = (p for p in peaks(noisy(parent + gaussian(at, 72, 0.05))) if abs(p.rt_min - at) < 0.05)
        found.append(rider.area / 72)
    assert found == approx([1] * len(found), abs=0.1)
    assert np.abs(np.diff(found)).max() < 0.1


@pytest.mark.parametrize("event", ["baseline_point", "drop_line"])
@pytest.mark.parametrize("at", [-1, 0, 3.5, 10, 50])
def test_a_point_outside_the_trace_or_far_from_a_peak_changes_nothing(event, at):
    assert areas(peaks(RISING, (event, at))) == approx([800, 500, 300], rel=0.001)


@pytest.mark.parametrize("row", [("baseline_point", 5.1), ("drop_line", 5.1), ("baseline_horizontal", 4, 6)])
def test_an_event_that_is_given_twice_acts_once(row):
    assert peaks(RISING, row, row) == peaks(RISING, row)


@pytest.mark.parametrize("way", [1, -1], ids=["peak", "dip"])
@pytest.mark.parametrize("at", [4.95, 4.98, 5, 5.001, 5.02, 5.05])
def test_a_baseline_point_on_the_upper_half_of_a_peak_is_not_applied(at, way):
    trace = noisy(gaussian(2, 800) + way * gaussian(5, 500) + gaussian(8, 300), 0.002)
    done = integrate(trace, events(("baseline_point", at), ("baseline_point", 8.1), negative_peaks=True))
    assert areas(done.peaks[:2]) == approx([800, 500], rel=0.002)
    assert (done.unapplied_points_min, done.peaks[2].end_min) == ((at,), approx(8.1, abs=0.001))


def test_a_baseline_point_in_a_high_valley_is_applied():
    # 3σ apart, the valley stands at 64 % of the height.
    done = integrate(noisy(gaussian(5, 500) + gaussian(5.15, 500)), events(("baseline_point", 5.075)))
    assert done.unapplied_points_min == ()
    assert done.peaks[0].baseline[-1][1] == approx(2 * height_of(500) * math.exp(-9 / 8), rel=0.02)


def test_a_baseline_point_that_would_take_a_peak_under_the_minimum_area_is_not_applied():
    assert above_chord(300, 4, 1.5) < 200
    done = integrate(THREE, events(("baseline_point", 8 + 1.5 * SIGMA), min_area=200))
    assert (areas(done.peaks), len(done.unapplied_points_min)) == (approx([800, 500, 300], rel=0.002), 1)


@pytest.mark.parametrize("seed", range(4))
def test_no_baseline_point_removes_a_peak(seed):
    trace = fused_mixture(seed)
    usual = peaks(trace)
    for at in np.arange(usual[0].start_min, usual[-1].end_min, 0.07):
        assert len(peaks(trace, ("baseline_point", at))) >= len(usual), at


@pytest.mark.parametrize("step", [0.03, 0.0004])
def test_a_hundred_drop_lines_keep_the_whole_area(step):
    found = peaks(THREE, *(("drop_line", 5 + step * n) for n in range(-50, 50)))
    assert sum(areas(found)) == approx(1600, rel=0.002)
    assert times(found) == sorted(times(found))


def test_a_hundred_baseline_points_between_peaks_keep_their_areas():
    clear = [at for at in np.linspace(0, 10, 120) if min(abs(at - apex) for apex in (2, 5, 8)) > 0.22]
    assert areas(peaks(RISING, *(("baseline_point", at) for at in clear))) == approx(
        [800, 500, 300], rel=0.002
    )


def refusal(**settings):
    with pytest.raises(ValidationError) as raised:
        Integration.model_validate(settings)
    ((place, message),) = explain(raised.value)
    return place, message.code


def event(name, start=1, **more):
    return {"event": name, "start_min": start} | more


@pytest.mark.parametrize(
    ("settings", "place"),
    [
        ({"baseline": "horizontal"}, ("baseline",)),
        *(({name: 5}, (name,)) for name in ("skim_ratio", *SHARES)),
        *(({"events": [event(name, value=5)]}, ("events", 0, "event")) for name in ("skim_ratio", *SHARES)),
        *(
            ({"events": [event(name)]}, ("events", 0, "event"))
            for name in ("baseline_horizontal", "baseline_point", "drop_line", "sum_peaks")
        ),
    ],
)
def test_the_first_algorithm_refuses_what_it_does_not_have(settings, place):
    assert Integration.model_validate(settings).algorithm == "v2"
    assert refusal(algorithm="v1", **settings) == (place, "setting_needs_v2")


@pytest.mark.parametrize(
    ("settings", "place"),
    [
        ({"skim_ratio": 1}, ("skim_ratio",)),
        ({"end_height_percent": 51}, ("end_height_percent",)),
        ({"start_slope_percent": 0}, ("start_slope_percent",)),
        ({"events": [event("skim_ratio", value=1)]}, ("events", 0, "value")),
        ({"events": [event("end_slope_percent", value=60)]}, ("events", 0, "value")),
        ({"events": [event("drop_line", end_min=2)]}, ("events", 0, "end_min")),
        ({"events": [event("sum_peaks", end_min=3), event("sum_peaks", 2)]}, ("events", 1, "start_min")),
    ],
)
def test_a_mistake_is_refused_at_its_field(settings, place):
    assert refusal(**settings)[0] == place
