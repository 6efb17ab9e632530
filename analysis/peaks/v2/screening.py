"""Which apexes are peaks or dips, and which belong to the baseline or to another peak's shape."""

from dataclasses import replace

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.grid import Grid
from analysis.peaks.noise_estimate import Noise
from analysis.peaks.timetable import Timetable
from analysis.peaks.v2.apexes import Apexes, Mask
from analysis.peaks.v2.baseline_shapes import baseline_shapes
from analysis.peaks.v2.detection import distinct, find_apexes
from analysis.peaks.v2.dips import sunken
from analysis.peaks.v2.smoothing import Smoother, quantile
from analysis.peaks.v2.waves import with_local_noise

_HALF_HEIGHT_WIDTH = 1.177  # of a Gaussian, in widths between its inflection points
_DEEP = 30  # times the noise: a dip whose rim can hide a peak
_TALL = 0.03  # of the tallest peak
_BROADER, _MUCH_BROADER = 3, 8  # times the expected width
_AROUND = np.arange(-27, 28) / 3  # widths from an apex
_WAVY = (0.25, 1.8)  # of a crest's height: bounds on the bends around it. A sine wave has 0.45 to 0.9
_TIP_REACH, _TIP_HEIGHT = 0.75, 0.25  # of a peak's width and height
_SHOULDER_NEAR, _SHOULDER_FAR = 1.15, 4  # widths of its peak, from that peak's apex
_SHOULDER_NARROW, _SHOULDER_BROAD = 0.25, 1.5  # of that peak's width
RIDER_WIDTH = 0.75  # of its peak's width: the least to assume, as a flank hides part of a rider's top


def peaks_and_dips(smoother: Smoother, noise: Noise, timetable: Timetable) -> Apexes:
    """The apexes that are worth a baseline."""
    tops, dips = _tops_and_dips(smoother, noise, timetable)
    if len(tops):
        expected = _expected_widths(tops, _stated_widths(smoother.grid, tops, timetable))
        if (of_baseline := baseline_shapes(smoother, tops, expected)).any():
            tops = _leaning(tops[~of_baseline])
    return tops[~_rims(tops, dips)] + dips


def _tops_and_dips(smoother: Smoother, noise: Noise, timetable: Timetable) -> tuple[Apexes, Apexes]:
    found, stride = find_apexes(smoother, noise, timetable.lowest_threshold)
    tops = _peaks(smoother, found, stride, noise, timetable)
    bottoms = np.flatnonzero(found.sign < 0)
    if not len(bottoms := bottoms[found.position[bottoms].argsort(kind="stable")]):
        return tops, found[bottoms]
    is_dip, filled = sunken(smoother, found[bottoms])
    if not len(bottoms := bottoms[is_dip]):
        return tops, found[bottoms]
    dips = _clear_and_fitting(
        smoother, distinct(smoother, found[bottoms], stride[bottoms]), noise, timetable
    )[0]
    dips = dips[~_hollows(dips, tops)]
    if len(dips) and dips.height.max() > _DEEP * dips.noise.max():
        # A dip's rim curves like a peak, and runs together with the top of a peak beside it.
        level = Smoother(Grid(smoother.grid.time, filled))
        outside = _peaks(level, *find_apexes(level, noise, timetable.lowest_threshold), noise, timetable)
        where = outside.position + outside.width * np.array([[-1.5], [0], [1.5]])
        before, under, after = level.at(where, 0) - smoother.at(where, 0) >= outside.noise
        between_dips = before & after & (outside.height < 0.02 * dips.height.max())
        inside = level.at(tops.position, 0) - smoother.at(tops.position, 0) >= tops.noise
        tops = outside[~under & ~between_dips] + tops[inside]
    return tops, dips


def _peaks(smoother: Smoother, found: Apexes, stride: Array, noise: Noise, timetable: Timetable) -> Apexes:
    tops = distinct(smoother, found[found.sign > 0], stride[found.sign > 0])
    if not len(tops):
        return tops
    tops, expected = _clear_and_fitting(smoother, tops[~_tips(tops)], noise, timetable)
    return _leaning(tops[~(_humps(smoother, tops, expected) | _slow_waves(smoother, tops, expected))])


