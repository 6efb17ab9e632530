"""One injection's peak table, as it would be if the second look were right. It is never reported."""

import math
from bisect import bisect_left, bisect_right, insort
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Literal

from analysis.injection.measurement import Measured
from analysis.injection.sums import with_sums_added
from analysis.method.schema import MethodSettings
from analysis.peaks.sums import sum_window_at, sum_window_of
from analysis.results.output import Unaccounted, UnaccountedKind
from analysis.results.peak import Peak
from analysis.second_look.features import Feature
from analysis.second_look.hidden_peaks import HiddenPeaks

_ACCOUNTED = 0.8  # of a feature's area: peaks that hold this much account for it
_STRICTLY_ACCOUNTED = 0.9  # likewise for an impurity, so that its error and the standard's cannot add up
_ALLOWANCE = 1.15  # an estimate may be this many times too small
_NARROW_ALLOWANCE = 1.75  # on a baseline that bends up, a tangent leaves only a peak's narrow top
_THIN_ALLOWANCE = 2.0  # the apex of a thinly sampled peak may fall between two points
_UNSHOWN = 1e-4  # of a peak's area: what is left of one that may be all baseline
DETECTABLE = 3  # noise deviations. A lower peak could hide anywhere
_LIKE_THE_BLANK = 1.25  # a feature up to this many times the blank's is the blank's
_MINOR_IN_A_SUM = 0.05  # of the main peak's sum: a lesser peak in it may be an impurity
_NEAR_THE_TOP = 0.7  # of a peak's height: a drop line above this cuts off over a fifth of its area
_NO_VALLEY = 0.98  # of the lower part's height

Reading = Literal["narrow", "usual", "broad"]  # a feature's width, beside that of the method's peaks


@dataclass(frozen=True)
class Reconsidered:
    """An injection with its amended peak table, and the places where that differs from the record."""

    injection: Measured
    places: tuple[Unaccounted, ...] = ()


def is_own(feature: Feature, peak: Peak) -> bool:
    """Whether the feature and the peak have one apex."""
    return abs(feature.rt_min - peak.rt_min) <= feature.width_min / 2 and feature.negative == peak.negative


