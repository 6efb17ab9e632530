"""The baselines that may run under a group of peaks, judged from the trace on both sides of it.

A long tail looks like baseline, and a line that rests on it hides the valley. So each side is also continued
under the peaks by itself: where the other side stands higher than that, it may be a tail or a front.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

from analysis.core.trace import Array, Trace
from analysis.peaks.v2.skims import tangent_points
from analysis.results.peak import Peak, Window

Points = NDArray[np.intp]

_BLOCKS = 12  # means that a side is reduced to, so that filtered noise is not taken for many measurements
_SIDE = 6.0  # widths: the least length of a side, where the trace has room
_REACH = 3.0  # widths beyond the integrated limits, in which an ordinary tail comes down
_CLEAR = 4.0  # standard errors
_ALLOWED = 2.0  # standard errors by which a continued side is lowered


@dataclass(frozen=True)
class _Fit:
    """A polynomial in time through the means of blocks of points."""

    curve: Polynomial
    times: Array
    scatter: float  # standard deviation of the means around it

    def error(self, weights: Array) -> float:
        """The standard error of this weighted sum of the coefficients, about the middle of the times."""
        powers = np.vander(self.times - self.times.mean(), len(weights), increasing=True)
        return self.scatter * float(np.linalg.norm(weights @ np.linalg.pinv(powers)))

    def error_at(self, time_min: float) -> float:
        return self.error((time_min - self.times.mean()) ** np.arange(self.curve.degree() + 1))

    def slope_error_at(self, time_min: float) -> float:
        return self.error(np.array([0, 1, 2 * (time_min - self.times.mean())])[: self.curve.degree() + 1])

    @property
    def bend(self) -> int:
        """A parabola's bend is 1 if it clearly sags, −1 if it clearly arches, and else 0."""
        square = float(self.curve.deriv(2)(0)) / 2
        return int(np.sign(square)) if abs(square) > _CLEAR * self.error(np.array([0, 0, 1.0])) else 0