def _clear_and_fitting(
    smoother: Smoother, apexes: Apexes, noise: Noise, timetable: Timetable
) -> tuple[Apexes, Array]:
    """The apexes that clear the local noise and fit the method's width, with the width expected at each."""
    stated = _stated_widths(smoother.grid, apexes, timetable)
    expected = _expected_widths(apexes, stated)
    apexes = with_local_noise(smoother, apexes, noise.by_window[0])
    keep = apexes.height > apexes.least_height(timetable.lowest_threshold)
    keep &= (stated == 0) | ((apexes.width > stated / 3) & (apexes.width < 10 * stated))
    return apexes[keep], expected[keep]


def _stated_widths(grid: Grid, apexes: Apexes, timetable: Timetable) -> Array:
    """The method's width at each apex, in points; zero where it states none."""
    stated = np.array([timetable.at(grid.time_at(p)).width or 0 for p in apexes.position.tolist()])
    return np.asarray(stated / _HALF_HEIGHT_WIDTH / grid.step_min)


def _expected_widths(apexes: Apexes, stated: Array) -> Array:
    """The stated widths, or else the least that a tall peak implies. They may grow with time, as in an
    isocratic run."""
    tall = (apexes.height > _TALL * apexes.height.max()) & ~apexes.shoulder
    widths = np.where(tall, apexes.width, np.inf)
    by_later_peaks = np.minimum.accumulate(widths[::-1])[::-1]
    implied = np.minimum(by_later_peaks, np.minimum.accumulate(widths / apexes.position) * apexes.position)
    return np.where(stated > 0, stated, implied)


def _humps(smoother: Smoother, tops: Apexes, expected: Array) -> Mask:
    """Which tops are humps or washes: broad, and carrying the real peaks, or vast beside them, or flat."""
    humps, whole, signal = np.zeros(len(tops), dtype=bool), smoother.last, smoother.grid.signal
    for n in np.flatnonzero(tops.width > whole / 40):
        position, width, height = tops.position[n], tops.width[n], tops.height[n]
        narrow = tops.width < width / _MUCH_BROADER
        carried = tops.height[narrow & (np.abs(tops.position - position) < width)]
        carries = np.count_nonzero(carried > 0.01 * height) > 1 or (carried > height).any()
        # A low bulge may carry a far taller peak on its flank, too.
        on_flank = narrow & (np.abs(tops.position - position) < 1.5 * width)
        carries |= width > max(whole / 10, 12 * expected[n]) and (tops.height[on_flank] > 20 * height).any()
        vast = width > max(whole / 7, 12 * expected[n])
        level = smoother.at(position + width * np.linspace(-0.6, 0.6, 7), width / 20)
        slope = np.diff(level)
        flat = slope[2] - slope[3] < 0.08 * (slope[0] - slope[-1])
        # A saturated peak is flat too, but it is narrower than a wash, or reaches the top of the trace.
        saturated = width < whole / (8 if level[3] > signal.max() - 0.1 * np.ptp(signal) else 15)
        humps[n] = carries or vast or (flat and not saturated and (narrow.any() or width > whole / 10))
    return humps


