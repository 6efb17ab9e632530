"""Disturbances: steps, corners and dips in the baseline that bend it as sharply as a small peak would.

A peak on one of them is no bump, or much too small a bump. Three things can still be said. A blank with the
same disturbance shows what the sample has beyond it. Without a blank, a peak's flank may show as a second
upward bend. And the strength of the bend tells how large a peak could hide there.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import find_peaks

from analysis.second_look.bends import Bends
from analysis.second_look.features import HALF_WIDTH, Feature, SecondLook
from analysis.trace import Array

_HIDING = 4.0  # × a bend: the height of a peak that could pass for under half its size
_PEAKS_OWN = 1.5  # × a feature's height: a lesser bend near it is its own
_FLANKS_OWN = 10  # × the height that could hide on a large peak's flank: likewise
_LEAST_BEND = 2e-5  # of the tallest feature's height
_MOST_PLACES = 8  # at which a trace is held against its blank, the sharpest first
_WINDOW = 9.0  # σ to each side of such a place
_REACH = 2.0  # σ: a bend this near to a peak's apex spoils it
_NEIGHBOURS = 0.6, 2.5  # widths between two apexes, within which one's flank bends the other's
_LEAST_NEIGHBOUR = 0.2  # of a peak's height
_TWIN = 1.25  # a peak up to this many times the blank's is the blank's
_WIDTH_RATIO = 1.6  # a trace is searched in stretches, within each of which σ varies by this factor


@dataclass(frozen=True)
class Disturbances:
    """The peaks that were found on a trace's disturbances, and the largest that could hide at each time."""

    features: tuple[Feature, ...]
    times_min: Array
    widths_min: Array
    hidden_heights: Array

    def hidden_peak(self, start_min: float, end_min: float) -> Feature | None:
        """The tallest peak that could hide with its apex between these times."""
        first, last = np.searchsorted(self.times_min, (start_min, end_min))
        heights = self.hidden_heights[first : last + 1]
        if not heights.any():
            return None
        point, height = first + heights.argmax(), float(heights.max())
        at, width = min(float(self.times_min[point]), end_min), float(self.widths_min[point])
        return Feature(at, at - width, at + width, width, height, 60 * height * width)


def find_disturbances(
    look: SecondLook, blank: SecondLook | None, widths_min: Array, widest: Callable[[float], float]
) -> Disturbances:
    """`widths_min` has the width of the method's peaks at each point of the outline; `widest`, of any peak."""
    times = look.outline.times_min
    hidden, features = np.zeros(len(times)), []
    if not look.outline.is_searchable or not np.isfinite(widths_min).all():
        return Disturbances((), times, widths_min, hidden)
    if blank and not blank.outline.is_searchable:
        blank = None
    least_bend = _LEAST_BEND * max((feature.height for feature in look.features), default=0)
    on_flanks = _bends_of_flanks(look, widest)
    stretches = np.floor(np.log(widths_min / widths_min.min()) / math.log(_WIDTH_RATIO))
    for stretch in np.unique(stretches):
        within = stretches == stretch
        width = float(np.median(widths_min[within]))
        bends = Bends(look.outline, width / HALF_WIDTH)
        strength = bends.strength(np.maximum(on_flanks, _bends_of_peaks(look, width, widest)))
        found = [p for p in bends.disturbed_peaks(least_bend, on_flanks) if _stands_alone(look, p, width)]
        if blank:
            theirs = Bends(blank.outline, width / HALF_WIDTH)
            twins = list(theirs.disturbed_peaks(least_bend, np.zeros(len(theirs.bend))))
            found = [peak for peak in found if not any(_is_twin(peak, twin) for twin in twins)]
            explained = _bends_of_peaks(blank, width, widest)
            for window in _windows(bends, theirs, explained, least_bend):
                peak, left = bends.beyond_blank(window, theirs)
                strength[window] = np.minimum(strength[window], left)
                found += [peak] if peak else []
        features += [p for p in found if np.interp(p.rt_min, times, within) > 0]
        reached = maximum_filter1d(strength, 2 * round(_REACH * bends.sigma_points) + 1)
        hidden[within] = _HIDING * reached[within]
    return Disturbances(tuple(features), times, widths_min, hidden)


def _stands_alone(look: SecondLook, peak: Feature, width_min: float) -> bool:
    """Whether the bends are the peak's own. A neighbour's, or a narrower peak's, would overstate its area."""
    nearest, farthest = (widths * width_min for widths in _NEIGHBOURS)
    return not any(
        bump.height > (_LEAST_NEIGHBOUR if abs(bump.rt_min - peak.rt_min) > nearest else 1) * peak.height
        for bump in look.near(peak.rt_min, farthest)
        if bump.width_min < farthest
    )


def _is_twin(peak: Feature, in_blank: Feature) -> bool:
    return abs(peak.rt_min - in_blank.rt_min) < peak.width_min / 2 and peak.area < _TWIN * in_blank.area


def _windows(sample: Bends, blank: Bends, explained: Array, least_bend: float) -> Iterator[slice]:
    """The sample's points about each of the blank's disturbances. `explained` has the bends of its peaks."""
    strength, least = blank.strength(explained), np.maximum(least_bend, blank.noise)
    places = find_peaks(strength, height=least, distance=_WINDOW * blank.sigma_points / 2)[0]
    reach = math.ceil(_WINDOW * sample.sigma_points)
    for place in places[np.argsort(-strength[places])][:_MOST_PLACES]:
        point = int(np.searchsorted(sample.times_min, blank.times_min[place]))
        if reach <= point < len(sample.times_min) - reach:
            yield slice(point - reach, point + reach + 1)


def _bends_of_peaks(look: SecondLook, width_min: float, widest: Callable[[float], float]) -> Array:
    """The greatest bend at each point that the trace's own peaks would explain."""
    times, margin = look.outline.times_min, 1.5 * width_min
    bends = np.zeros(len(times))
    for feature in look.features:
        if feature.width_min <= widest(feature.rt_min):
            first, last = np.searchsorted(times, (feature.start_min - margin, feature.end_min + margin))
            bends[first:last] = np.maximum(bends[first:last], _PEAKS_OWN * feature.height)
    return bends


def _bends_of_flanks(look: SecondLook, widest: Callable[[float], float]) -> Array:
    """The greatest bend at each point that the flank of a large peak would explain."""
    times = look.outline.times_min
    bends = np.zeros(len(times))
    for flanks in look.flanks:
        if flanks.width_min <= widest(flanks.rt_min):
            heights = np.interp(times, flanks.times_min, flanks.hidden_heights, left=0, right=0)
            bends = np.maximum(bends, _FLANKS_OWN * heights)
    return bends
