"""Disturbances: steps, corners and dips in the baseline that bend it as sharply as a small peak would.

A peak on one of them is no bump, or much too small a bump. Three things can still be said. A blank with the
same disturbance shows what the sample has beyond it. Without a blank, a peak's flank may show as a second
upward bend. And the size of the disturbance tells how large a peak could hide there.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

from analysis.core.trace import Array
from analysis.second_look.bends import APEX_BEND, Bends
from analysis.second_look.features import HALF_WIDTH, Feature, SecondLook

# Widths are in multiples of the method's own peaks at that time.
_WIDTH_RATIO = 1.6  # a trace is searched in stretches, within each of which the width varies by this factor
_LEAST_BEND = 2e-5  # of the tallest feature's height

_HIDING = 4.0  # × a bend: the height of a peak that could pass for under half its size
_BEND_REACH = 0.85  # widths: a bend this near to a peak's apex spoils it
_STRAIGHT = 10.0  # × a bend: no taller peak hides there, however far the baseline steps near by
_DIP_DRIFT = 0.15  # widths by which a dip may move between injections
_FILLED = 0.6  # of a dip's usual bend: with less, a peak may fill it
_CUT_DOWN = 2.5  # a peak that is found on a disturbance may be this many times as tall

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
_RIM = 1.15  # widths. So may a feature wider than this, if its feet differ in level by more than its height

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
    heights: Array  # of the tallest peak that could hide behind the bends that nothing explains
    offsets: Array  # between the baseline before the point and after it
    lopsided: Array  # how tall a peak could truly be whose flanks bend unlike each other
    bends: Array  # the strongest upward one near by, or else the weakest downward one
    dips: Array  # the bend at the bottom of each

    def filling(self, others: Sequence["Disturbances"]) -> Array:
        """At each point, the height of the peak that would fill a dip that most of the others have there."""
        dips = [np.interp(self.times_min, o.times_min, o.dips, 0, 0) for o in others if len(o.times_min)]
        if not dips:
            return np.zeros(len(self.times_min))
        usual = np.sort(dips, axis=0)[len(dips) // 2]
        return np.where((usual > 0) & (self.bends < _FILLED * usual), (usual - self.bends) / APEX_BEND, 0)


def find_disturbances(
    look: SecondLook, blank: SecondLook | None, widths_min: Array, widest: Widest
) -> Disturbances:
    """The disturbances of a trace. `widths_min` has the method's width at each point of its outline."""
    times = look.outline.times_min
    along = np.zeros((5, len(times)))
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
            along[:, within] = np.array(search.along_trace())[:, within]
    return Disturbances(tuple(features), times, widths_min, *along)


