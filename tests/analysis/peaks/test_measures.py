import math

import numpy as np
import pytest
from pytest import approx

from analysis.core.trace import Trace
from analysis.peaks import integrate
from tests.analysis.peaks.shapes import TIME, areas, axis, gaussian, height_of, noisy, share_below, tailing


def reach(share):
    """σ from a Gaussian's apex to this share of its height."""
    return math.sqrt(-2 * math.log(share))


@pytest.mark.parametrize("hertz", [1, 2, 5, 20, 200])
def test_gaussian_between_points_at_any_rate(hertz):
    time, centre = axis(hertz), 5 + 0.37 / hertz / 60
    (peak,) = integrate(noisy(gaussian(centre, 752, time=time) + time, 0.002, time=time)).peaks
    assert peak.rt_min == approx(centre, abs=1e-4)
    assert peak.area == approx(752, rel=5e-4)
    assert peak.height == approx(100, rel=5e-4)
    assert peak.width_half == approx(2 * reach(0.5) * 0.05, rel=0.002)
    assert peak.width_5 == approx(2 * reach(0.05) * 0.05, rel=0.002)
    assert peak.width_tangent == approx(4 * 0.05, rel=0.005)
    assert peak.plates == approx(5.54 * (centre / (2 * reach(0.5) * 0.05)) ** 2, rel=0.004)
    assert (peak.tailing, peak.asymmetry) == approx((1, 1), abs=0.003)
    assert (peak.code, peak.flags, peak.valley_before, peak.valley_after) == ("BB", (), None, None)
    assert [level for _, level in peak.baseline] == approx([peak.start_min, peak.end_min], abs=0.02)


@pytest.mark.parametrize("tau", [0.05, 0.1, 0.2])
def test_shape_of_a_tailing_peak(tau):
    fine = np.linspace(4, 8, 400_001)
    exact = tailing(5, 752, 0.05, tau, fine)
    top = fine[exact.argmax()]
    half, tenth, twentieth = (fine[exact > share * exact.max()][[0, -1]] for share in (0.5, 0.1, 0.05))
    (peak,) = integrate(noisy(tailing(5, 752, 0.05, tau))).peaks
    assert (peak.rt_min, peak.height) == (approx(top, abs=0.001), approx(exact.max(), rel=0.001))
    assert peak.width_half == approx(np.ptp(half), rel=0.003)
    assert peak.front_5 == approx(top - twentieth[0], rel=0.005)
    assert peak.tailing == approx(np.ptp(twentieth) / 2 / (top - twentieth[0]), rel=0.01)
    assert peak.asymmetry == approx((tenth[1] - top) / (top - tenth[0]), rel=0.01)


def test_noise_does_not_narrow_a_finely_sampled_peak():
    time = axis(50)
    found = [integrate(noisy(gaussian(5, 752, time=time), 1, seed, time)).peaks[0] for seed in range(10)]
    assert np.mean([peak.width_5 for peak in found]) == approx(2 * reach(0.05) * 0.05, rel=0.01)


def test_widths_below_a_valley_are_not_measured():
    first, second = integrate(noisy(gaussian(5, 752) + gaussian(5.2, 752))).peaks
    assert (first.valley_after, second.valley_before) == approx([200 * math.exp(-2)] * 2, rel=0.002)
    assert (first.width_5, first.tailing, first.asymmetry, second.front_5) == (None, None, None, None)
    assert first.front_5 == approx(reach(0.05) * 0.05, rel=0.005)
    assert first.width_half == approx(2 * reach(0.5) * 0.05, rel=0.03)


def test_valley_above_half_height_leaves_no_plates():
    peaks = integrate(noisy(gaussian(5, 752) + gaussian(5.14, 752))).peaks
    assert [(peak.width_half, peak.plates, peak.width_tangent) for peak in peaks] == [(None, None, None)] * 2


@pytest.mark.parametrize("share", [0.1, 0.5, 0.95])
@pytest.mark.parametrize("noise_on_top", [0, 0.01])
def test_clipped_apex_is_flagged(share, noise_on_top):
    clipped = np.minimum(noisy(gaussian(5, 7520)).signal, share * 1000)
    (peak,) = integrate(noisy(clipped, noise_on_top, seed=1)).peaks
    assert (peak.flags, peak.rt_min) == (("saturated",), approx(5, abs=0.003))


@pytest.mark.parametrize(
    ("system", "deviation"),
    [(5 * TIME, 0.01), (gaussian(5.02, 30), 0.01), (0 * TIME, 1), (-2000 + 0 * TIME, 0.01)],
    ids=["gradient", "system peak", "noise", "offset"],
)
def test_clipping_is_judged_before_the_blank_is_subtracted(system, deviation):
    whole, blank = noisy(gaussian(5, 7520) + system, deviation), noisy(system, deviation, seed=1)
    clipped = Trace(TIME, np.minimum(whole.signal, system[1500] + 500))
    assert [(peak.flags, peak.area) for peak in integrate(whole, blank=blank).peaks] == [
        ((), approx(7520, rel=0.005))
    ]
    (peak,) = integrate(clipped, blank=blank).peaks
    assert (peak.flags, peak.rt_min) == (("saturated",), approx(5, abs=0.003))


@pytest.mark.parametrize(("hertz", "step"), [(2, 0.001), (20, 0.05), (100, 1), (5, 2)])
def test_rounded_top_is_not_taken_for_clipping(hertz, step):
    time = axis(hertz)
    (peak,) = integrate(Trace(time, step * np.round(gaussian(5, 752, time=time) / step))).peaks
    assert peak.flags == ()


@pytest.mark.parametrize(("points", "flags"), [(1, ("undersampled",)), (1.9, ("undersampled",)), (2.4, ())])
def test_fewer_than_ten_points_across_is_flagged(points, flags):
    (peak,) = integrate(noisy(gaussian(5.001, 100, sigma=points / 300))).peaks
    assert (peak.flags, peak.area) == (flags, approx(100, rel=0.005))


def test_gap_in_the_data_is_flagged():
    time = TIME[(TIME < 4.95) | (TIME > 5)]
    assert [peak.flags for peak in integrate(noisy(gaussian(5, 752, time=time), time=time)).peaks] == [
        ("undersampled",)
    ]


@pytest.mark.parametrize("centre", [0.08, 9.92])
def test_peak_cut_by_an_end_is_flagged_and_stands_on_a_level_baseline(centre):
    (peak,) = integrate(noisy(gaussian(centre, 1000))).peaks
    assert (peak.flags, peak.tailing) == (("truncated",), None)
    assert peak.area == approx(1000 * share_below(1.6), rel=0.002)


def test_peak_that_ends_with_the_trace_is_whole():
    (peak,) = integrate(noisy(gaussian(9.75, 1000))).peaks
    assert (peak.flags, peak.area) == ((), approx(1000, rel=0.001))


@pytest.mark.parametrize("points", [[600], [600, 601], [1485], [1500], [1560]])
@pytest.mark.parametrize("size", [40, -40])
def test_spikes_are_bridged_and_listed(points, size):
    signal = gaussian(5, 752)
    signal[points] += size
    result = integrate(noisy(signal))
    assert areas(result.peaks) == approx([752], rel=0.001)
    assert result.peaks[0].height == approx(height_of(752), rel=0.001)
    assert result.spikes_min == approx(TIME[points])
