"""The smoothed signal at any position, and other sums that serve many peaks at once."""

import numpy as np
from numpy.typing import NDArray

from analysis.core.trace import Array
from analysis.peaks.grid import Grid


class Smoother:
    """Gives means of the signal around positions on the grid, which need not be whole numbers.

    A mean costs the same at any radius, and moves smoothly with its position, so areas do not jump.
    """

    def __init__(self, grid: Grid) -> None:
        self.grid, self.last = grid, grid.last
        self._offset = float(grid.signal[0])
        self._values = np.append(grid.signal - self._offset, 0.0)
        self._sums = np.concatenate([[0.0], np.cumsum(self._values[:-1])])

    def at(self, position: Array, radius: Array | float) -> Array:
        """The mean within `radius` points. Near an end of the trace the radius shrinks, to stay centred."""
        centre = np.minimum(np.maximum(position, 0), self.last) + 0.5
        radius = np.minimum(np.maximum(radius, 0.5), np.minimum(centre, self.last + 1 - centre))
        return (self._sum(centre + radius) - self._sum(centre - radius)) / (2 * radius) + self._offset

    def _sum(self, end: Array) -> Array:
        point = end.astype(np.intp)
        return np.asarray(self._sums[point] + (end - point) * self._values[point])


def quantile(values: Array, usable: NDArray[np.bool_], share: float) -> Array:
    """A quantile of each row's usable values: one of those values, or infinity where there are none."""
    ordered = np.sort(np.where(usable, values, np.inf))
    rank = (share * np.maximum(usable.sum(axis=-1) - 1, 0) + 0.5).astype(np.intp)
    return np.asarray(ordered.take(rank + values.shape[-1] * np.arange(rank.size).reshape(rank.shape)))


def ramp(value: Array, start: float, end: float) -> Array:
    """From 0 at `start` to 1 at `end`. A rule that sets in gradually makes no area jump."""
    return np.asarray(np.minimum(np.maximum((value - start) / (end - start), 0), 1))
