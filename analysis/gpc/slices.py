"""A trace is cut into equal sections of volume, above a straight baseline."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial import Polynomial

from analysis.core.trace import Array, Trace
from analysis.errors import Incomputable
from analysis.method.gpc import FEWEST_SECTIONS, Gpc
from analysis.results.gpc import Span
from wording import coded, coded_plural

Line = tuple[tuple[float, float], ...]  # (min, signal) at two times
_FEWEST_POINTS = 8


@dataclass(frozen=True, eq=False)
class Slices:
    volume: Array  # the middles, evenly spaced, after the flow-marker correction
    height: Array

    @property
    def width(self) -> float:
        return float(self.volume[1] - self.volume[0])

    @property
    def edges(self) -> Array:
        return np.append(self.volume - self.width / 2, self.volume[-1] + self.width / 2)

    @property
    def weight(self) -> Array:
        return np.asarray(self.height / self.height.sum())

    @property
    def eluted(self) -> Array:
        """This is the share of the area before each edge."""
        return np.append(0, np.cumsum(self.weight))

    @property
    def mean(self) -> float:
        return float(self.weight @ self.volume)

    @property
    def variance(self) -> float:
        return float(self.weight @ (self.volume - self.mean) ** 2)

    def percent_between(self, start_ml: float, end_ml: float) -> float:
        before, after = np.interp([start_ml, end_ml], self.edges, self.eluted)
        return float(np.clip(100 * (after - before), 0, 100))

    def apex(self) -> float:
        """The apex is that of a cubic through the top tenth, since the highest point wanders with
        the noise.
        """
        top = int(np.argmax(self.height))
        low = np.flatnonzero(self.height < 0.9 * self.height[top])
        first, last = low[low < top].max(initial=0), low[low > top].min(initial=len(self.height) - 1)
        if last - first < 2:
            return float(self.volume[top])
        x, y = self.volume[first : last + 1], self.height[first : last + 1]
        fine = np.linspace(x[0], x[-1], 2001)
        return float(fine[np.argmax(Polynomial.fit(x, y, min(3, len(x) - 1))(fine))])


def on_line(line: Line, time: Array) -> Array:
    (t1, y1), (t2, y2) = line
    return y1 + (y2 - y1) * (time - t1) / (t2 - t1)


def cut(gpc: Gpc, trace: Trace, baseline: Line, limits: Span, flow_factor: float | None) -> Slices:
    """The trace is cut into one section for each data point, unless the method states their number."""
    time, net = trace.time_min, trace.signal - on_line(baseline, trace.time_min)
    inside = time[(time >= limits[0]) & (time <= limits[1])]
    if len(inside) < _FEWEST_POINTS:
        raise Incomputable(
            coded_plural(
                "too_few_points_between_limits",
                "There is only {count} data point between the limits.",
                "There are only {count} data points between the limits.",
                len(inside),
            )
        )
    if gpc.sections or len(inside) < FEWEST_SECTIONS:
        edges = np.linspace(*limits, (gpc.sections or FEWEST_SECTIONS) + 1)
        knots = np.union1d(edges, inside)
        signal = np.interp(knots, time, net)
        area = np.append(0, np.cumsum(np.diff(knots) * (signal[1:] + signal[:-1]) / 2))
        middles = (edges[1:] + edges[:-1]) / 2
        height = np.diff(np.interp(edges, knots, area)) / np.diff(edges)
    else:
        middles = np.linspace(inside[0], inside[-1], len(inside))
        height = np.interp(middles, time, net)
    if not height.sum() > 0:
        raise Incomputable(
            coded("no_area_between_limits", "There is no area above the baseline between the limits.")
        )
    slices = Slices(middles * gpc.flow_ml_min * (flow_factor or 1), height)
    return replace(slices, height=np.maximum(height, 0)) if gpc.negative_slices == "zero" else slices
