"""The second look held against the peak table: which features count, and which peaks hold baseline."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from analysis.core.trace import Array
from analysis.injection.measurement import Measured
from analysis.injection.sums import with_sums_apart
from analysis.method.schema import MethodSettings
from analysis.results.peak import Peak
from analysis.second_look.disturbances import Disturbances, find_disturbances
from analysis.second_look.features import Feature
from analysis.second_look.hidden_peaks import HiddenPeaks, Reference
from analysis.sequence.brackets import serving
from analysis.unaccounted.amended_table import DETECTABLE, AmendedTable, Reading, Reconsidered, is_own

# Widths are in multiples of the method's own peaks at that time.
_WIDEST = 2.5  # a wider feature is a hump or a wave
_WIDEST_LATE = 1.5  # likewise, where widths are taken to grow in proportion to time
_NARROW = 0.65  # a narrower feature may be only the top of a peak
_BROAD = 1.1  # a broader one may hold some baseline, so its area errs high
_BASELINE_WIDTHS = 4.0  # an unnamed peak this wide may be nothing but baseline
_AGREEING = 0.95  # of the width that a neighbouring component implies: a narrower peak may be disturbed
_NEAR = 0.3  # of a retention time: the method's peaks within this tell the width

_NO_BLANK = 0.05  # a "blank" with this share of the sample's largest peak holds sample, and excuses nothing
_SMALL = 0.02  # of a sample's largest peak. A smaller one adds little to the sum of its peaks
_ROUGHNESS = 0.1  # of a peak's height. A lower feature on its top is noise, which grows with the signal
_BLURRED = 1.35  # × the width of a taller feature at the same place
_OVERSIZED = 1.3  # × its feature's area: such a peak holds baseline
_CUT_BY_VALLEY = 1.5  # × a fused feature's area: the peak's, of which a tangent from the valley cuts much off
_UNCONFIRMED = 2.0  # a standard's peak that has no feature may be this many times too large
_UNCONFIRMED_WIDE = 1e4  # likewise if it is wider than any peak, when it may be nearly all baseline
_WHOLE_READING = 3.5  # × the width of a peak's sharpest reading: a wider one is the hump beneath it
_SHARP_READING = 1.2  # likewise, for a width that no tail, wave or step has added to
_WITNESSES = 5  # other injections that are asked whether the baseline has a dip
_RIM_WIDTH = 2.0  # × the width that another component implies
_FUSED = 3.5  # widths between two apexes


class Accounts:
    """The injections of one sequence, each against its own second look."""

    def __init__(self, method: MethodSettings, injections: Sequence[Measured]) -> None:
        self._method = method
        self._used = {
            i.position: with_sums_apart(i) for i in injections if not i.error and not i.row.excluded
        }
        self._solvents = {c.name for c in method.components if c.solvent}
        self._widths = self._usual_widths(_WHOLE_READING)
        self._sharp_widths = self._usual_widths(_SHARP_READING)
        self._disturbances: dict[int, Disturbances] = {}  # by position
        self._hidden: dict[int, HiddenPeaks] = {}  # by position
        self.rough: Collection[int] = ()  # the positions whose disturbances are not to be fitted

    def with_missed_signal(self, injection: Measured) -> Reconsidered:
        """The injection with a peak for every feature that has none, and undersized peaks made up."""
        injection = with_sums_apart(injection)
        table = AmendedTable(self._method, injection)
        self._add_missed_signal(table, injection)
        return table.reconsidered()

    def with_hidden_unknowns(self, injection: Measured) -> Reconsidered:
        """The injection without baseline; a sample's then gains the unknown peaks that could hide in it."""
        injection = with_sums_apart(injection)
        table = self._table_without_baseline(injection)
        if injection.row.type == "sample":
            table.add_hidden_unknowns(self._hidden_peaks(injection))
        return table.reconsidered()

    def without_baseline(self, injection: Measured) -> Reconsidered:
        """The injection with baseline taken out of its peaks; a sample's then gains its missed signal too.

        A peak that holds baseline makes too little of all that is measured against it. In a blank, it
        excuses too much. A sample's analytes are left as they are, since too much of them passes no maximum.
        """
        return self._table_without_baseline(with_sums_apart(injection)).reconsidered()

    def _table_without_baseline(self, injection: Measured) -> AmendedTable:
        table, method = AmendedTable(self._method, injection, strict=True), self._method
        divisors = {method.main, *(n for c in method.components for n in (c.internal_standard, c.neighbour))}
        is_blank, blank = injection.row.type == "blank", self._blank_of(injection)
        largest = max((peak.area for peak in injection.integrated.peaks), default=0)
        small = _SMALL * largest if injection.row.type == "sample" else 0
        for peak in injection.integrated.peaks:
            name = table.name_of(peak) or table.name_of_sum(peak)
            if "manual" in peak.flags or (name and injection.row.type == "sample" and name not in divisors):
                continue
            own, usual = _own_feature(injection, peak), self._nearest_width(peak.rt_min)[1]
            if own and own.width_min <= self._widest(own.rt_min):
                in_valley = "V" in peak.code and _is_fused(injection, own)
                whole = _CUT_BY_VALLEY * own.area if in_valley else own.area
                # A sample's own small peak divides nothing, and cutting it down could only make it pass.
                is_impurity = not name and peak.area < small and not _twin_area(blank, own)
                if peak.area > max(_OVERSIZED * own.area, whole) and not is_impurity:
                    table.shrink(peak, replace(own, area=whole))
            elif not name and (is_blank or peak.area > 60 * peak.height * _BASELINE_WIDTHS * usual):
                table.shrink(peak, None)
            elif name and injection.row.type == "standard":
                wide = peak.area > 60 * peak.height * _WIDEST * min(
                    width for _, width in self._widths or [(0, usual)]
                )
                excess = _UNCONFIRMED_WIDE if wide else _UNCONFIRMED
                height, area = peak.height / excess, peak.area / excess
                table.shrink(peak, Feature(peak.rt_min, peak.start_min, peak.end_min, usual, height, area))
        if injection.row.type == "sample":
            self._add_missed_signal(table, injection, kept=divisors - {None})
        elif injection.row.type == "standard":
            table.shrink_disturbed_peaks(self._hidden_peaks(injection))
        return table

    def _add_missed_signal(
        self, table: AmendedTable, injection: Measured, kept: Collection[str | None] = ()
    ) -> None:
        blank = self._blank_of(injection)
        table.rejoin_cut_peaks(kept)
        # The narrowest go first, so that a wide reading of two fused peaks only adds what both still lack.
        for feature in sorted(injection.second_look.features, key=lambda feature: feature.width_min):
            widest = self._widest(feature.rt_min)
            if feature.width_min <= widest and not _is_roughness(injection, feature, widest):
                table.account_for(feature, _twin_area(blank, feature), kept, self._reading(feature))
        hidden_peaks = self._hidden_peaks(injection)
        for feature in hidden_peaks.disturbances.features:
            table.account_for(feature, _twin_area(blank, feature), kept, "narrow")
        table.cover_empty_windows(self._widest)
        table.cover_disturbed_windows(hidden_peaks, kept)

    def _reading(self, feature: Feature) -> Reading:
        if not self._widths:
            return "usual"
        if feature.width_min < _NARROW * self._nearest_width(feature.rt_min)[1]:
            return "narrow"
        # A later peak may be wider in proportion to its time, and be none the less whole.
        usual = min(width * max(feature.rt_min / max(time, width), 1) for time, width in self._widths)
        return "broad" if feature.width_min > _BROAD * usual else "usual"

    def _disturbances_of(self, injection: Measured) -> Disturbances:
        if injection.position not in self._disturbances:
            # A standard is never cleared by its blank: only the fit shows how much of its peak is baseline.
            look, blank = injection.second_look, injection.row.type == "sample" and self._blank_of(injection)
            widths, theirs = (
                self._undisturbed_widths(look.outline.times_min),
                blank.second_look if blank else None,
            )
            self._disturbances[injection.position] = find_disturbances(look, theirs, widths, self._widest)
        return self._disturbances[injection.position]

    def _filling(self, sample: Measured) -> Array:
        """The heights of the peaks that would fill a dip which the nearest samples, or standards, have."""
        others = sorted(self._used.values(), key=lambda other: abs(other.position - sample.position))
        groups = (
            [i for i in others if i.row.type == kind and i.row.sample != sample.row.sample][:_WITNESSES]
            for kind in ("sample", "standard")
        )
        own = self._disturbances_of(sample)
        return np.asarray(
            np.max([own.filling([self._disturbances_of(i) for i in g]) for g in groups], axis=0)
        )

    def _hidden_peaks(self, injection: Measured) -> HiddenPeaks:
        if injection.position not in self._hidden:
            blank = self._blank_of(injection)
            self._hidden[injection.position] = HiddenPeaks(
                self._disturbances_of(injection),
                injection.second_look,
                Reference(blank.second_look.outline) if blank else self._weak_standard(injection),
                DETECTABLE * injection.integrated.noise,
                self._filling(injection) if injection.row.type == "sample" and not blank else 0,
            )
        return replace(self._hidden[injection.position], fit=injection.position not in self.rough)

    def _weak_standard(self, injection: Measured) -> Reference | None:
        """The standard that shows a sample's baseline, away from its own components.

        A strong one may hold the sample's impurities, and so may another sample. Neither serves.
        """
        if injection.row.type != "sample" or injection.blank:
            return None
        weak = [p for p, i in self._used.items() if i.row.type == "standard" and self._is_weak(i, injection)]
        position = serving(weak, injection.position)
        if position is None or self._used[position].blank:
            return None
        standard = self._used[position]
        identified = standard.identified
        occupied = [identified.windows[name] for name in standard.row.amounts if name in identified.windows]
        occupied += [(peak.rt_min, peak.rt_min) for peak in identified.found.values()]
        return Reference(standard.second_look.outline, tuple(occupied))

    def _is_weak(self, other: Measured, injection: Measured) -> bool:
        """Whether the other injection has too little of this one's largest peak to hold its impurities."""
        named = [peak for name, peak in injection.identified.found.items() if name not in self._solvents]
        largest = max(named, key=lambda peak: peak.area, default=None)
        theirs = largest and _own_feature(other, largest)
        if not largest or not theirs or theirs.width_min > self._widest(theirs.rt_min):
            return True  # a hump, a wave or a step there is no sample
        return theirs.area <= _NO_BLANK * largest.area

    def _undisturbed_widths(self, times_min: Array) -> Array:
        """The width of the method's peaks at each time, which grows at most in proportion to time.

        A component that seems narrower than its neighbours imply is not believed: it may be disturbed.
        """
        if not self._widths:
            return np.full(len(times_min), math.inf)
        times, widths = np.array(sorted(self._sharp_widths)).T
        implied = _AGREEING * widths * np.clip(times[:, None] / np.maximum(times, widths), 0, 1)
        nearest = np.abs(np.arange(len(times))[:, None] - np.arange(len(times))) <= 1
        believed = np.maximum(widths, np.where(nearest, implied, 0).max(axis=1))
        return np.asarray(np.interp(times_min, times, believed))

    def _usual_widths(self, widening: float) -> list[tuple[float, float]]:
        """The median time and width of each component's feature; without any, of each trace's sharpest."""
        seen: dict[str, list[tuple[float, float, float]]] = {}
        for injection in self._used.values():
            for name, peak in injection.identified.found.items():
                if (
                    name not in self._solvents
                    and (own := _own_feature(injection, peak, widening))
                    and not own.thin
                ):
                    seen.setdefault(name, []).append((own.rt_min, own.width_min, _tilt(injection, own)))
        medians = [tuple(map(median, zip(*readings, strict=True))) for readings in seen.values()]
        # A wide feature whose feet are far from level may be only the rim of a step.
        usual = [
            (time, width)
            for time, width, tilt in medians
            if tilt < 1 or all(width <= _RIM_WIDTH * w * max(time / max(t, w), 1) for t, w, _ in medians)
        ]
        sharpest = (flanks for i in self._used.values() for flanks in i.second_look.flanks[:1])
        return usual or [(flanks.rt_min, flanks.width_min) for flanks in sharpest]

    def _widest(self, at_min: float) -> float:
        time, width = self._nearest_width(at_min)
        return width * max(_WIDEST, _WIDEST_LATE * at_min / max(time, width))

    def _nearest_width(self, at_min: float) -> tuple[float, float]:
        """The time of the method's nearest peak, and the greatest usual width of its peaks near that time."""
        if not self._widths:
            return at_min, math.inf
        time = min((t for t, _ in self._widths), key=lambda t: abs(t - at_min))
        return time, max(width for t, width in self._widths if abs(t - time) <= _NEAR * abs(time))

    def _blank_of(self, injection: Measured) -> Measured | None:
        """The blank whose features are not the injection's own. A subtracted one has had its say."""
        position = serving([p for p, i in self._used.items() if i.row.type == "blank"], injection.position)
        if position is None or injection.blank or injection.row.type == "blank":
            return None
        return self._used[position] if self._is_weak(self._used[position], injection) else None