def _slow_waves(smoother: Smoother, tops: Apexes, expected: Array) -> Mask:
    """Which tops are crests of slow waves: too broad for the trace's peaks, and with no calm baseline around.

    A trace may hold too few such waves to measure them as noise.
    """
    too_broad = tops.width > _BROADER * expected
    faint = (tops.width > smoother.last / 40) & (tops.height.max(initial=0) < 100 * tops.noise)
    unfinished = (tops.position + 1.5 * tops.width > smoother.last) & (tops.width > 1.5 * expected)
    waves = too_broad | unfinished | (faint & (faint.sum() > 2))
    if not waves.any():
        return waves
    broad = tops[waves]
    width = broad.width[:, None]
    where = broad.position[:, None] + width * _AROUND
    # The middle one of several points, so that narrow peaks do not count.
    level = np.sort(smoother.at(where[..., None] + width[..., None] * np.linspace(-0.3, 0.3, 7), 2))[..., 3]
    bend = (level[:, 3:-3] - (level[:, :-6] + level[:, 6:]) / 2) / broad.height[:, None]
    offsets, inside = _AROUND[3:-3], (where[:, :-6] >= 0) & (where[:, 6:] <= smoother.last)
    low, high = (quantile(np.abs(bend), inside & (np.abs(offsets) >= 2), share) for share in (0.3, 0.7))
    # One that is far too broad, and low, must end as a peak does on at least one side: a foot, and then calm.
    away, sides = np.abs(offsets), (offsets < 0, offsets > 0)
    feet = np.array([bend[:, side & (away == 1)][:, 0] < -0.08 for side in sides])
    calm = np.array(
        [np.abs(bend * inside)[:, side & (away >= 2) & (away <= 3)].max(axis=1) < _WAVY[0] for side in sides]
    )
    suspect = (broad.width > 2 * _BROADER * expected[waves]) & (broad.height < 0.2 * tops.height.max())
    cut = broad.position + broad.width / 2 > smoother.last
    wavy = (low > _WAVY[0]) & (high < _WAVY[1])
    if wavy.sum() > 1:  # so are the other crests of the same waves
        likeness = broad.width / np.median(broad.width[wavy]), broad.height / np.median(broad.height[wavy])
        wavy |= (np.abs(np.log(likeness)) < np.log([[1.5], [2.5]])).all(axis=0)
    waves[waves] = wavy | (suspect & ~(feet & calm).any(axis=0)) | (too_broad[waves] & cut)
    return waves


def _tips(tops: Apexes) -> Mask:
    """Which tops are only the sharp tip of an uneven peak, or noise that grows with the signal."""
    tips = np.zeros(len(tops), dtype=bool)
    for n, near in tops.with_neighbours(_TIP_REACH):
        low = near.start + np.flatnonzero(
            (tops.height[near] < _TIP_HEIGHT * tops.height[n]) & ~tops.shoulder[n]
        )
        around = slice(max(n - 15, 0), n + 16)
        for tip in low:
            # It is far narrower than the real peaks around, but is no lone peak on a much broader one.
            usual = np.median(tops.width[around][tops.height[around] > tops.height[tip]])
            alone = tops.width[tip] < tops.width[n] / _MUCH_BROADER and len(low) <= 3
            tips[tip] |= tops.width[tip] < usual / 2 and not alone
    return tips


def _leaning(tops: Apexes) -> Apexes:
    """The tops, less the shoulders with no peak to lean on, which are steps and bends of the baseline."""
    keep, width = ~tops.shoulder, tops.width.copy()
    for leaning_on_peaks in (True, False, False):  # then on the shoulders that were kept
        shoulders, kept = np.flatnonzero(~keep), tops[keep]
        if not len(shoulders) or not len(kept):
            break
        beside = kept.beside(tops.position[shoulders])
        theirs = kept.width[beside]
        distance = np.abs(kept.position[beside] - tops.position[shoulders]) / theirs
        own = tops.width[shoulders] / theirs
        adjoins = (distance < 1 + own) & (own < 2 * _SHOULDER_BROAD)
        near = leaning_on_peaks & (distance < _SHOULDER_FAR) & (own < _SHOULDER_BROAD)
        leans = (adjoins | near) & (distance > _SHOULDER_NEAR) & (own > _SHOULDER_NARROW)
        keep[shoulders] = leans.any(axis=0)
        width[shoulders] = np.maximum(width[shoulders], RIDER_WIDTH * (theirs * leans).max(axis=0))
    return replace(tops, width=width)[keep]


def _hollows(dips: Apexes, tops: Apexes) -> Mask:
    """Which dips are so broad that they are the baseline of a peak inside them."""
    hollows = np.zeros(len(dips), dtype=bool)
    first, last = tops.position.searchsorted([dips.position - dips.width, dips.position + dips.width])
    for n in np.flatnonzero(last > first):
        inside = slice(first[n], last[n])
        narrow = tops.width[inside] < dips.width[n] / 4
        hollows[n] = (narrow & (tops.height[inside] > 0.2 * dips.height[n])).any()
    return hollows


def _rims(tops: Apexes, dips: Apexes) -> Mask:
    """Which shoulders are only the edge of a dip."""
    if not len(dips):
        return np.zeros(len(tops), dtype=bool)
    beside = dips.beside(tops.position)
    near = np.abs(dips.position[beside] - tops.position) < tops.width + 1.5 * dips.width[beside]
    return np.asarray(tops.shoulder & near.any(axis=0))