class _Search:
    """One trace, searched for disturbances at one width."""

    def __init__(self, look: SecondLook, width_min: float, widest: Widest) -> None:
        self._look, self._width_min, self._widest = look, width_min, widest
        self._bends = Bends(look.outline, width_min / HALF_WIDTH)
        self._times = self._bends.times_min
        self._least_bend = _LEAST_BEND * max((feature.height for feature in look.features), default=0)
        self._on_flanks = self._bends_of_flanks()
        self._steps = self._bends.offsets()
        self._bumps = [feature for feature in look.features if not self._is_rim(feature)]
        self._disturbed = list(self._bends.disturbed_peaks(self._least_bend, self._on_flanks))
        self.peaks = [peak for peak in self._disturbed if self._stands_alone(peak)]
        doubtful = self._bends.disturbed_peaks(self._least_bend, self._on_flanks, in_doubt=True)
        self._lopsided = [peak for peak in doubtful if not self._has_neighbour(peak)]
        self.unexplained = self._bends.strength(np.maximum(self._on_flanks, self._bends_of_peaks()))
        self.offsets = self._offsets_of_baseline()

    def hold_against(self, look_at_blank: SecondLook) -> None:
        """Take away what the blank has too, and add the peaks that it lacks."""
        blank = _Search(look_at_blank, self._width_min, lambda _: _GHOST * self._width_min)
        self.peaks = [peak for peak in self.peaks if not self._is_in_blank(peak, blank)]
        self._lopsided = [peak for peak in self._lopsided if not self._is_in_blank(peak, blank)]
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

    def along_trace(self) -> tuple[Array, ...]:
        """The arrays of Disturbances, from `heights` on."""
        lopsided = np.zeros(len(self._times))
        for peak in self._lopsided:
            near = self._between(peak.rt_min - self._width_min / 2, peak.rt_min + self._width_min / 2)
            lopsided[near] = _CUT_DOWN * max(reading.height for reading in (peak, *self._readings(peak)))
        return (
            _HIDING * self._greatest_near(self.unexplained, _BEND_REACH),
            self.offsets,
            lopsided,
            self._greatest_near(self._bends.bend, 2 * _DIP_DRIFT),
            self._greatest_near(self._bends.dips(self.unexplained), _DIP_DRIFT),
        )

    def _greatest_near(self, values: Array, widths: float) -> Array:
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

    def _is_rim(self, feature: Feature) -> bool:
        """Whether it may be only the rim of a step, with some other bend beyond. It then explains nothing."""
        if not _RIM * self._width_min < feature.width_min <= self._widest(feature.rt_min):
            return False
        span = self._between(feature.start_min, feature.end_min)
        feet = self._bends.signal_at(np.array([feature.start_min, feature.end_min]))
        is_rider = np.interp(feature.rt_min, self._times, self._on_flanks) > feature.height
        return bool(not is_rider and min(np.ptp(feet), self._steps[span].max(initial=0)) > feature.height)

    def _stands_alone(self, peak: Feature) -> bool:
        """Whether its bends are its own. A neighbour's, or a narrower peak's, would overstate its area."""
        return not self._has_neighbour(peak) and all(b.height <= peak.height for b in self._readings(peak))

    def _has_neighbour(self, peak: Feature) -> bool:
        apart, near = _APART * self._width_min, _BEND_NEIGHBOUR * self._width_min
        return any(
            abs(bump.rt_min - peak.rt_min) > apart and bump.height > _LEAST_NEIGHBOUR * peak.height
            for bump in self._look.near(peak.rt_min, near)
            if bump.width_min < near
        )

    def _readings(self, peak: Feature) -> list[Feature]:
        """The bumps that have the peak's apex."""
        bumps = self._look.near(peak.rt_min, _APART * self._width_min)
        return [bump for bump in bumps if bump.width_min < _BEND_NEIGHBOUR * self._width_min]

    def _bends_of_peaks(self) -> Array:
        """The greatest bend at each point that the trace's own peaks would explain."""
        bends, margin = np.zeros(len(self._times)), 1.5 * self._width_min
        for feature in self._bumps:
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
        explained = self._greatest_near(self._on_flanks, _OFFSET_NEIGHBOUR)
        reach = _OFFSET_NEIGHBOUR * self._width_min
        for bump in self._bumps:
            if bump.width_min < _SHARP * self._width_min:
                near = self._between(bump.rt_min - reach, bump.rt_min + reach)
                apart = np.abs(self._times[near] - bump.rt_min) > _APART * self._width_min
                explained[near] = np.maximum(explained[near], _PEAKS_OFFSET * bump.height * apart)
        most = _STRAIGHT * self._greatest_near(np.abs(self._bends.bend), _BEND_REACH)
        return np.where(self._steps > explained, np.minimum(self._steps, most), 0)

    def _between(self, start_min: float, end_min: float) -> slice:
        return slice(*np.searchsorted(self._times, (start_min, end_min)))

    def _points(self, widths: float) -> int:
        return round(widths * HALF_WIDTH * self._bends.sigma_points)


def _is_twin(peak: Feature, in_blank: Feature) -> bool:
    return abs(peak.rt_min - in_blank.rt_min) < peak.width_min / 2 and peak.area < _TWIN * in_blank.area