class Surroundings:
    """A trace on even steps, turned so that the peaks of `sign` point up. Widths are area / height."""

    def __init__(
        self, trace: Trace, peaks: Sequence[Peak], sign: int, noise: float, narrow: float, wide: float
    ) -> None:
        self.time, step = np.linspace(
            trace.time_min[0], trace.time_min[-1], len(trace.time_min), retstep=True
        )
        self.step, self._noise, self._wide = float(step), noise, wide
        self._signal = sign * np.interp(self.time, trace.time_min, trace.signal)
        # Averaged over a whole width, or a line from below would rest on the deepest dips of the noise.
        self.level = self.averaged(narrow / 2)
        free = np.ones(len(self.time), dtype=bool)
        for peak in peaks:
            free[slice(*self.time.searchsorted((peak.start_min - narrow, peak.end_min + narrow)))] = False
        self._free = np.flatnonzero(free)

    def point_at(self, time_min: float) -> int:
        return int(np.abs(self.time - time_min).argmin())

    def averaged(self, reach_min: float) -> Array:
        reach = int(reach_min / self.step)
        padded = np.pad(self._signal, reach, mode="reflect", reflect_type="odd")
        return np.asarray(uniform_filter1d(padded, 2 * reach + 1)[reach : len(padded) - reach])

    def baselines(self, limits: Window, apexes: tuple[int, int]) -> list[Array]:
        """Each baseline that may run under the peaks within `limits`; none, if the trace does not tell."""
        if not (sides := self._sides(limits)):
            return []
        tangent = self._tangent(limits, apexes)
        if (curve := self.curve_through_both_sides(limits)) is not None:
            return [tangent, curve]
        middle = float(self.time[list(apexes)].mean())
        lower = [tangent, *(np.minimum(self._continued(side, middle), tangent) for side in sides)]
        if (kink := self._kink(sides)) > 0:
            # With a tail and a front, neither side is baseline: look further out. Where the trace has no room
            # for that, they may go on falling as they do here for half its length.
            margin = (limits[1] - limits[0]) / 2
            wider = limits[0] - margin, limits[1] + margin
            if min(map(len, self._outside(wider))) >= max(_SIDE * self._wide / self.step, _BLOCKS):
                lower += self.baselines(wider, apexes)
            else:
                lower.append(tangent - kink / 2 * (self.time[-1] - self.time[0]) / 2)
        return lower

    def curve_through_both_sides(self, limits: Window) -> Array | None:
        """The smooth curve that both sides lie on. A tail or a front leaves a step, and there is none."""
        if not (sides := self._sides(limits)) or self._kink(sides):
            return None
        scatter = min(self._fit(side, 2).scatter for side in sides)
        for degree in (1, 2, 3):
            if (fit := self._fit(sides[0], degree, sides[1])).scatter <= 1.5 * scatter:
                return np.asarray(fit.curve(self.time))
        return None

    def _kink(self, sides: list[Points]) -> float:
        """The kink is how much the slope falls where a front and a tail would meet. A baseline has none."""
        before, after = (self._simplest_fit(side) for side in sides)
        ends = self.time[[side[0] for side in sides]]
        gap = before.curve(ends) - after.curve(ends)
        # Beside a single tail, the other side does not sag, and passes beneath the tail without meeting it.
        if min(self._fit(side, 2).bend for side in sides) < 1 and not gap[0] < 0 < gap[1]:
            return 0
        kink = float(gap[1] - gap[0]) / float(ends[1] - ends[0])
        error = np.hypot(before.slope_error_at(ends.mean()), after.slope_error_at(ends.mean()))
        return kink if kink > _CLEAR * error else 0

    def _simplest_fit(self, side: Points) -> _Fit:
        parabola = self._fit(side, 2)
        return parabola if parabola.bend else self._fit(side, 1)

    def _outside(self, limits: Window) -> tuple[Points, Points]:
        """The points before and after the limits that belong to no peak, the nearest first."""
        times = self.time[self._free]
        return self._free[times < limits[0]][::-1], self._free[times > limits[1]]

    def _sides(self, limits: Window) -> list[Points]:
        """Each side has as many free points as lie within the limits.

        There are no sides if one has too few.
        """
        count = max(round(max(limits[1] - limits[0], _SIDE * self._wide) / self.step), _BLOCKS)
        sides = [points[:count] for points in self._outside(limits)]
        return sides if min(map(len, sides)) >= _BLOCKS else []

    def _fit(self, points: Points, degree: int, *more: Points) -> _Fit:
        blocks = [block for side in (points, *more) for block in np.array_split(side, _BLOCKS)]
        size = len(blocks[0])
        # A block ends at another peak: a mean over both sides of that would miss the curve between them.
        blocks = [block[np.abs(block - block[0]) < len(block)] for block in blocks]
        times, means = np.array([(self.time[b].mean(), self._signal[b].mean()) for b in blocks]).T
        curve = Polynomial.fit(times, means, degree)
        scatter = float(np.sqrt(((means - curve(times)) ** 2).sum() / (len(blocks) - degree - 1)))
        return _Fit(curve, times, max(scatter, self._noise / np.sqrt(size)))

    def _continued(self, side: Points, time_min: float) -> Array:
        """Return the lowest course that one side's baseline may take under the peaks, given its error."""
        while self._fit(side, 2).scatter > self._noise and len(side) >= 2 * _BLOCKS:
            side = side[: len(side) // 2]
        fit, end = self._simplest_fit(side), self.time[side[0]]
        curve = fit.curve(self.time)
        if self._fit(side, 2).bend > 0:
            # A sagging baseline stays above its tangent, however soon it stops sagging.
            curve = fit.curve(end) + fit.curve.deriv()(end) * (self.time - end)
        return np.asarray(curve - _ALLOWED * self._fit(side, 2).error_at(time_min))

    def _tangent(self, limits: Window, apexes: tuple[int, int]) -> Array:
        """The line that touches the trace from below, before and after the apexes."""
        reach = _REACH * self._wide
        first, last = self.point_at(limits[0] - reach), self.point_at(limits[1] + reach)
        feet = tangent_points(self.level[first : last + 1], apexes[0] - first, apexes[1] - first)
        (t0, t1), (y0, y1) = self.time[first:][list(feet)], self.level[first:][list(feet)]
        return np.asarray(y0 + (self.time - t0) * (y1 - y0) / (t1 - t0))
