"""An injection as a run's output gives it: its peak table and its warnings."""

from collections.abc import Callable, Iterator

from analysis.core.labels import in_sentence
from analysis.errors import Incomputable
from analysis.injection import conventions
from analysis.injection.identification import Identified
from analysis.injection.measurement import Measured
from analysis.injection.retention import NO_LADDER, Ladder
from analysis.method.schema import MethodSettings
from analysis.results.output import Calculation, InjectionResult, NamedPeak
from analysis.results.peak import Integrated


def name_peaks(
    method: MethodSettings, integrated: Integrated, identified: Identified, ladder: Ladder = NO_LADDER
) -> tuple[NamedPeak, ...]:
    """The peak table: names, relative retention, and plates and resolution by the method's convention."""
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


def _flags(injection: Measured) -> Iterator[str]:
    identified, integrated = injection.identified, injection.integrated
    blank = injection.row.type == "blank"
    yield from injection.notes
    if integrated.automatic is not None:
        yield "Integrated manually."
    if spikes := integrated.spikes_min:
        yield f"Points bridged as spikes: {len(spikes)}, the first at {spikes[0]:.3f} min."
    for point in integrated.unapplied_points_min:
        yield (
            f"The baseline point at {point:.3f} min was not applied: it would cut off the top of a peak, or "
            "remove a peak. Check the retention times."
        )
    if integrated.inhibited:
        largest = max(integrated.inhibited, key=lambda peak: peak.area)
        yield (
            f"Peaks left out by inhibited integration: {len(integrated.inhibited)}; the largest is "
            f"{largest.area:.5g} {injection.unit_of('area')} at {largest.rt_min:.3f} min."
        )
    for name, peak in identified.found.items():
        if blank:
            yield f"The blank holds a peak of {name}: {peak.area:.5g} {injection.unit_of('area')}."
        yield from (f"{name}: {in_sentence(flag)}." for flag in peak.flags if flag != "manual")
    yield from (f"{name}: {why}." for name, why in identified.ambiguous.items())
    if not blank and injection.row.type != "ladder":
        yield from (f"{name} cannot be identified: {why}." for name, why in identified.unknown.items())


def _value(calculate: Callable[..., Calculation], *arguments: object) -> float | None:
    try:
        return calculate(*arguments).value
    except Incomputable:
        return None
