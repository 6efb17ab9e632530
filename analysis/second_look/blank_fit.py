"""Least squares of a stretch of a sample against its blank, with one more peak or without."""

from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Array

SCALING = 0.05  # how much a disturbance may grow or shrink from the blank to the sample
_GAIN = 3.0  # a peak must make the misfit this many times smaller


@dataclass(frozen=True)
class BlankFit:
    """What is left of the sample after the fit, and the peak that was fitted, if its height is not 0."""

    left: Array
    peak: int = 0
    height: float = 0

    @property
    def misfit(self) -> float:
        return float(np.square(self.left).sum())


def fit_to_blank(signal: Array, blanks: Array, peaks: Array) -> BlankFit:
    """The best fit. Each row of `blanks` is the blank at one shift, and each column of `peaks` is a peak."""
    without: list[BlankFit] = []
    with_peak: list[BlankFit] = []
    points = np.arange(len(signal), dtype=float)
    for blank in blanks:
        # The gradient stands for a shift between two rows. The last shape, if it is free, gives the scale.
        shapes = np.column_stack([np.ones_like(points), points, np.gradient(blank), blank - blank.mean()])
        basis, triangle = np.linalg.qr(shapes)
        beyond = signal - blank
        most = SCALING * abs(triangle[-1, -1])  # the greatest share of the last shape
        fixed, scaled = basis[:, :-1], basis[:, -1]
        beyond, own = beyond - fixed @ (beyond @ fixed), peaks - fixed @ (fixed.T @ peaks)
        without.append(BlankFit(beyond - np.clip(beyond @ scaled, -most, most) * scaled))
        free = own - np.outer(scaled, scaled @ own)
        shares = np.clip(beyond @ scaled - _heights(beyond, free) * (scaled @ own), -most, most)
        lefts = beyond[:, None] - np.outer(scaled, shares)
        heights = _heights(lefts, own)
        lefts = lefts - heights * own
        best = int(np.square(lefts).sum(axis=0).argmin())
        with_peak.append(BlankFit(lefts[:, best], best, float(heights[best])))
    plain, peaked = (min(fits, key=lambda fit: fit.misfit) for fits in (without, with_peak))
    return peaked if _GAIN * peaked.misfit < plain.misfit else plain


def _heights(signals: Array, peaks: Array) -> Array:
    """The height at which each column of `peaks` best fits the signal, or its own column of signals."""
    overlaps = (signals.reshape(len(peaks), -1) * peaks).sum(axis=0)
    return np.asarray(np.maximum(overlaps, 0) / np.maximum(np.square(peaks).sum(axis=0), 1e-12))