class AmendedTable:
    """The table takes an injection whose sums are apart, and gives it back with them added."""

    def __init__(self, method: MethodSettings, injection: Measured, *, strict: bool = False) -> None:
        self._method, self._injection = method, injection
        self._strict = strict
        self._accounted = _STRICTLY_ACCOUNTED if strict else _ACCOUNTED
        self._sums = method.integration.sum_windows
        self._peaks = list(injection.integrated.peaks)  # in order of time
        self._found = dict(injection.identified.found)
        self._places: dict[float, Unaccounted] = {}  # by the time of the amended peak
        self._allowances: dict[float, float] = {}  # likewise: what its area holds beyond the estimate

    def reconsidered(self) -> Reconsidered:
        injection = self._injection
        amended = replace(
            injection,
            integrated=replace(injection.integrated, peaks=tuple(self._peaks)),
            identified=replace(injection.identified, found=self._found),
        )
        minor = self._minor_peaks_in_main_sum()
        for peak in minor:
            self._note(peak.rt_min, "missed", peak, peak.area, 0, None)
        return Reconsidered(with_sums_added(amended, self._sums, minor), tuple(self._places.values()))

    def name_of(self, peak: Peak) -> str | None:
        return next((name for name, named in self._found.items() if named is peak), None)

    def name_of_sum(self, peak: Peak) -> str | None:
        """The component, if any, in whose sum the peak counts."""
        window = sum_window_of(peak, self._sums)
        return next(
            (n for n, p in self._found.items() if window and sum_window_of(p, self._sums) == window), None
        )

    def rejoin_cut_peaks(self, kept: Collection[str | None]) -> None:
        """Make one peak of two that a forced drop line parts near their only top, unless both have names.

        Peaks drift while the line stays, and half an impurity could pass where the whole would not.
        """
        cut = [peak for peak in self._peaks if "D" in peak.code]
        for first, second in pairwise(cut):
            if first.code[1] != "D" or first.end_min != second.start_min or first not in self._peaks:
                continue
            lower, taller = sorted((first, second), key=lambda peak: peak.height)
            names = [name for name in map(self.name_of, (first, second)) if name]
            on_top = (first.valley_after or 0) > max(_NEAR_THE_TOP * taller.height, _NO_VALLEY * lower.height)
            if on_top and len(names) < 2 and not any(name in kept for name in names):
                own, other = (lower, taller) if self.name_of(lower) else (taller, lower)
                self._peaks.remove(other)
                whole = self._swap(
                    own,
                    replace(
                        own,
                        area=own.area + other.area,
                        height=taller.height,
                        start_min=first.start_min,
                        end_min=second.end_min,
                    ),
                )
                self._note(whole.rt_min, "undersized", whole, whole.area, own.area, self.name_of(whole))

    def account_for(
        self, feature: Feature, in_blank: float, kept: Collection[str | None], reading: Reading
    ) -> None:
        """Add a peak for the feature, or make up the one that it has, unless enough of it is counted.

        `in_blank` is its area in the blank. The peaks of the components in `kept` stay as they are.
        """
        if _within(self._injection.integrated.inhibited, feature) or self._settled_by_hand(feature):
            return
        within = _within(self._peaks, feature)
        counted = sum(peak.area for peak in within)
        estimated = counted - sum(self._allowances.get(peak.rt_min, 0) for peak in within)
        if estimated >= self._accounted * feature.area and not feature.thin:
            return
        # Two readings of one peak may differ in time. They must not part it into two that would each pass.
        same = (p for p in within if is_own(feature, p) or feature.thin or self._is_added(p, feature))
        own = max(same, key=lambda p: p.area, default=None)
        name = self.name_of(own) if own else None
        names = [name] if name else list(self._claimants(feature))
        is_blanks = feature.area <= _LIKE_THE_BLANK * in_blank
        if name in kept or (not names and (is_blanks or self._inhibited(feature))):
            return
        # Of a component, what exceeds the blank's counts, however much the blank has.
        net = feature.area - in_blank if is_blanks else feature.area
        missed = not _within(self._injection.integrated.peaks, feature)
        allowance = _NARROW_ALLOWANCE if reading == "narrow" and missed else _ALLOWANCE
        if reading == "broad" or estimated >= _ACCOUNTED * feature.area:
            allowance = 1
        missing = net * (_THIN_ALLOWANCE if feature.thin else allowance) - counted
        if missing > 0:
            peak = self._made_up(feature, own, missing)
            self._allowances[peak.rt_min] = min(peak.area, counted + missing - net)
            self._name(peak, [other for other in names if other != name])
            kind: UnaccountedKind = "too_thin" if feature.thin else "undersized" if own else "missed"
            self._note(peak.rt_min, kind, feature, feature.area, counted, names[0] if names else None)

    def cover_empty_windows(self, widest: Callable[[float], float]) -> None:
        """Give each component that is sought on a steep flank the largest peak that could hide there.

        `widest` gives the greatest width of a peak at a time.
        """
        identified = self._injection.identified
        for name, (start, end) in identified.windows.items():
            at = (start + end) / 2
            hosts = [f for f in self._injection.second_look.flanks if not start <= f.rt_min <= end]
            height, width = max((host.hidden_peak(at, widest(at)) for host in hosts), default=(0, 0))
            empty = name not in self._found and name not in identified.unknown
            if empty and height > DETECTABLE * self._injection.integrated.noise:
                height, area = _ALLOWANCE * height, 60 * height * width
                hidden = self._found[name] = Peak(at, start, end, height, _ALLOWANCE * area, (), "SS")
                self._note(at, "covered", hidden, area, 0, name)

    def cover_disturbed_windows(self, hidden_peaks: HiddenPeaks, kept: Collection[str | None]) -> None:
        """Give each component that is sought on a step, a corner or a dip the peak that could hide there."""
        identified = self._injection.identified
        for name, window in identified.windows.items():
            peak, component = self._found.get(name), self._method.component(name)
            if name in kept or name in identified.unknown or not component or component.solvent:
                continue
            if peak and any(other is peak for other in self._peaks):
                width = hidden_peaks.width_at(peak.rt_min)
                sides = (window[0], peak.rt_min - width), (peak.rt_min + width, window[1])
                whole = hidden_peaks.beneath(peak.rt_min, peak.height, 0, strict=self._strict)
                either = whole, hidden_peaks.largest(*sides)
                hidden = max(filter(None, either), key=lambda feature: feature.area, default=None)
            else:
                hidden = hidden_peaks.largest(window)
            if not hidden:
                continue
            if peak and (peak.area >= hidden.area or "manual" in peak.flags):
                continue
            if peak and any(other is peak for other in self._peaks):
                self._swap(peak, replace(peak, height=max(hidden.height, peak.height), area=hidden.area))
            else:
                at, size = peak.rt_min if peak else hidden.rt_min, (hidden.height, hidden.area)
                self._found[name] = Peak(at, *window, *size, (), "SS", component.negative)
            key, counted = (peak.rt_min, peak.area) if peak else (hidden.rt_min, 0)
            self._note(key, "disturbed", hidden, hidden.area, counted, name)

    def add_hidden_unknowns(self, hidden_peaks: HiddenPeaks) -> None:
        """Make up each unnamed peak on a disturbance, and add the largest that could hide apart from them."""
        events = self._method.integration.events
        taken = [(e.start_min, e.end_min or math.inf) for e in events if e.event == "inhibit"]
        widths = [(peak, hidden_peaks.width_at(peak.rt_min)) for peak in self._peaks if not peak.negative]
        taken = sorted([*taken, *((peak.rt_min - width, peak.rt_min + width) for peak, width in widths)])
        starts = accumulate((end for _, end in taken), max, initial=-math.inf)
        hidden = hidden_peaks.largest(*zip(starts, [*(start for start, _ in taken), math.inf], strict=True))
        # The tallest go first, since only so many places of one trace are fitted.
        for peak, width in sorted(widths, key=lambda pair: -pair[0].height):
            if self.name_of(peak) or "manual" in peak.flags:
                continue
            whole = hidden_peaks.beneath(peak.rt_min, peak.height, width, strict=True)
            if whole and whole.area > peak.area:
                self._swap(peak, replace(peak, height=max(whole.height, peak.height), area=whole.area))
                self._note(peak.rt_min, "disturbed", whole, whole.area, peak.area, None)
        if hidden:
            peak = Peak(hidden.rt_min, hidden.start_min, hidden.end_min, hidden.height, hidden.area, (), "BB")
            insort(self._peaks, peak, key=_time)
            self._note(hidden.rt_min, "disturbed", hidden, hidden.area, 0, None)

    def shrink_disturbed_peaks(self, hidden_peaks: HiddenPeaks) -> None:
        """Cut each component's peak on a step, a corner or a dip down to the area that it has for sure."""
        for name, peak in list(self._found.items()):
            if "manual" in peak.flags or peak.negative or not any(other is peak for other in self._peaks):
                continue
            least = hidden_peaks.least_area(peak.rt_min, peak.height)
            if least is not None and least < _ACCOUNTED * peak.area:
                share = max(least / peak.area, _UNSHOWN)
                self._swap(peak, replace(peak, area=share * peak.area, height=share * peak.height))
                self._note(peak.rt_min, "oversized", peak, share * peak.area, peak.area, name)

    def shrink(self, peak: Peak, own: Feature | None) -> None:
        """Cut the peak down to its feature, or remove it if it has none."""
        self._note(peak.rt_min, "oversized", peak, own.area if own else 0, peak.area, self.name_of(peak))
        if own:  # at the feature's time, since a sloping baseline moves an apex
            smaller = replace(peak, rt_min=own.rt_min, area=own.area, height=min(own.height, peak.height))
            self._swap(peak, smaller)
            self._places[own.rt_min] = self._places.pop(peak.rt_min)
            if not self.name_of(smaller):
                self._name(smaller, list(self._claimants(own)))
        else:
            self._peaks.remove(peak)

    def _minor_peaks_in_main_sum(self) -> list[Peak]:
        """The small peaks that a sum adds to the main peak, where no limit on impurities would see them."""
        main = self._method.main
        if not self._method.capabilities.relative_to_main or self._injection.row.type != "sample":
            return []
        inside = [peak for peak in self._peaks if main and self.name_of_sum(peak) == main]
        least = _MINOR_IN_A_SUM * sum(peak.area for peak in inside)
        return [peak for peak in inside if peak.area < least and not self.name_of(peak)]

    def _is_added(self, peak: Peak, feature: Feature) -> bool:
        """Whether the peak was added for another reading of this feature."""
        return not peak.baseline and abs(peak.rt_min - feature.rt_min) <= feature.width_min

    def _made_up(self, feature: Feature, own: Peak | None, missing: float) -> Peak:
        """The feature's peak, larger by what is missing."""
        area = missing + (own.area if own else 0)
        height = feature.height * area / feature.area
        if own:
            return self._swap(own, replace(own, area=area, height=max(height, own.height)))
        self._take_from_host(feature, missing)
        limits = feature.start_min, feature.end_min
        peak = Peak(feature.rt_min, *limits, height, area, (), "BB", feature.negative, feature.width_min)
        insort(self._peaks, peak, key=_time)
        return peak

    def _name(self, peak: Peak, names: Sequence[str]) -> None:
        for name in names:
            start, end = self._injection.identified.windows[name]
            # Just outside the window, it may be the component or an unknown, so it stands for both.
            inside = start <= peak.rt_min <= end or self._in_sum_of(name, peak.rt_min)
            self._found[name] = peak if inside else replace(peak, code="SS")

    def _in_sum_of(self, name: str, time_min: float) -> bool:
        """Whether the time lies in the sum of peaks in which the component is expected."""
        window = sum_window_at(sum(self._injection.identified.windows[name]) / 2, self._sums)
        return window is not None and window == sum_window_at(time_min, self._sums)

    def _note(
        self,
        key: float,
        kind: UnaccountedKind,
        at: Feature | Peak,
        area: float,
        counted: float,
        name: str | None,
    ) -> None:
        """Record the place. A wider reading of the same peak only corrects its size."""
        earlier = self._places.get(key)
        if earlier and earlier.kind == "oversized":
            return
        self._places[key] = Unaccounted(
            position=self._injection.position,
            kind=earlier.kind if earlier else kind,
            rt_min=at.rt_min,
            start_min=at.start_min,
            end_min=at.end_min,
            area=area,
            counted_area=earlier.counted_area if earlier else counted,
            component=name or (earlier.component if earlier else None),
        )

    def _swap(self, old: Peak, new: Peak) -> Peak:
        del self._peaks[self._peaks.index(old, bisect_left(self._peaks, old.rt_min, key=_time))]
        insort(self._peaks, new, key=_time)
        self._found = {name: new if peak is old else peak for name, peak in self._found.items()}
        return new

    def _take_from_host(self, feature: Feature, area: float) -> None:
        """In a sum of peaks, what an unnamed peak already holds must not count twice."""
        host = _narrowest_at(self._peaks, feature)
        if host and not self.name_of(host) and host.area > area:
            self._swap(host, replace(host, area=host.area - area))

    def _claimants(self, feature: Feature) -> Iterator[str]:
        """The components that the feature could be: it is in or just outside a window that has no larger."""
        identified = self._injection.identified
        for name, (start, end) in identified.windows.items():
            margin = 0 if name in identified.found else (end - start) / 2
            near = start - margin <= feature.rt_min <= end + margin or self._in_sum_of(name, feature.rt_min)
            if near and name not in identified.unknown:
                component, peak = self._method.component(name), self._found.get(name)
                larger = peak is None or peak.area < feature.area
                if larger and component and component.negative == feature.negative:
                    yield name

    def _settled_by_hand(self, feature: Feature) -> bool:
        """Whether an analyst has drawn or dropped this very peak. A reviewer sees that, with its reason."""
        integrated = self._injection.integrated
        if integrated.automatic is None:
            return False
        holder = _narrowest_at(integrated.peaks, feature)
        if holder and abs(holder.rt_min - feature.rt_min) <= feature.width_min:
            return "manual" in holder.flags
        return any(is_own(feature, peak) for peak in integrated.automatic)

    def _inhibited(self, feature: Feature) -> bool:
        return any(
            event.event == "inhibit" and event.start_min <= feature.rt_min <= (event.end_min or math.inf)
            for event in self._method.integration.events
        )


def _time(peak: Peak) -> float:
    return peak.rt_min


def _within(peaks: Sequence[Peak], feature: Feature) -> list[Peak]:
    """Of peaks in order of time, those whose apex lies between the feature's feet."""
    first, last = (
        bisect_left(peaks, feature.start_min, key=_time),
        bisect_right(peaks, feature.end_min, key=_time),
    )
    return [peak for peak in peaks[first:last] if peak.negative == feature.negative]


def _narrowest_at(peaks: Sequence[Peak], feature: Feature) -> Peak | None:
    """The peak that holds the feature's apex: a rider, before the peak that it rides on."""
    holders = (
        p for p in peaks if p.start_min <= feature.rt_min <= p.end_min and p.negative == feature.negative
    )
    return min(holders, key=lambda peak: peak.end_min - peak.start_min, default=None)
