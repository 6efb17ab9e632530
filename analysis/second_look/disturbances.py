"""Disturbances: steps, corners and dips in the baseline that bend it as sharply as a small peak would.

A peak on one of them is no bump, or much too small a bump. Three things can still be said. A blank with the
same disturbance shows what the sample has beyond it. Without a blank, a peak's flank may show as a second
upward bend. And the size of the disturbance tells how large a peak could hide there.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

from analysis.core.trace import Array
from analysis.second_look.bends import Bends
from analysis.second_look.features import HALF_WIDTH, Feature, SecondLook

# Widths are in multiples of the method's own peaks at that time.
_WIDTH_RATIO = 1.6  # a trace is searched in stretches, within each of which the width varies by this factor
_LEAST_BEND = 2e-5  # of the tallest feature's height

_HIDING = 4.0  # × a bend: the height of a peak that could pass for under half its size
_BEND_REACH = 0.85  # widths: a bend this near to a peak's apex spoils it
_LEAST_OFFSET = 0.5  # of a found peak's height: with a greater offset, its baseline may cut through it
_CUT_BY_OFFSET = 2.0  # and it may then be this many times as tall

_PEAKS_OWN = 1.5  # × a feature's height: a lesser bend near it is its own
_LARGE_TOP = 2.0  # of a large peak's own widths. Beyond that, its flanks explain the bends
_FADING = 1.5  # × the weakest bend between a point and such a top: a lesser one is the flank's
_FLANKS_OWN = 10  # × the height that could hide on a large peak's flank: likewise
_APART = 0.6  # widths between the apexes of two peaks
_BEND_NEIGHBOUR = 2.5  # widths: a peak this near adds to another's bends
_LEAST_NEIGHBOUR = 0.2  # if it has this share of the other's height
_OFFSET_NEIGHBOUR = 5.5  # widths: a peak this near gives an offset
_PEAKS_OFFSET = 3.0  # of up to this many times its height
_SHARP = 1.7  # widths. A wider feature may be the top of a step, and so explains no offset

_MOST_WINDOWS = 8  # in which a trace is held against its blank, at the sharpest disturbances
_WINDOW = 3.8  # widths to each side
_GHOST = 1.3  # widths. A wider feature in a blank may be the rim of a dip, and counts as a disturbance
_TWIN = 1.25  # a peak up to this many times the blank's is the blank's
_FIT_DOUBT = 0.6  # of a fitted peak's height, as a bend: the blank's shift may have taken a part of it

Widest = Callable[[float], float]  # the greatest width of any peak at a time


@dataclass(frozen=True)
class Disturbances:
    """The peaks that were found on a trace's disturbances, and what could hide at each of its points."""

    features: tuple[Feature, ...]
    times_min: Array
    widths_min: Array
    bends: Array  # the strongest that a peak there would meet, and that nothing explains
    offsets: Array  # between the baseline before the point and after it

    def hidden_peak(self, start_min: float, end_min: float) -> Feature | None:
        """The tallest peak that could hide with its apex between these times."""
        return self._tallest(start_min, end_min, 0)

    def hidden_beside(self, start_min: float, end_min: float, at_min: float, height: float) -> Feature | None:
        """Likewise where a peak of this height is found at this time. It may itself be cut down."""
        if not len(self.times_min):
            return None
        width = float(np.interp(at_min, self.times_min, self.widths_min))
        sides = (start_min, at_min - width), (at_min + width, end_min)
        peaks = [self._tallest(at_min, at_min, height), *(self.hidden_peak(a, b) for a, b in sides if a < b)]
        return max(filter(None, peaks), key=lambda peak: peak.area, default=None)

    def _tallest(self, start_min: float, end_min: float, found_height: float) -> Feature | None:
        first, last = np.searchsorted(self.times_min, (start_min, end_min))
        offsets = self.offsets[first : last + 1]
        if found_height:
            offsets = np.where(offsets > _LEAST_OFFSET * found_height, _CUT_BY_OFFSET * found_height, 0)
        heights = np.maximum(_HIDING * self.bends[first : last + 1], offsets)
        if not heights.any():
            return None
        point, height = first + heights.argmax(), float(heights.max())
        at, width = min(float(self.times_min[point]), end_min), float(self.widths_min[point])
        return Feature(at, at - width, at + width, width, height, 60 * height * width)


