"""Least squares of one window as a smooth baseline, a disturbance and a peak, in many trials at once.

Each trial has one shape of disturbance and one place for the peak. Times are in σ of the method's peaks, and
the size of a peak is the height that its area would have at that σ. SciPy's solvers take one trial at a time,
which is far slower.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from analysis.core.trace import Array
from analysis.second_look.disturbance_shapes import Shape, tailing_peak

_NUDGE = 1e-5
_TINY = 1e-12

# The parameters that are not linear, in order.
_PLACE, _LOG_ROUNDING, _FORM, _APEX, _LOG_SIGMA, _TAIL = range(6)
_PEAK_BOUNDS = (-0.5, 0.5), (-0.7, 0.3), (0.1, 3)
_USUAL_PEAK = 0, -0.05, 0.7
_FIRST_GUESSES = np.array(list(product(np.arange(-8, 8.1, 0.5), np.arange(-0.9, 1.9, 0.45), (0.1, 0.5))))


@dataclass(frozen=True)
class Trials:
    """Many fits of one window. Each array has a row for each."""

    shapes: NDArray[np.intp]  # indices of the fit's shapes
    places: Array  # within half a σ of which the peak's apex lies
    parameters: Array
    amounts: Array  # of the disturbances
    sizes: Array  # of the peaks
    left: Array  # the residuals

    @property
    def misfits(self) -> Array:
        return np.asarray(np.square(self.left).sum(axis=1))

    @property
    def apexes(self) -> Array:
        return self.places + self.parameters[:, _APEX]

    @property
    def sigmas(self) -> Array:
        return np.exp(self.parameters[:, _LOG_SIGMA])

    @property
    def centres(self) -> Array:
        """The places of the disturbances."""
        return self.parameters[:, _PLACE]

    @property
    def roundings(self) -> Array:
        return np.exp(self.parameters[:, _LOG_ROUNDING])

    def only(self, rows: NDArray[np.bool_]) -> "Trials":
        return Trials(*(values[rows] for values in vars(self).values()))


class DisturbanceFit:
    """The columns of `baseline` are fitted freely, so they are taken out of the signal and all shapes."""

    def __init__(self, times: Array, signal: Array, baseline: Array, shapes: Sequence[Shape]) -> None:
        self.shapes, self.times = shapes, times
        self._basis = np.linalg.qr(baseline)[0]
        self.signal = self._beyond_baseline(signal - signal.mean())
        self.freedom = len(times) - baseline.shape[1] - 8
        bounds = np.array([(s.places, s.log_roundings, (0, 1), *_PEAK_BOUNDS) for s in shapes], dtype=float)
        self._lowest, self._highest = bounds[..., 0], bounds[..., 1]
        self._amounts = np.array([shape.amounts for shape in shapes], dtype=float)

    def first_trials(self, places: Array) -> Trials:
        """For each shape and each place of the peak, the best of a grid of disturbances."""
        shapes = np.repeat(np.arange(len(self.shapes)), len(places))
        parameters = np.tile(np.array([0, 0, 0, *_USUAL_PEAK], dtype=float), (len(shapes), 1))
        peaks = self._beyond_baseline(self._peaks(places, parameters[: len(places)]))
        peaks_own, peaks_overlap = np.square(peaks).sum(axis=1), peaks @ self.signal
        for n, shape in enumerate(self.shapes):
            grid = np.clip(_FIRST_GUESSES, self._lowest[n, :_APEX], self._highest[n, :_APEX])
            place, log_rounding, form = grid.T[:, :, None]
            guesses = self._beyond_baseline(shape.curve((self.times - place) / np.exp(log_rounding), form))
            own, shared = np.square(guesses).sum(axis=1)[:, None], guesses @ peaks.T
            overlap = (guesses @ self.signal)[:, None]
            a, s = _amounts_and_sizes(own, shared, peaks_own, overlap, peaks_overlap, self._amounts[n])
            gains = a * (2 * overlap - a * own - 2 * s * shared) + s * (2 * peaks_overlap - s * peaks_own)
            parameters[shapes == n, :_APEX] = grid[gains.argmax(axis=0)]
        unknown = np.zeros(len(shapes))
        return Trials(shapes, np.tile(places, len(self.shapes)), parameters, unknown, unknown, unknown)

    def solved(self, trials: Trials, iterations: int, *, keep_sizes: bool = False) -> Trials:
        """The trials after Levenberg and Marquardt's method, which solves the linear parameters apart."""
        trials, slopes = self._tried(trials, keep_sizes)
        damping, diagonal = np.full(len(slopes), 1e-4), np.arange(slopes.shape[1])
        lowest, highest = self._lowest[trials.shapes], self._highest[trials.shapes]
        for _ in range(iterations):
            now = trials.parameters
            downhill = (slopes @ trials.left[:, :, None])[:, :, 0]
            pinned = ((now <= lowest) & (downhill[:, :6] < 0)) | ((now >= highest) & (downhill[:, :6] > 0))
            normal = slopes @ slopes.transpose(0, 2, 1)
            own = normal[:, diagonal, diagonal] * (1 + damping[:, None]) + _TINY
            own[:, :6] += np.where(pinned, 1e18, 100 * damping[:, None] * trials.misfits[:, None])
            normal[:, diagonal, diagonal] = own
            move = np.linalg.solve(normal, downhill[:, :, None])[:, :6, 0]
            moved = replace(trials, parameters=np.clip(now + move, lowest, highest))
            moved, new_slopes = self._tried(moved, keep_sizes)
            worse = moved.misfits >= trials.misfits
            for new, old in zip(vars(moved).values(), vars(trials).values(), strict=True):
                new[worse] = old[worse]
            new_slopes[worse] = slopes[worse]
            trials, slopes, damping = moved, new_slopes, damping * np.where(worse, 20, 0.2)
        return trials

    def curves(self, trials: Trials) -> tuple[Array, Array]:
        """Each trial's disturbance and its peak, as they would be on a flat baseline."""
        disturbances = self._disturbances(trials.shapes, trials.parameters[None])[0]
        peaks = self._peaks(trials.places, trials.parameters)
        return trials.amounts[:, None] * disturbances, trials.sizes[:, None] * peaks

    def _tried(self, trials: Trials, keep_sizes: bool) -> tuple[Trials, Array]:
        """The trials with sizes and residuals, and the slopes of their models: trial × parameter × point."""
        # The disturbance and the peak have three parameters each, so one nudge serves one of each.
        nudged = trials.parameters + _NUDGE * np.tile(np.eye(4, 3, -1), 2)[:, None]
        disturbances = self._beyond_baseline(self._disturbances(trials.shapes, nudged))
        peaks = self._beyond_baseline(self._peaks(trials.places, nudged))
        disturbance, peak, bounds = disturbances[0], peaks[0], self._amounts[trials.shapes].T
        own, shared = np.square(disturbance).sum(axis=1), (disturbance * peak).sum(axis=1)
        overlaps = disturbance @ self.signal, peak @ self.signal
        if keep_sizes:
            sizes = trials.sizes
            amounts = np.clip((overlaps[0] - sizes * shared) / (own + _TINY), bounds[0], bounds[1])
        else:
            amounts, sizes = _amounts_and_sizes(own, shared, np.square(peak).sum(axis=1), *overlaps, bounds)
        is_free = (bounds[0] < amounts) & (amounts < bounds[1]), (sizes > 0) & (not keep_sizes)
        slopes = np.concatenate(
            [
                amounts[:, None] * (disturbances[1:] - disturbance) / _NUDGE,
                sizes[:, None] * (peaks[1:] - peak) / _NUDGE,
                [np.where(is_free[0][:, None], disturbance, 0), np.where(is_free[1][:, None], peak, 0)],
            ]
        )
        left = self.signal - amounts[:, None] * disturbance - sizes[:, None] * peak
        return replace(trials, amounts=amounts, sizes=sizes, left=left), slopes.transpose(1, 0, 2)

    def _disturbances(self, shapes: NDArray[np.intp], parameters: Array) -> Array:
        since = (self.times - parameters[..., _PLACE, None]) / np.exp(parameters[..., _LOG_ROUNDING, None])
        for shape in set(shapes.tolist()):
            rows = shapes == shape
            since[:, rows] = self.shapes[shape].curve(since[:, rows], parameters[:, rows, _FORM, None])
        return np.asarray(since)

    def _peaks(self, places: Array, parameters: Array) -> Array:
        """Peaks of size 1."""
        since = self.times - places[:, None] - parameters[..., _APEX, None]
        sigmas = np.exp(parameters[..., _LOG_SIGMA, None])
        return np.asarray(tailing_peak(since / sigmas, parameters[..., _TAIL, None]) / sigmas)

    def _beyond_baseline(self, signals: Array) -> Array:
        return np.asarray(signals - signals @ self._basis @ self._basis.T)


def _amounts_and_sizes(
    own: Array, shared: Array, peaks_own: Array, overlap: Array, peaks_overlap: Array, bounds: Array
) -> tuple[Array, Array]:
    """Least squares of a disturbance within its bounds and a peak, from their sums of products."""
    own, peaks_own = own + _TINY, peaks_own + _TINY
    determinant = np.maximum(own * peaks_own - shared**2, 1e-9 * own * peaks_own)
    sizes = np.maximum((own * peaks_overlap - shared * overlap) / determinant, 0)
    amounts = np.clip((overlap - sizes * shared) / own, bounds[0], bounds[1])
    return amounts, np.maximum(peaks_overlap - amounts * shared, 0) / peaks_own
