"""A run's output describes each injection by its peak table and its warnings."""

from collections.abc import Callable, Iterator

from analysis.core.causes import about_component, peak_flag
from analysis.errors import Incomputable
from analysis.injection import conventions
from analysis.injection.identification import Identified
from analysis.injection.measurement import Measured, not_identified
from analysis.injection.retention import NO_LADDER, Ladder
from analysis.method.schema import MethodSettings
from analysis.results.output import Calculation, InjectionResult, NamedPeak
from analysis.results.peak import Integrated
from wording import Message, coded


def name_peaks(
    method: MethodSettings, integrated: Integrated, identified: Identified, ladder: Ladder = NO_LADDER
) -> tuple[NamedPeak, ...]:
    """Return the peak table, with names, relative retentions, and the method's plates and resolutions."""
    names = {id(peak): name for name, peak in identified.found.items()}
    table = []
    for before, peak in zip((None, *integrated.peaks), integrated.peaks, strict=False):
        name = names.get(id(peak))
        reference = identified.found.get(method.reference_for(name) or "")
        table.append(
            NamedPeak(
                peak=peak,
                component=name,
                rrt=peak.rt_min / reference.rt_min if reference and reference.rt_min > 0 else None,
                plates=_value(conventions.plates, method, peak),
                resolution=_value(conventions.resolution, method, before, peak) if before else None,
                ambiguous=name in identified.ambiguous,
                retention_index=_value(ladder.index, peak.rt_min),
            )
        )
    return tuple(table)


def describe(method: MethodSettings, injection: Measured) -> InjectionResult:
    row, integrated = injection.row, injection.integrated
    return InjectionResult(
        position=injection.position,
        file=row.file,
        type=row.type,
        sample=row.sample,
        preparation=row.preparation,
        excluded=row.excluded,
        channel=injection.channel,
        unit=injection.unit,
        reader=injection.reader,
        noise=None if injection.error else integrated.noise,
        peaks=name_peaks(method, integrated, injection.identified, injection.ladder),
        inhibited=integrated.inhibited,
        automatic=integrated.automatic,
        flags=tuple(_flags(injection)),
        error=injection.error,
        blank=injection.blank,
        dead_time_min=injection.dead_time_min,
    )


def _flags(injection: Measured) -> Iterator[Message]:
    identified, integrated = injection.identified, injection.integrated
    blank = injection.row.type == "blank"
    yield from injection.notes
    if integrated.automatic is not None:
        yield coded("integrated_manually", "Integrated manually.")
    if spikes := integrated.spikes_min:
        yield coded(
            "spikes_bridged",
            "Points bridged as spikes: {count}, the first at {time:.3f} min.",
            count=len(spikes),
            time=spikes[0],
        )
    for point in integrated.unapplied_points_min:
        yield (
            coded(
                "baseline_point_not_applied",
                "The baseline point at {point:.3f} min was not applied: it would cut off the top of a "
                "peak, or remove a peak. Check the retention times.",
                point=point,
            )
        )
    if integrated.inhibited:
        largest = max(integrated.inhibited, key=lambda peak: peak.area)
        yield coded(
            "peaks_inhibited",
            "Peaks left out by inhibited integration: {count}; the largest is "
            "{area:.5g} {unit} at {time:.3f} min.",
            count=len(integrated.inhibited),
            area=largest.area,
            unit=injection.unit_of("area"),
            time=largest.rt_min,
        )
    for name, peak in identified.found.items():
        if blank:
            yield coded(
                "component_in_blank",
                "The blank holds a peak of {component}: {area:.5g} {unit}.",
                component=name,
                area=peak.area,
                unit=injection.unit_of("area"),
            )
        yield from (about_component(name, peak_flag(flag)) for flag in peak.flags if flag != "manual")
    yield from (about_component(name, why) for name, why in identified.ambiguous.items())
    if not blank and injection.row.type != "ladder":
        yield from (not_identified(name, why) for name, why in identified.unknown.items())


def _value(calculate: Callable[..., Calculation], *arguments: object) -> float | None:
    try:
        return calculate(*arguments).value
    except Incomputable:
        return None
