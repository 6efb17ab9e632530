"""What the baseline on both sides of a cluster of close peaks says of the baseline beneath it."""

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.v2.apexes import WAYS, Apexes
from analysis.peaks.v2.smoothing import Smoother, ramp

_CLOSE = 8  # widths between two apexes
_READINGS = np.array([3.5, 5.5])[:, None, None]  # widths beyond a cluster's first and last apex
_BEYOND = np.arange(2.0, 7)  # widths from an apex
_HUMP = 1.5  # a hump may bend this many times as much as its two sides show


class OuterBaseline:
    """The level and the slope of the signal before and after each apex's cluster."""

    def __init__(self, smoother: Smoother, apexes: Apexes) -> None:
        close = np.diff(apexes.position) < _CLOSE * np.maximum(apexes.width[:-1], apexes.width[1:])
        self.close = close & (
            apexes.sign[1:] + apexes.sign[:-1] > 0
        )  # for each gap: it lies between close tops
        cluster = np.concatenate([[0], np.cumsum(~close)])
        outer = np.array([cluster.searchsorted(cluster), cluster.searchsorted(cluster, side="right") - 1])
        where = apexes.position[outer] + _READINGS * WAYS[:, None] * apexes.width[outer]
        near, far = smoother.at(where, apexes.width[outer] / 2)
        (self._start, self._end), self._level = where[0], near[0]
        length = self._end - self._start
        self._slope = (near[1] - near[0]) / length
        # How much more steeply each side falls away than the line between the two.
        turns = (near - far) / np.abs(where[1] - where[0]) + WAYS[:, None] * self._slope
        self._bend = np.maximum(turns.sum(axis=0), 0) / length
        # A long tail falls away too, but on one side only.
        sure_bend = np.maximum(np.maximum(turns.min(axis=0), -turns.max(axis=0)), 0) * 2 / length
        self.bulge = sure_bend * length**2 / 8  # how far the baseline is from a straight line
        # A tail bends up, and a rider bends it down only briefly. What goes on bending down is baseline.
        width = apexes.width[:, None, None]
        level = smoother.at(apexes.position[:, None, None] + WAYS[:, None] * _BEYOND * width, width / 2)
        down = (-apexes.sign[:, None, None] * np.diff(level, 2) / width**2).min(axis=2).max(axis=1)
        # Fused neighbours bend the signal down too.
        down *= ramp(apexes.neighbours_height(_CLOSE * apexes.width, _CLOSE * apexes.width), 0.2, 0.05)
        self.bend = np.maximum(sure_bend, down)  # the size of the baseline's curvature beneath each apex

    def highest_hump(self, between: Array) -> Array:
        """How high the baseline can be at these positions, one in each gap between apexes."""
        slope = self._slope[1:] + _HUMP * self._bend[1:] * (self._end[1:] - between) / 2
        return self._level[1:] + (between - self._start[1:]) * slope
