"""Identification decides which peak is which component."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from analysis.errors import Incomputable
from analysis.injection.retention import INDEX_WINDOW, NO_LADDER, Ladder
from analysis.method.schema import Component, MethodSettings
from analysis.peaks.sums import sum_window_at, sum_window_of
from analysis.results.peak import Integrated, Peak
from wording import Message, coded, coded_plural

Span = tuple[float, float]  # minutes

_DWARFS = 10  # × the area of the peak in a window: such a peak just outside may be the component itself


@dataclass(frozen=True)
class Identified:
    """A component in neither `found` nor `unknown` was looked for and is not detected."""

    found: dict[str, Peak] = field(default_factory=dict)
    unknown: dict[str, Message] = field(default_factory=dict)  # why it cannot be called absent
    ambiguous: dict[str, Message] = field(default_factory=dict)  # why the identification may be wrong
    strays: dict[str, list[Peak]] = field(default_factory=dict)  # unnamed peaks just outside an empty window
    too_small: dict[str, Peak] = field(default_factory=dict)  # at an empty window, under the method's minimum
    windows: dict[str, Span] = field(default_factory=dict)  # where each was sought
    dwarfed: dict[str, Peak] = field(default_factory=dict)  # a far larger unnamed peak just outside


def identify(
    method: MethodSettings, integrated: Integrated, recorded: Span, ladder: Ladder = NO_LADDER
) -> Identified:
    """Each component is looked for among the peaks. `recorded` is the time that the trace covers."""
    peaks, sums = integrated.peaks, integrated.sum_windows
    method, unknown = _placed_by_index(method, ladder)
    expected = {c.name: c.rt_min for c in method.components if c.rt_min and not c.reference}
    anchors = _assign(method, integrated, expected, {})
    references: dict[str, Peak] = {}
    for component in method.components:
        if component.name in expected or component.name in unknown:
            continue
        reference = method.component(method.reference_for(component.name))
        assert reference and reference.rt_min  # the method's own checks see to this
        if peak := anchors.get(reference.name):
            references[reference.name] = peak
            ratio = component.rrt or (component.rt_min or 0) / reference.rt_min
            expected[component.name] = ratio * peak.rt_min
        else:
            unknown[component.name] = coded(
                "reference_peak_not_found",
                "Its reference peak, {reference}, was not found.",
                reference=reference.name,
            )

    found = _assign(method, integrated, expected, references)
    ambiguous: dict[str, Message] = {}
    strays: dict[str, list[Peak]] = {}
    dwarfed: dict[str, Peak] = {}
    for component in method.components:
        if (at := expected.get(component.name)) is None:
            continue
        near = candidates(component, peaks, at, sums=sums)
        close = [p for p in candidates(component, peaks, at, windows=2) if p not in (*found.values(), *near)]
        if component.name in found:
            largest = max(close, key=lambda peak: peak.area, default=None)
            if largest and largest.area > _DWARFS * found[component.name].area:
                dwarfed[component.name] = largest
            if len(near) > 1:
                taken = found[component.name].rt_min
                ambiguous[component.name] = coded_plural(
                    "several_peaks_in_window",
                    "{count} peak lies in its window; the one at {time:.3f} min was taken.",
                    "{count} peaks lie in its window; the one at {time:.3f} min was taken.",
                    len(near),
                    time=taken,
                )
        elif near:
            rival = next(name for name, peak in found.items() if peak is near[0])
            unknown[component.name] = coded(
                "peak_taken_by_other", "The peak in its window was taken as {rival}.", rival=rival
            )
            ambiguous.setdefault(
                rival,
                coded(
                    "peak_in_other_window",
                    "Its peak also lies in the window of {component}.",
                    component=component.name,
                ),
            )
        elif why := why_unseen(method, component, integrated, at, recorded):
            unknown[component.name] = why
        elif close:
            strays[component.name] = close
            ambiguous[component.name] = coded(
                "peak_outside_empty_window",
                "Its window is empty, but a peak lies just outside, at {time:.3f} min.",
                time=close[0].rt_min,
            )
    too_small = {
        c.name: max(small, key=lambda peak: peak.area)
        for c in method.components
        if c.name in expected.keys() - found.keys()
        and (small := candidates(c, integrated.too_small, expected[c.name], windows=2, sums=sums))
    }
    windows = {
        c.name: (expected[c.name] - c.window_min, expected[c.name] + c.window_min)
        for c in method.components
        if c.name in expected
    }
    return Identified(found, unknown, ambiguous, strays, too_small, windows, dwarfed)


def _placed_by_index(method: MethodSettings, ladder: Ladder) -> tuple[MethodSettings, dict[str, Message]]:
    """Return the method with each window of indices as a window of time, and the reasons where that fails."""
    if not method.retention.index:
        return method, {}
    components, unknown = [], {}
    for component in method.components:
        if index := component.retention_index:
            window = component.index_window or INDEX_WINDOW
            try:
                start, end = ladder.time(index - window), ladder.time(index + window)
                component = component.model_copy(
                    update={"rt_min": (start + end) / 2, "window_min": (end - start) / 2}
                )
            except Incomputable as why:
                unknown[component.name] = why.message
        components.append(component)
    return method.model_copy(update={"components": tuple(components)}), unknown


def candidates(
    component: Component, peaks: Sequence[Peak], at_min: float, windows: float = 1, sums: Sequence[Span] = ()
) -> list[Peak]:
    """Return the peaks that could be the component.

    If it is expected within one of the `sums`, that sum is one of them, wherever its tallest peak lies.
    """
    own_sum = sum_window_at(at_min, sums)
    return [
        peak
        for peak in peaks
        if peak.negative == component.negative
        and (
            abs(peak.rt_min - at_min) <= windows * component.window_min
            or (own_sum and sum_window_of(peak, sums) == own_sum)
        )
    ]


def why_unseen(
    method: MethodSettings, component: Component, integrated: Integrated, at_min: float, recorded: Span
) -> Message | None:
    """Return the reason why an empty window does not show that the component is absent."""
    start, end = max(at_min - component.window_min, 0), at_min + component.window_min
    if at_min < recorded[0] or end > recorded[1]:
        return coded(
            "window_not_recorded",
            "The trace, {start:.2f} to {end:.2f} min, does not cover its window.",
            start=recorded[0],
            end=recorded[1],
        )
    inhibits = [event for event in method.integration.events if event.event == "inhibit"]
    if candidates(component, integrated.inhibited, at_min) or any(
        e.start_min <= start and (e.end_min is None or e.end_min >= end) for e in inhibits
    ):
        return coded("window_inhibited", "Integration is inhibited in its window.")
    if integrated.unsummed and candidates(component, integrated.unsummed.peaks, at_min):
        return coded("window_in_sum", "A peak in its window is counted in a sum of peaks.")
    # A clipped peak has no true apex, so its time can fall outside the window that it fills.
    if any("saturated" in p.flags and p.start_min <= at_min <= p.end_min for p in integrated.peaks):
        return coded("window_saturated", "A saturated peak covers its window.")
    return None


def _assign(
    method: MethodSettings, integrated: Integrated, expected: Mapping[str, float], settled: Mapping[str, Peak]
) -> dict[str, Peak]:
    """Components that pick the largest peak choose first, then the closest pairs; no peak serves twice."""
    claims = []
    for component in method.components:
        if (at := expected.get(component.name)) is not None:
            for peak in candidates(component, integrated.peaks, at, sums=integrated.sum_windows):
                size = -peak.area if component.pick == "largest" else 0
                claims.append(((size, abs(peak.rt_min - at)), component.name, peak))
    found = dict(settled)
    for _, name, peak in sorted(claims, key=lambda claim: claim[0]):
        if name not in found and all(peak is not taken for taken in found.values()):
            found[name] = peak
    return found
