"""Electrical spikes: one or two points that leave an otherwise smooth trace."""

import numpy as np
from numpy.typing import NDArray

from analysis.core.trace import Array

_SMALLEST = 6.0  # × noise
# How many times a spike must exceed the bend of the points around it, by its length. A real peak lifts its
# neighbours: a Gaussian passes only when it is under about 1.2 sampling intervals wide at half height.
_ABRUPTNESS = {1: 8.0, 2: 30.0}


def remove_spikes(time: Array, signal: Array, noise: float) -> tuple[Array, NDArray[np.intp]]:
    """The signal with its spikes bridged, and the points that were changed."""
    changed = np.empty(0, dtype=np.intp)
    for length, abruptness in _ABRUPTNESS.items():
        first = np.flatnonzero(np.abs(np.diff(signal, 2)) > _SMALLEST * noise) + 1
        first = first[(first >= 2) & (first < len(signal) - length - 1)]
        points = first + np.arange(length)[:, None]
        before, after = first - 1, first + length
        slope = (signal[after] - signal[before]) / (time[after] - time[before])
        # How far the next points out lie off the line across the suspect ones.
        bend_before = signal[before - 1] - signal[before] + slope * (time[before] - time[before - 1])
        bend_after = signal[after + 1] - signal[after] - slope * (time[after + 1] - time[after])
        sag = (bend_before + bend_after) * length / (2 * length + 4)  # as of a parabola
        bridge = signal[before] + slope * (time[points] - time[before]) - sag
        bend, excess = np.maximum(np.abs(bend_before), np.abs(bend_after)), np.abs(signal[points] - bridge)
        spike = excess.min(axis=0) > np.maximum(_SMALLEST * noise, 3 * bend)
        spike &= excess.max(axis=0) > abruptness * (bend - 3 * noise)
        if spike.any():
            signal = signal.copy()
            signal[points[:, spike]] = bridge[:, spike]
            changed = np.union1d(changed, points[:, spike])
    return signal, changed
