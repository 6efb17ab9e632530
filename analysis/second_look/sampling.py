"""Smoothing an evenly sampled signal, and reading it between its points."""

import math

import numpy as np

from analysis.core.trace import Array


def smoothed(signal: Array, sigma: float) -> Array:
    """The signal after a Gaussian filter of `sigma` points. A slope at either end is carried on."""
    reach = min(math.ceil(4 * sigma), len(signal) - 1)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
    before, after = 2 * signal[0] - signal[reach:0:-1], 2 * signal[-1] - signal[-2 : -reach - 2 : -1]
    return np.convolve(np.concatenate([before, signal, after]), kernel / kernel.sum(), "valid")


def sampled(signal: Array, points: Array) -> Array:
    """The signal at evenly spaced points that lie between its own, as far as it reaches."""
    sigma = abs(points[1] - points[0]) / 2
    points = points[np.logical_and.accumulate((points >= 1) & (points < len(signal) - 2))]
    if not len(points):
        return points
    first = max(int(points.min() - 4 * sigma) - 2, 0)
    part = smoothed(signal[first : int(points.max() + 4 * sigma) + 4], sigma)
    index = points.astype(int)
    # A cubic, since a straight line between points would leave ripples on a steep flank.
    u, (a, b, c, d) = points - index, (part[index - first + offset] for offset in range(-1, 3))
    cubic, square = (d - a) / 6 + (b - c) / 2, (a + c) / 2 - b
    return np.asarray(b + u * (c - b - square - cubic + u * (square + u * cubic)))
