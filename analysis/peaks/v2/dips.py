"""Telling a dip below the baseline from a valley between two peaks."""

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.v2.apexes import WAYS, Apexes, Mask
from analysis.peaks.v2.smoothing import Smoother, quantile

_REACH = 14  # widths on each side, within which the baseline is looked for
_OFFSETS = WAYS[:, None] * np.linspace(1.5, _REACH, 32)
_QUANTILES = (0.05, 0.25, 0.6)  # of the signal on each side
_LEVEL = 0.2  # a side is level if its upper two quantiles lie within this share of the dip's depth
_DEPTH = 0.4  # of the height that its curvature gives: how far a dip lies under both sides, at least


def sunken(smoother: Smoother, bottoms: Apexes) -> tuple[Mask, Array]:
    """Which bottoms lie below the baseline on both sides; and the signal with those dips filled in."""
    where = bottoms.position[:, None, None] + bottoms.width[:, None, None] * _OFFSETS
    inside = (where >= 0) & (where <= smoother.last)
    level = smoother.at(where, bottoms.width[:, None, None] / 8)
    slopes = quantile(np.diff(level) / np.diff(_OFFSETS), inside[..., 1:], 0.5)
    two_sided = np.isfinite(slopes[:, 0]) & np.isfinite(slopes[:, 1])
    slopes[~two_sided] = 0
    # Only a slope that both sides share is drift.
    drift = np.minimum(np.maximum(slopes.min(axis=1), 0), slopes.max(axis=1))
    bottom = smoother.at(bottoms.position, bottoms.width / 8)
    above = level - drift[:, None, None] * _OFFSETS - bottom[:, None, None]
    lowest, quartile, middle = (
        np.where(two_sided[:, None], quantile(above, inside, q), 0) for q in _QUANTILES
    )
    # Among crowded peaks most of the signal is high, so there only the lowest of it tells of the baseline.
    is_level = middle - quartile < _LEVEL * quartile
    floor = np.where(is_level, quartile, lowest)
    found: Mask = is_level.any(axis=1) & (
        floor.min(axis=1) > np.maximum(_DEPTH * bottoms.height, 3 * bottoms.noise)
    )
    found &= floor.min(axis=1) > floor.max(axis=1) / 3  # or it is the foot of a step
    if not found.any():
        return found, smoother.grid.signal
    # A deep dip hides the lesser ones beside it from that test, so they are held against its baseline.
    depth, deep = quantile(above, inside, 0.4).min(axis=1), found.copy()
    for n, near in bottoms.with_neighbours(_REACH):
        if deep[n]:
            widths_away = (bottoms.position[near] - bottoms.position[n]) / bottoms.width[n]
            under = bottom[n] + depth[n] + drift[n] * widths_away - bottom[near]
            found[near] |= (under > np.maximum(bottoms.height[near], 0.05 * depth[n])) & (under < depth[n])
    filled = smoother.grid.signal.copy()
    for n in np.flatnonzero(deep).tolist():
        _fill(filled, bottoms.position[n], bottoms.width[n], bottom[n] + depth[n], drift[n])
    return found, filled


def _fill(signal: Array, position: float, width: float, level: float, drift: float) -> None:
    """Raise the signal to a line, from a dip's bottom to where it first meets that line on each side."""
    for way in (-1, 1):
        points = np.arange(
            round(position), np.clip(round(position + way * _REACH * width), -1, len(signal)), way
        )
        line = level + drift * (points - position) / width
        under = np.logical_and.accumulate(signal[points] <= line)
        signal[points[under]] = line[under]
