"""A trace's own baseline shows what noise does to its slices.

Detector noise is filtered, and baselines wander, so neither averages out as white noise does.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Polynomial

from analysis.core.trace import Array
from analysis.results.gpc import Span

_PLACINGS = 48
_FEWEST_POINTS = 16


def baseline_slices(time: Array, blank: Array, edges_min: Array, anchors: Sequence[Span]) -> Array | None:
    """Return the slices that a stretch of bare baseline gives, one row for each placing under the polymer.

    `anchors` are the two spans of time whose means the baseline is drawn through. The stretch loses its
    drift, which a straight baseline takes out, and is mirrored to any length. None if it is too short.
    """
    if len(blank) < _FEWEST_POINTS:
        return None
    step = float(time[-1] - time[0]) / (len(time) - 1)
    level = blank - Polynomial.fit(time, blank, 1)(time)
    area = np.append(0, np.cumsum(np.append(level, level[::-1])))
    knots, period = np.arange(len(area)), len(area) - 1
    offsets = np.linspace(0, period, _PLACINGS, endpoint=False)[:, None]

    def means(starts: Array, ends: Array) -> Array:
        """Each mean is taken over one point at least."""
        middle, half = (starts + ends) / (2 * step), np.maximum((ends - starts) / step, 1) / 2
        first, last = (np.interp((middle + end + offsets) % period, knots, area) for end in (-half, half))
        return np.asarray((last - first) / (2 * half))

    starts, ends = np.transpose(anchors)
    endpoints, at = means(starts, ends), (starts + ends) / 2
    along = ((edges_min[1:] + edges_min[:-1]) / 2 - at[0]) / (at[1] - at[0])
    return np.asarray(
        means(edges_min[:-1], edges_min[1:]) - endpoints[:, :1] * (1 - along) - endpoints[:, 1:] * along
    )
