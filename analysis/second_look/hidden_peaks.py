"""The peaks that could hide on a trace's disturbances have a rough bound, which a fit may then lower."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

from analysis.core.trace import Array
from analysis.second_look.disturbances import Disturbances
from analysis.second_look.features import HALF_WIDTH, Feature, Outline, SecondLook
from analysis.second_look.peak_bounds import PLACES, WINDOW, Bounds, Neighbour, peak_bounds, smooth_bound
from analysis.second_look.sampling import smoothed

_LEAST_OFFSET = 0.5  # of a found peak's height: with a greater offset, its baseline may cut through it
_CUT_BY_OFFSET = 2.5  # and it may then be this many times as tall
_SMOOTH = 0.2  # of the rough bound: where the quick one is under this, there is no disturbance to fit
_MOST_FITS = 20  # of one trace. Any further disturbance keeps its rough bound

# Distances are in σ of the method's peaks.
_REACH = float(PLACES[-1])
_SMOOTHING = 0.25
_LARGE_REACH = 15.0  # of its own σ: how far such a flank may reach
_SHARP = 1.7  # a wider feature is left to the baseline, unless it is large
_LEAST_NEIGHBOUR = 0.02  # of the bound that is asked about
_GAUSSIAN_AREA = math.sqrt(2 * math.pi) / HALF_WIDTH  # × height × width


@dataclass(frozen=True)
class Reference:
    """A trace that may have the same baseline, except near the times at which it holds a component."""

    outline: Outline
    occupied: tuple[tuple[float, float], ...] = ()


@dataclass(frozen=True)
class _Fitted:
    centre_min: float
    sigma_min: float
    asked: float
    bounds: Bounds
    is_smooth: bool  # and so took no time to fit

    def covers(self, times_min: Array) -> NDArray[np.bool_]:
        return np.asarray(np.abs(times_min - self.centre_min) <= (_REACH + 0.5) * self.sigma_min)

    def read(self, sizes: Array, times_min: Array) -> Array:
        """The heights at these times. A fitted apex is sure only to about one σ."""
        near = np.abs((times_min[:, None] - self.centre_min) / self.sigma_min - PLACES) <= 1.5
        return np.asarray(_GAUSSIAN_AREA * np.where(near, sizes, 0).max(axis=1))


@dataclass(frozen=True)
class HiddenPeaks:
    """A fit takes about 0.1 s, so none is made unless `fit` is set, and none that could change nothing."""

    disturbances: Disturbances
    look: SecondLook
    reference: Reference | None = None
    least_height: float = 0  # a lower peak could hide anywhere in the noise
    filling: Array | float = 0  # the heights of peaks that would fill a dip, which no fit can rule out
    fit: bool = True
    _fitted: list[_Fitted] = field(default_factory=list)

    def largest(self, *spans: tuple[float, float]) -> Feature | None:
        """The largest peak that could hide with its apex within one of these spans of time."""
        rough = self.disturbances
        return self._largest(np.maximum(rough.heights, rough.offsets), self._within(spans))

    def beneath(self, at_min: float, height: float, reach_min: float, *, strict: bool) -> Feature | None:
        """The largest that a peak could truly be, which is found at this time with this height.

        With `strict`, a lopsided shape is reason enough for doubt. An assay's peak may have one of its own.
        """
        rough = self.disturbances
        cut = np.where(rough.offsets > _LEAST_OFFSET * height, _CUT_BY_OFFSET * height, 0)
        heights = np.max([rough.heights, cut, *([rough.lopsided] if strict else [])], axis=0)
        return self._largest(heights, self._within([(at_min - reach_min, at_min + reach_min)]))

    def least_area(self, at_min: float, height: float) -> float | None:
        """The area that a peak found here has for sure. None where no disturbance could add to it."""
        rough, points = self.disturbances, np.flatnonzero(self._within([(at_min, at_min)]))
        if (
            not len(points)
            or max(rough.heights[points[0]], rough.offsets[points[0]]) < _LEAST_OFFSET * height
        ):
            return None
        fitted = self._fit_about(points[0], _CUT_BY_OFFSET * height) if self.fit else None
        least = fitted.read(fitted.bounds.least, rough.times_min[points])[0] if fitted else 0
        return float(60 * least * rough.widths_min[points[0]])

    def width_at(self, at_min: float) -> float:
        """The width of the method's peaks."""
        rough = self.disturbances
        return float(np.interp(at_min, rough.times_min, rough.widths_min)) if len(rough.times_min) else 0

    def _within(self, spans: Iterable[tuple[float, float]]) -> NDArray[np.bool_]:
        within = np.zeros(len(self.disturbances.times_min), dtype=bool)
        for span in spans:
            first, last = np.searchsorted(self.disturbances.times_min, span)
            within[first : last + 1] |= span[0] <= span[1]
        return within

    def _largest(self, heights: Array, within: NDArray[np.bool_]) -> Feature | None:
        """The largest peak under these rough heights, of which each is fitted once it is the largest left."""
        times, widths = self.disturbances.times_min, self.disturbances.widths_min
        if not within.any():
            return None
        heights = np.where(within & (heights > self.least_height), heights, 0)
        settled = np.zeros(len(times), dtype=bool)
        while not settled[point := int((heights * widths).argmax())] and heights[point]:
            fitted = self._fit_about(point, float(heights[point])) if self.fit else None
            if not fitted:
                break
            inside = fitted.covers(times) & ~settled & (heights <= fitted.asked)
            heights[inside] = np.minimum(heights[inside], fitted.read(fitted.bounds.most, times[inside]))
            settled |= inside
        heights = np.maximum(heights, within * self.filling)
        point = int((heights * widths).argmax())
        at, width, height = float(times[point]), float(widths[point]), float(heights[point])
        peak = Feature(at, at - width, at + width, width, height, 60 * height * width)
        return peak if height > self.least_height else None

    def _fit_about(self, point: int, height: float) -> _Fitted | None:
        """The fit of a window that holds this point, for peaks of up to this height."""
        rough = self.disturbances
        at, sigma = rough.times_min[point : point + 1], float(rough.widths_min[point]) / HALF_WIDTH
        earlier = next((f for f in self._fitted if f.covers(at)[0] and f.asked >= height), None)
        if earlier or sum(not fitted.is_smooth for fitted in self._fitted) >= _MOST_FITS:
            return earlier
        sigma = max(sigma, self.look.outline.step_min)
        centre = float(at[0])
        for _ in range(3):  # toward the middle of the disturbance
            near = np.abs(rough.times_min - centre) <= _REACH * sigma
            if (weights := np.square(rough.heights[near] + rough.offsets[near])).any():
                middle = np.average(rough.times_min[near], weights=weights)
                centre = float(np.clip(middle, at[0] - (_REACH - 1) * sigma, at[0] + (_REACH - 1) * sigma))
        signal, times = _curve(self.look.outline, centre, sigma)(WINDOW), centre + sigma * WINDOW
        signal[(times < rough.times_min[0]) | (times > rough.times_min[-1])] = np.nan
        quick = smooth_bound(signal)
        if is_smooth := quick < max(_SMOOTH * height, self.least_height):
            bounds = Bounds(np.zeros(len(PLACES)), np.full(len(PLACES), quick))
        else:
            neighbours = list(self._neighbours(centre, sigma, height))
            bounds = peak_bounds(signal, neighbours, height, self.least_height, self._blank(centre, sigma))
        self._fitted.append(_Fitted(centre, sigma, height, bounds, is_smooth))
        return self._fitted[-1]

    def _blank(self, centre: float, sigma: float) -> Callable[[Array], Array] | None:
        reference, (start, end) = self.reference, centre + sigma * WINDOW[[0, -1]]
        if not reference or not reference.outline.is_searchable:
            return None
        if any(first < end and start < last for first, last in reference.occupied):
            return None
        return _curve(reference.outline, centre, sigma)

    def _neighbours(self, centre: float, sigma: float, height: float) -> Iterator[Neighbour]:
        """The peaks beyond the places that are fitted, each once."""
        taken: list[Neighbour] = []
        large = {(flanks.rt_min, flanks.width_min) for flanks in self.look.flanks}
        for feature in sorted(self.look.features, key=lambda feature: -feature.height):
            apex, own = (feature.rt_min - centre) / sigma, feature.width_min / HALF_WIDTH / sigma
            is_large = (feature.rt_min, feature.width_min) in large and feature.height > height
            reach = WINDOW[-1] + own * (_LARGE_REACH if is_large else 2)
            if (
                _REACH + 0.5 < abs(apex) < reach
                and own < (2 * _SHARP if is_large else _SHARP)
                and feature.height > _LEAST_NEIGHBOUR * height
                and not feature.thin
                and not any(
                    abs(apex - other.apex) < 2 * other.sigma and is_large <= other.is_large for other in taken
                )
            ):
                taken.append(Neighbour(apex, own, is_large))
                yield taken[-1]


def _curve(outline: Outline, centre_min: float, sigma_min: float) -> Callable[[Array], Array]:
    """The smoothed signal about a time, as a function of the distance from it in σ."""
    times = (outline.times_min - centre_min) / sigma_min
    first, last = np.searchsorted(times, (WINDOW[0] - 2, WINDOW[-1] + 2))
    near = slice(max(first - 3, 0), last + 3)
    signal = smoothed(outline.signal[near], _SMOOTHING * sigma_min / outline.step_min)
    spline = CubicSpline(times[near], signal)
    return lambda since: np.asarray(spline(np.clip(since, times[near][0], times[near][-1])))
