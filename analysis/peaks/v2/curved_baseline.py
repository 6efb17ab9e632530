"""The curve of the baseline beneath a large peak and the small ones beside it.

A straight line under the whole group leaves part of a hump or a wave to them. That is nothing to the large
peak, but can double a small one. So the baseline on both sides is continued beneath the group.
"""

from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.v2.apexes import Indexes
from analysis.peaks.v2.baseline import BaselineFit

_SIDE = np.linspace(0, 3, 16)  # widths beyond each end of the group, where the baseline is read
_DEGREES = (2, 3, 4, 5)
_MOST_IN_A_GROUP = 6
_MISFIT = 0.004  # of the curve's distance from a straight line: how well it must fit, beyond the noise
_CERTAIN = 4  # standard errors of that distance
_AGREEMENT = 0.25  # of that distance: how far a polynomial of higher degree may differ
_WORTH_IT = 0.05  # of a small peak's height: the least such distance that matters


@dataclass(frozen=True)
class CurvedBaseline:
    """A polynomial beneath one group of peaks, at each point from `first` on."""

    first: int
    level: Array

    @property
    def last(self) -> int:
        return self.first + len(self.level) - 1

    def at(self, position: Array | float) -> Array:
        return np.asarray(np.interp(position, np.arange(self.first, self.last + 1), self.level))


def curved_baselines(fit: BaselineFit, parents: Indexes) -> list[CurvedBaseline]:
    """A curve for each group with riders whose baseline is known to be curved, in order of time."""
    if parents.max() < 0:
        return []
    apexes, ends = fit.apexes, fit.ends
    starts, stops = np.minimum.accumulate(ends[::-1, 0])[::-1], np.maximum.accumulate(ends[:, 1])
    curves: list[CurvedBaseline] = []
    for group in np.split(np.arange(len(apexes)), np.flatnonzero(stops[:-1] < starts[1:]) + 1):
        riders = group[parents[group] >= 0]
        if not len(riders) or len(group) > _MOST_IN_A_GROUP or (apexes.sign[group] < 0).any():
            continue
        first, last, width = group[0], group[-1], apexes.width[parents[riders[0]]]
        where = np.concatenate([starts[first] - width * _SIDE[::-1], stops[last] + width * _SIDE])
        free = (
            stops[first - 1] if first else 0,
            starts[last + 1] if last + 1 < len(apexes) else fit.smoother.last,
        )
        forced = np.isfinite(fit.forced_ends[group]).any() or np.ptp(fit.points.searchsorted(where)) > 0
        if (
            free[0] < where[0]
            and where[-1] < free[1]
            and not forced
            and (curve := _fitted(fit, where, width, riders))
        ):
            curves.append(curve)
    return curves


def _fitted(fit: BaselineFit, where: Array, width: float, riders: Indexes) -> CurvedBaseline | None:
    """The polynomial of the lowest degree that fits the signal at `where`, if it matters to the riders."""
    small, signal = fit.apexes[riders], fit.smoother.at(where, width / 10)
    for degree in _DEGREES:
        curve = _Polynomial(where, signal, degree, small.position)
        if curve.misfit < small.noise.max() + _MISFIT * np.abs(curve.bulge).max():
            break
    else:
        return None
    if not (np.abs(curve.bulge) > np.maximum(_CERTAIN * curve.error, _WORTH_IT * small.height)).any():
        return None
    # The end of a long tail fits too, but there each further degree gives another curve.
    finer = _Polynomial(where, signal, degree + 2, small.position)
    if (np.abs(finer.bulge - curve.bulge) > _AGREEMENT * np.abs(curve.bulge) + 3 * finer.error).any():
        return None
    points = np.arange(np.ceil(where[0]), where[-1])
    return CurvedBaseline(int(points[0]), curve.at(points))


class _Polynomial:
    """A least-squares polynomial through the readings on both sides of a group."""

    def __init__(self, where: Array, signal: Array, degree: int, riders: Array) -> None:
        self._first, self._length, self._degree, self._offset = where[0], np.ptp(where), degree, signal[0]
        basis = self._powers(where)
        solver = np.linalg.solve(basis.T @ basis, basis.T)
        self._coefficients = solver @ (signal - self._offset)
        residual = basis @ self._coefficients + self._offset - signal
        self.misfit = float(np.sqrt(residual @ residual / (len(where) - degree - 1)))
        # At each rider: its height above the line between the group's ends, and that height's standard error.
        start, end = len(_SIDE) - 1, len(_SIDE)
        share = (riders[:, None] - where[start]) / (where[end] - where[start])
        above_line = self._powers(riders) - basis[start] - share * (basis[end] - basis[start])
        self.bulge = above_line @ self._coefficients
        self.error = self.misfit * np.linalg.norm(above_line @ solver, axis=1)

    def at(self, position: Array) -> Array:
        return np.asarray(self._powers(position) @ self._coefficients + self._offset)

    def _powers(self, position: Array) -> Array:
        return np.vander(2 * (position - self._first) / self._length - 1, self._degree + 1)
