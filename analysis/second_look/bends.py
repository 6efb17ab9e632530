"""How a trace bends at the width of the method's peaks, and what that shows on a disturbed baseline.

A bend is the second derivative × σ², where σ is that of the method's peaks, so it has the signal's unit.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline
from scipy.ndimage import maximum_filter1d, minimum_filter1d
from scipy.signal import find_peaks

from analysis.core.trace import Array
from analysis.second_look.blank_fit import SCALING, fit_to_blank
from analysis.second_look.features import HALF_WIDTH, Feature, Outline
from analysis.second_look.sampling import smoothed

_SMOOTHING = 0.6  # σ
_BLURRED = math.hypot(1, _SMOOTHING)  # σ of a usual peak after that smoothing
_NOISE_ALLOWANCE = 3.0  # × the usual bend
_NOISE_BLOCK = 50  # σ over which that is taken as constant
_NOISE_RANGE = 5.0  # a block that is this many times rougher than the quiet ones holds peaks, not noise
_CLEAR = 2.0  # × that allowance, for each flank of a peak
_FLANK_BEND = 0.446  # a Gaussian's upward bend on each flank, over the downward one at its apex
_UNDISTURBED = 0.25, 0.62  # between these, the greater flank's bend is a peak's own
_SURELY_UNDISTURBED = 0.25, 0.52  # likewise, where a fit will follow. A shallow dip adds only a little
_FARTHEST_FLANK = 4.0  # σ from the apex
_SWALLOWING = 1.8  # an upward bend this many times the other's fills the peak's own downward one
_WIDEST = 0.92  # × the usual width: a peak is not taken as wider, so that its size errs low
_NARROWED = 1.15  # a disturbance makes a peak seem up to this many times narrower

_RIM = 4.0  # σ from the bottom of a dip
_RIM_BEND = 0.2  # of the bottom's bend
APEX_BEND = _BLURRED**-3  # of a usual peak's height

_SIDES = 4.5, 8.0  # σ from a peak's apex: where the baseline is read on each side
_OFFSET_NOISE = 3.0  # × the noise of the bends

_SHIFTS = np.linspace(-0.75, 0.75, 7)  # σ: how far a disturbance may move from the blank to the sample
_SHIFT_DOUBT = 0.5  # of the bends that such a move explains: a peak could give them too
_PEAK_SIGMAS = (0.7, 1.0, 1.4)
_MARGIN = 2.0  # σ at each end of a window, where a fitted peak would only be the flank of one outside


class Bends:
    """One trace, smoothed for peaks of one σ."""

    def __init__(self, outline: Outline, sigma_min: float) -> None:
        self.times_min, self._step_min = outline.times_min, outline.step_min
        self.sigma_points = max(sigma_min / outline.step_min, 1.0)
        self._signal = smoothed(outline.signal, _SMOOTHING * self.sigma_points)
        self.bend = self._bend_of(self._signal)
        edge = math.ceil(4 * _SMOOTHING * self.sigma_points)  # where smoothing has too little to go on
        self.bend[:edge] = self.bend[-edge:] = 0
        self.noise = _NOISE_ALLOWANCE * _usual_size(self.bend, round(_NOISE_BLOCK * self.sigma_points))

    def strength(self, explained: Array) -> Array:
        """The size of each bend beyond noise and ripple, where it exceeds the one that is explained."""
        size = np.abs(self.bend)
        return np.where(size > np.maximum(explained, self.noise), size - self.noise, 0)

    def disturbed_peaks(
        self, least_bend: float, on_flanks: Array, *, in_doubt: bool = False
    ) -> Iterator[Feature]:
        """The peaks that stand on a disturbance, sized by their bends, which it changes less than their feet.

        A step, a corner or a dip bends upward only once. So two upward bends close together are a peak.
        `on_flanks` has the bends of large peaks' flanks, whose riders are sized in another way.
        With `in_doubt`, the peaks that only may stand on one are given too.
        """
        bend, sigma = self.bend, self.sigma_points
        usual = _SURELY_UNDISTURBED if in_doubt else _UNDISTURBED
        least = np.maximum(_CLEAR * self.noise, least_bend)
        flanks, found = find_peaks(bend, prominence=least, wlen=math.ceil(8 * sigma + 1), plateau_size=(1, 2))
        for n in np.flatnonzero(np.diff(flanks) < 2 * _FARTHEST_FLANK * sigma):
            pair, outer = flanks[n : n + 2], [found["left_bases"][n], found["right_bases"][n + 1]]
            rises = np.maximum(bend[pair] - np.maximum(bend[outer], 0), found["prominences"][n : n + 2])
            if (on_flanks[pair] <= np.abs(bend[pair])).all() and (
                peak := self._peak_between(pair, rises, usual)
            ):
                yield peak

    def _peak_between(
        self, flanks: NDArray[np.intp], rises: Array, usual: tuple[float, float]
    ) -> Feature | None:
        """The disturbed peak between two upward bends, which rise by so much above the bends further out."""
        bend, sigma = self.bend, self.sigma_points
        apex = flanks[0] + int(bend[flanks[0] : flanks[1]].argmin())
        fall, (lesser, greater) = -bend[apex], np.sort(bend[flanks])
        swallowed = greater > _SWALLOWING * lesser > 0 and flanks[1] - flanks[0] < _FARTHEST_FLANK * sigma
        undisturbed = usual[0] * fall < greater < usual[1] * fall
        if undisturbed or not (swallowed or fall > self.noise[apex]):
            return None
        # Each flank gives the bend that the apex would have on a straight baseline.
        falls = rises / _FLANK_BEND
        if not swallowed:
            falls = np.minimum(falls, (bend[flanks] + fall) / (1 + _FLANK_BEND))
        distance = abs(flanks[falls.argmin()] - apex) / sigma  # √3 σ, on a Gaussian
        if distance >= _FARTHEST_FLANK:
            return None
        blurred = min(math.inf if swallowed else _NARROWED * distance / math.sqrt(3), _WIDEST * _BLURRED)
        own = math.sqrt(max(blurred**2 - _SMOOTHING**2, 0.1))
        height = (falls.min() - self.noise[apex] / 2) * blurred**3 / own
        return self._feature(apex, height, own * sigma) if height > 0 else None

    def dips(self, unexplained: Array) -> Array:
        """The bend at the bottom of each dip, and 0 elsewhere. Unlike a corner, a dip has two rims."""
        reach = round(_RIM * self.sigma_points)
        lowest = minimum_filter1d(self.bend, reach + 1)
        rims = np.maximum(np.roll(lowest, reach // 2), np.roll(lowest, -(reach // 2)))
        is_bottom = (self.bend == maximum_filter1d(self.bend, reach + 1)) & (unexplained > self.noise)
        return np.where(is_bottom & (rims < -_RIM_BEND * self.bend), np.maximum(self.bend, 0), 0)

    def offsets(self) -> Array:
        """At each point, how far apart the lines are that the baseline follows before it and after it.

        On a smooth baseline they meet, even if it curves. Across a step or beside a corner they do not.
        """
        near, far = (round(distance * self.sigma_points) for distance in _SIDES)
        signal, offsets = self._signal, np.zeros(len(self._signal))
        count = len(signal) - 2 * far
        if count > 0:
            across_near, across_far = (
                signal[far + n :][:count] - signal[far - n :][:count] for n in (near, far)
            )
            offsets[far:-far] = (across_near * far - across_far * near) / (far - near)
        return np.asarray(np.maximum(np.abs(offsets) - _OFFSET_NOISE * self.noise, 0))

    def beyond_blank(self, window: slice, blank: "Bends") -> tuple[Feature | None, Array]:
        """The peak, if any, that the blank lacks here, and the bends that may still hide one.

        The blank may be shifted, scaled and tilted, since no two injections are quite alike.
        """
        times, signal, sigma = self.times_min[window], self._signal[window], self.sigma_points
        theirs = blank.signal_at(times + _SHIFTS[:, None] * sigma * self._step_min)
        points = np.arange(len(times), dtype=float)
        margin = round(_MARGIN * sigma)
        grid = np.meshgrid(
            points[margin : -margin : max(round(sigma / 4), 1)], sigma * np.array(_PEAK_SIGMAS)
        )
        apexes, sigmas = (values.ravel() for values in grid)
        blurred = np.hypot(sigmas, _SMOOTHING * sigma)
        peaks = sigmas / blurred * np.exp(-0.5 * ((points[:, None] - apexes) / blurred) ** 2)
        fit = fit_to_blank(signal, theirs, peaks)
        peak = None
        if fit.height:
            peak = self._feature(window.start + apexes[fit.peak], fit.height, sigmas[fit.peak])
        # A peak on a step looks like a shift of the step, and one in a dip like a smaller dip.
        unshifted = theirs[len(theirs) // 2]
        shifting = _SHIFT_DOUBT * (np.abs(self._bend_of(signal - unshifted)) - self.noise[window])
        doubt = np.maximum(shifting, SCALING * np.abs(self._bend_of(unshifted)))
        return peak, np.maximum(np.abs(self._bend_of(fit.left)) - self.noise[window], doubt)

    def signal_at(self, times_min: Array) -> Array:
        """The smoothed signal between its points."""
        return np.asarray(self._spline(np.clip(times_min, self.times_min[0], self.times_min[-1])))

    @cached_property
    def _spline(self) -> CubicSpline:
        return CubicSpline(self.times_min, self._signal)

    def _bend_of(self, signal: Array) -> Array:
        return np.pad(np.diff(signal, 2), 1) * self.sigma_points**2

    def _feature(self, point: float, height: float, sigma_points: float) -> Feature:
        at, sigma = float(self.times_min[0] + point * self._step_min), float(sigma_points * self._step_min)
        width, area = HALF_WIDTH * sigma, 60 * float(height) * sigma * math.sqrt(2 * math.pi)
        return Feature(at, at - width, at + width, width, float(height), area)


def _usual_size(bend: Array, block: int) -> Array:
    """The size of the usual bend near each point, and never less than that of the whole trace."""
    size = np.abs(bend)
    count = max(len(size) // block, 1)
    local = np.median(size[: len(size) // count * count].reshape(count, -1), axis=1)
    local = np.minimum(maximum_filter1d(local, 3), _NOISE_RANGE * local.min())
    along = np.interp(np.arange(len(size)), (np.arange(count) + 0.5) * (len(size) // count), local)
    return np.asarray(np.maximum(along, np.quantile(size, 0.6)))