def find_disturbances(
    look: SecondLook, blank: SecondLook | None, widths_min: Array, widest: Widest
) -> Disturbances:
    """The disturbances of a trace. `widths_min` has the method's width at each point of its outline."""
    times = look.outline.times_min
    bends, offsets = np.zeros(len(times)), np.zeros(len(times))
    features: list[Feature] = []
    if look.outline.is_searchable and np.isfinite(widths_min).all():
        stretches = np.floor(np.log(widths_min / widths_min.min()) / math.log(_WIDTH_RATIO))
        for stretch in np.unique(stretches):
            within = stretches == stretch
            width = float(np.median(widths_min[within]))
            search = _Search(look, width, widest)
            if blank and blank.outline.is_searchable:
                search.hold_against(blank)
            features += [peak for peak in search.peaks if np.interp(peak.rt_min, times, within) > 0]
            bends[within] = search.greatest_near(search.unexplained, _BEND_REACH)[within]
            offsets[within] = search.offsets[within]
    return Disturbances(tuple(features), times, widths_min, bends, offsets)


class _Search:
    """One trace, searched for disturbances at one width."""

    def __init__(self, look: SecondLook, width_min: float, widest: Widest) -> None:
        self._look, self._width_min, self._widest = look, width_min, widest
        self._bends = Bends(look.outline, width_min / HALF_WIDTH)
        self._times = self._bends.times_min
        self._least_bend = _LEAST_BEND * max((feature.height for feature in look.features), default=0)
        self._on_flanks = self._bends_of_flanks()
        self._disturbed = list(self._bends.disturbed_peaks(self._least_bend, self._on_flanks))
        self.peaks = [peak for peak in self._disturbed if self._stands_alone(peak)]
        self.unexplained = self._bends.strength(np.maximum(self._on_flanks, self._bends_of_peaks()))
        self.offsets = self._offsets_of_baseline()

    def hold_against(self, look_at_blank: SecondLook) -> None:
        """Take away what the blank has too, and add the peaks that it lacks."""
        blank = _Search(look_at_blank, self._width_min, lambda _: _GHOST * self._width_min)
        self.peaks = [peak for peak in self.peaks if not self._is_in_blank(peak, blank)]
        left = np.full(len(self._times), -np.inf)
        for window in self._windows(blank):
            peak, bends = self._bends.beyond_blank(window, blank._bends)
            if peak and np.interp(peak.rt_min, self._times, self._on_flanks) < peak.height / 2:
                self.peaks.append(peak)
                bends = np.maximum(bends, _FIT_DOUBT * peak.height)
            left[window] = np.maximum(left[window], bends)
        compared = np.isfinite(left)
        self.unexplained[compared] = np.minimum(self.unexplained, left)[compared]
        self.offsets[compared] = 0

    def greatest_near(self, values: Array, widths: float) -> Array:
        """At each point, the greatest of the values within so many widths."""
        return np.asarray(maximum_filter1d(values, 2 * self._points(widths) + 1))

    def _is_in_blank(self, peak: Feature, blank: "_Search") -> bool:
        """Whether the blank has the same disturbed peak, or each of the bumps at its place."""
        ours, theirs = (search._look.near(peak.rt_min, peak.width_min / 2) for search in (self, blank))
        same_bumps = bool(ours) and all(any(_is_twin(bump, twin) for twin in theirs) for bump in ours)
        return same_bumps or any(_is_twin(peak, twin) for twin in blank._disturbed)

    def _windows(self, blank: "_Search") -> Iterator[slice]:
        """The points about each of the blank's disturbances."""
        strength, least = blank.unexplained, np.maximum(self._least_bend, blank._bends.noise)
        places = find_peaks(strength, height=least, distance=blank._points(_WINDOW / 2))[0]
        reach = self._points(_WINDOW)
        for place in places[np.argsort(-strength[places])][:_MOST_WINDOWS]:
            point = int(np.searchsorted(self._times, blank._times[place]))
            if reach <= point < len(self._times) - reach:
                yield slice(point - reach, point + reach + 1)

    def _stands_alone(self, peak: Feature) -> bool:
        """Whether its bends are its own. A neighbour's, or a narrower peak's, would overstate its area."""
        apart, near = _APART * self._width_min, _BEND_NEIGHBOUR * self._width_min
        return not any(
            bump.height > (_LEAST_NEIGHBOUR if abs(bump.rt_min - peak.rt_min) > apart else 1) * peak.height
            for bump in self._look.near(peak.rt_min, near)
            if bump.width_min < near
        )

    def _bends_of_peaks(self) -> Array:
        """The greatest bend at each point that the trace's own peaks would explain."""
        bends, margin = np.zeros(len(self._times)), 1.5 * self._width_min
        for feature in self._look.features:
            if feature.width_min <= self._widest(feature.rt_min):
                start, end = feature.start_min - margin, feature.end_min + margin
                if any(abs(f.rt_min - feature.rt_min) < f.width_min / 2 for f in self._look.flanks):
                    reach = _LARGE_TOP * feature.width_min
                    start, end = feature.rt_min - reach, feature.rt_min + reach
                    bends = np.maximum(bends, self._fading_bends(self._between(start, end)))
                near = self._between(start, end)
                sharpness = min(self._width_min / feature.width_min, 1) ** 2
                bends[near] = np.maximum(bends[near], _PEAKS_OWN * sharpness * feature.height)
        return bends

    def _fading_bends(self, top: slice) -> Array:
        """The bends on both sides of a large peak's top, as far as they only grow weaker."""
        size, bends = np.abs(self._bends.bend), np.zeros(len(self._times))
        bends[: top.start] = np.minimum.accumulate(size[: top.start][::-1])[::-1]
        bends[top.stop :] = np.minimum.accumulate(size[top.stop :])
        return _FADING * bends

    def _bends_of_flanks(self) -> Array:
        """The greatest bend at each point that the flank of a large peak would explain."""
        bends = np.zeros(len(self._times))
        for flanks in self._look.flanks:
            if flanks.width_min <= self._widest(flanks.rt_min):
                heights = np.interp(self._times, flanks.times_min, flanks.hidden_heights, left=0, right=0)
                bends = np.maximum(bends, _FLANKS_OWN * heights)
        return bends

    def _offsets_of_baseline(self) -> Array:
        """The offsets, without those that a neighbouring peak could give."""
        explained = self.greatest_near(self._on_flanks, _OFFSET_NEIGHBOUR)
        reach = _OFFSET_NEIGHBOUR * self._width_min
        for bump in self._look.features:
            if bump.width_min < _SHARP * self._width_min:
                near = self._between(bump.rt_min - reach, bump.rt_min + reach)
                apart = np.abs(self._times[near] - bump.rt_min) > _APART * self._width_min
                explained[near] = np.maximum(explained[near], _PEAKS_OFFSET * bump.height * apart)
        offsets = self._bends.offsets()
        return np.where(offsets > explained, offsets, 0)

    def _between(self, start_min: float, end_min: float) -> slice:
        return slice(*np.searchsorted(self._times, (start_min, end_min)))

    def _points(self, widths: float) -> int:
        return round(widths * HALF_WIDTH * self._bends.sigma_points)


def _is_twin(peak: Feature, in_blank: Feature) -> bool:
    return abs(peak.rt_min - in_blank.rt_min) < peak.width_min / 2 and peak.area < _TWIN * in_blank.area
