"""Shoulders: small peaks on the front or tail of a large one, which need not bend the trace downward.

A window slides along each flank. A shoulder is where a smooth flank fits the window badly, and the same
flank with a small peak on it fits well. Distances are in σ of the large peak.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.core.trace import Array
from analysis.second_look.features import HALF_WIDTH, Feature, Flanks
from analysis.second_look.flank_fit import STEP, WINDOW, fit_flank, fit_flank_and_peak, fit_to_size
from analysis.second_look.sampling import sampled

_NEAREST, _FARTHEST = 3.0, 15
_STRIDE = 3  # samples between windows
_DISTANCES = np.arange(_NEAREST + WINDOW[0], _FARTHEST + WINDOW[-1] + STEP / 2, STEP)
_CENTRE = int(np.abs(WINDOW).argmin())
_FAR_END = 8  # samples that give a window's first, rough baseline
_TOLERANCE = 0.025  # of the signal above that baseline: how well a model must follow it
_STEEP = 30.0  # × the signal at a window's centre. Far up the flank, the tolerance grows
_LEAST_HEIGHT = 5e-5  # of the large peak's
_LEAST_FLANK = 0.3  # of the signal at a window's centre, at its near end. With less, there is no flank
_LEAST_SHARE = 0.2  # of the flank beneath it. Less than that may be the large peak's own shape
_WIDEST = 1.3  # × the large peak's σ
_APART = 2.4  # nearer than this, two peaks are one
_HIDDEN_SHARE = 0.15  # of a steep flank: a peak of this height may pass unseen

# A misfit is a sum of squares, in tolerances. The gain is the misfit without a peak over that with one.
_BAD_FIT = 5.0
# Each pair is a greatest misfit and a least gain. Real flanks have shapes of their own, so a fit must be
# very good, unless a bump shows the peak anyway and the fit only gives its size.
_PROOF = ((12, 10), (3, 4))
_PROOF_NEAR, _NEAR = (
    ((15, 5), (7, 2.6)),
    5.2,
)  # within this distance, most of a peak lies under the steep flank
# A peak further out tilts a window's baseline, and a false shoulder beside the large peak makes up for that.
_SURE_GAIN, _APART_IF_UNSURE = 12, 2.8
_DOUBTFUL_GAIN, _TILTING_REACH = 5, 4.5
_SIZING = ((60, 2), (400, 4))


def find_shoulders(
    signal: Array, start_min: float, step_min: float, large: Feature, bumps: Sequence[Feature]
) -> list[Feature]:
    """The shoulders on both flanks of `large`, in an evenly sampled signal that has these `bumps`."""
    sigma = large.width_min / HALF_WIDTH
    rows, places = [], []
    for side in (-1, 1):
        flank = sampled(signal, (large.rt_min + side * sigma * _DISTANCES - start_min) / step_min)
        if len(flank) >= len(WINDOW):
            rows.append(sliding_window_view(flank, len(WINDOW))[::_STRIDE])
            places += [side * (_NEAREST + n * _STRIDE * STEP) for n in range(len(rows[-1]))]
    if not rows:
        return []
    known = [
        ((b.rt_min - large.rt_min) / sigma, b.area / 60 / sigma)
        for b in bumps
        if b.width_min < 2 * large.width_min
    ]
    found = []
    for distance, height, area in _shoulders(
        np.concatenate(rows), np.array(places), _LEAST_HEIGHT * large.height, np.array(known).reshape(-1, 2)
    ):
        at, width = (
            large.rt_min + sigma * distance,
            sigma * HALF_WIDTH * area / height / math.sqrt(2 * math.pi),
        )
        found.append(Feature(at, at - width, at + width, width, height, 60 * sigma * area))
    return found


def _shoulders(windows: Array, places: Array, least_height: float, bumps: Array) -> list[list[float]]:
    """The distance, height and area of each shoulder. `bumps` has a distance and an area in each row."""
    slope, level = np.polyfit(WINDOW[-_FAR_END:], windows[:, -_FAR_END:].T, 1)
    above = windows - level[:, None] - slope[:, None] * WINDOW
    # Third differences of white noise are √20 times as large as it.
    noise = np.quantile(np.diff(windows[:, ::2], 3).std(axis=1), 0.25) / math.sqrt(20)
    scale = np.abs(above[:, _CENTRE - 2 : _CENTRE + 3]).max(axis=1)
    on_flank = (above[:, 0] > _LEAST_FLANK * scale) | _shown(bumps, places, scale, 1.3)
    on_flank &= scale > max(8 * noise, least_height)
    if not on_flank.any():
        return []
    scale, places, above = scale[on_flank], places[on_flank], above[on_flank] / scale[on_flank, None]
    levels = np.maximum(above, 0.5)
    tolerances = np.hypot(_TOLERANCE * levels * (1 + levels / _STEEP), 1.5 * noise / scale[:, None])
    without = fit_flank(above, tolerances, _BAD_FIT).misfit
    if not (bad := without > _BAD_FIT).any():
        return []

    above, tolerances, places, scale = above[bad], tolerances[bad], places[bad], scale[bad]
    sides, curved = np.sign(places), _shown(bumps, places, scale, 1.3)
    fits = fit_flank_and_peak(above, tolerances, sides, curved)
    gains = without[bad] / np.maximum(fits.misfit, 1e-6)
    distances = places + sides * fits.apexes
    shown = curved & _shown(bumps, distances, scale, 1)
    proof, proof_near, sizing = (
        np.any([(fits.misfit < most) & (gains > least) for most, least in pairs], axis=0)
        for pairs in (_PROOF, _PROOF_NEAR, _SIZING)
    )
    real = proof | (proof_near & (np.abs(distances) < _NEAR)) | (sizing & shown)
    real &= (np.abs(fits.apexes) < 1.2) & (fits.sigmas < _WIDEST) & ~fits.steps
    real &= np.abs(distances) > np.where(gains > _SURE_GAIN, _APART, _APART_IF_UNSURE)
    real &= fits.heights > np.maximum(_LEAST_SHARE * fits.beneath, 0.15)
    if not real.any():
        return []
    sized = fit_to_size(above[real], tolerances[real], sides[real], curved[real], fits.parameters[real])
    rows = np.column_stack([distances[real], sized.heights * scale[real], sized.areas * scale[real]])
    return _merged(rows, sized.misfit, gains[real])


def _shown(bumps: Array, distances: Array, heights: Array, reach: float) -> NDArray[np.bool_]:
    """Whether a bump that is more than noise lies within the reach of each distance."""
    near = np.abs(distances[:, None] - bumps[:, 0]) < reach
    return np.asarray((near & (bumps[:, 1] > heights[:, None] / 20)).any(axis=1))


def _merged(rows: Array, misfits: Array, gains: Array) -> list[list[float]]:
    """One row for each shoulder. Each window that shows it divides flank from peak a little differently."""
    merged: list[list[float]] = []
    for best in (-gains).argsort():
        further = [(other[0] - rows[best, 0]) * np.sign(rows[best, 0]) for other in merged]
        reach = _APART if gains[best] > _DOUBTFUL_GAIN else _TILTING_REACH
        if not any(-_APART <= distance <= reach for distance in further):
            as_good = (np.abs(rows[:, 0] - rows[best, 0]) < 1) & (misfits < 2 * misfits[best] + 3)
            merged.append(np.median(rows[as_good], axis=0).tolist())
    return merged


def flanks_of(signal: Array, start_min: float, step_min: float, large: Feature) -> Flanks:
    """What could hide on the large peak, from how sharply the trace bends there."""
    sigma, top = large.width_min / HALF_WIDTH, _HIDDEN_SHARE * large.height
    hidden = {large.rt_min + distance * sigma: top for distance in (-2, 2)}
    for side in (-1, 1):
        times = large.rt_min + side * sigma * np.arange(2, _FARTHEST, 0.5)
        flank = sampled(signal, (times - start_min) / step_min)
        slopes, bends = flank[2:] - flank[:-2], np.maximum(np.diff(flank, 2) / 0.5**2, 0)
        levels = slopes**2 / np.maximum(bends, 1e-12 * top)  # of an exponential decay, above its baseline
        heights = np.minimum.accumulate(np.minimum(_HIDDEN_SHARE * np.minimum(levels, 2 * bends), top))
        hidden |= {t: h for t, h in zip(times[1:].tolist(), heights.tolist(), strict=False) if h > 0}
    times_min, hidden_heights = zip(*sorted(hidden.items()), strict=True)
    return Flanks(large.rt_min, large.width_min, times_min, hidden_heights)