def _twin_area(blank: Measured | None, feature: Feature) -> float:
    """The area of the same feature in the blank."""
    twins = blank.second_look.near(feature.rt_min, feature.width_min / 2) if blank else ()
    alike = (t for t in twins if t.width_min <= 2 * feature.width_min and t.negative == feature.negative)
    return max((twin.area for twin in alike), default=0)


def _own_feature(injection: Measured, peak: Peak, widening: float = _WHOLE_READING) -> Feature | None:
    """The largest reading of the sharpest feature at the peak's apex. A hump beneath it is passed over."""
    own = [
        f for f in injection.second_look.near(peak.rt_min, peak.end_min - peak.start_min) if is_own(f, peak)
    ]
    sharpest = max(own, key=lambda feature: feature.height / feature.width_min, default=None)
    alike = (feature for feature in own if sharpest and feature.width_min <= widening * sharpest.width_min)
    return max(alike, key=lambda feature: feature.area, default=None)


def _tilt(injection: Measured, feature: Feature) -> float:
    """The difference in level between the feature's feet, over its height."""
    outline = injection.second_look.outline
    feet = np.interp((feature.start_min, feature.end_min), outline.times_min, outline.signal)
    return float(np.ptp(feet)) / feature.height


def _is_fused(injection: Measured, feature: Feature) -> bool:
    return any(
        abs(other.rt_min - feature.rt_min) > feature.width_min / 2
        and 1 / 3 < other.height / feature.height < 30
        for other in injection.second_look.near(feature.rt_min, _FUSED * feature.width_min)
    )


def _is_roughness(injection: Measured, feature: Feature, widest: float) -> bool:
    return any(
        feature.height < _ROUGHNESS * other.height
        and abs(other.rt_min - feature.rt_min) < 0.75 * other.width_min
        and other.width_min <= widest / 2
        and not _is_blurred(injection, other)
        for other in injection.second_look.near(feature.rt_min, widest)
    )


def _is_blurred(injection: Measured, feature: Feature) -> bool:
    """Whether it is a sharper peak, read together with a wave beneath it. Its top then spans the flanks."""
    return any(
        other.height > feature.height and _BLURRED * other.width_min < feature.width_min and not other.thin
        for other in injection.second_look.near(feature.rt_min, feature.width_min / 2)
    )
