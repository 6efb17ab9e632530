"""The work on one injection: all that needs its trace, which only GPC keeps."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from analysis import conventions
from analysis.channels import Blanks, Read
from analysis.errors import Incomputable, InputError
from analysis.examined import Examined, examine
from analysis.gpc.slices import bridged
from analysis.identification import Identified, Span, identify
from analysis.labels import in_sentence
from analysis.method import Criterion, Method
from analysis.peaks import drift, peak_to_peak_noise
from analysis.peaks.peak import Integrated, Peak
from analysis.results import Calculation, InjectionResult, NamedPeak
from analysis.retention import NO_LADDER, Ladder, dead_time, ladder_of
from analysis.sequence import Injection
from analysis.soundness import usable
from analysis.trace import Trace
from analysis.units import same_unit

SHORT_TRACE = 0.9  # of the sequence's median length: perhaps an aborted run


@dataclass(frozen=True)
class Baseline:
    """A stretch of baseline that a criterion asks about."""

    position: int  # of the injection that it was measured in
    start_min: float
    end_min: float
    noise: float  # peak to peak, drift removed
    drift: float  # per hour


@dataclass(frozen=True)
class Measured:
    """An injection, integrated and identified."""

    position: int
    row: Injection
    error: str | None = None
    integrated: Integrated = field(default_factory=lambda: Integrated((), 0))
    identified: Identified = field(default_factory=Identified)
    baselines: dict[Criterion, Baseline | str] = field(default_factory=dict)  # or why there is none
    recorded: Span = (0, 0)
    channel: str = ""
    unit: str = ""
    wavelength_nm: float | None = None
    reader: str = ""
    notes: tuple[str, ...] = ()
    blank: int | None = None
    digest: str = ""  # of the signal as read
    ladder: Ladder = NO_LADDER  # the one that serves it; a ladder injection's own
    dead_time_min: float | None = None
    trace: Trace | None = None  # for GPC, whose limits wait for the calibration
    viscosity: Trace | None = None

    def require_integrated(self) -> None:
        if self.error:
            raise Incomputable("It could not be integrated.")

    def detected(self, component: str) -> Peak | None:
        """The component's peak; None only if it is truly not detected."""
        self.require_integrated()
        if why := self.identified.unknown.get(component):
            raise Incomputable(f"{component} cannot be identified: {why}.")
        peak = self.identified.found.get(component)
        return peak and usable(peak)

    def peak(self, component: str | None) -> Peak:
        if peak := self.detected(component or ""):
            return peak
        raise Incomputable(f"{component} was not found.")

    def flags_of(self, component: str) -> tuple[str, ...]:
        """The flags on a component's peak, as keys of LABELS."""
        doubt = ("ambiguous",) if component in self.identified.ambiguous else ()
        if peak := self.identified.found.get(component):
            return peak.flags + doubt
        # A manual edit may be what removed the peak.
        return doubt + (("manual",) if self.integrated.automatic is not None else ())

    def doubts_of_absence(self, component: str) -> tuple[str, ...]:
        """A component that is not detected may only have drifted out of its window."""
        if component not in self.identified.strays:
            return ()
        return (f"{component}: {self.identified.ambiguous[component]}.",)

    def unit_of(self, response: str) -> str:
        return {"area": f"{self.unit or 'signal'}·s", "height": self.unit, "rt_min": "min"}[response]

    def blame(self, why: Exception | str) -> str:
        return f"Injection {self.position}: {why}"

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """What cannot be computed inside is laid to this injection."""
        try:
            yield
        except Incomputable as why:
            raise Incomputable(self.blame(why)) from None


def measure(
    method: Method,
    position: int,
    row: Injection,
    read: Read,
    blanks: Blanks,
    ladder: Ladder = NO_LADDER,
    examined: Examined | None = None,
) -> Measured:
    """`examined` spares the reading and the integration, unless the trace itself is needed."""
    trace = viscosity = None
    criteria = method.suitability if row.type != "sample" else ()
    if examined is None or method.gpc or any(c.start_min is not None for c in criteria):
        try:
            examined, trace, viscosity = examine(method, position, row, read, blanks)
        except InputError as error:
            return Measured(position, row, error=str(error) or "The file cannot be read.")
    identified = identify(method, examined.integrated, examined.recorded, ladder)
    if row.type == "ladder":
        ladder = ladder_of(method, position, identified.found)
        identified = identify(method, examined.integrated, examined.recorded, ladder)
    baselines: dict[Criterion, Baseline | str] = {}
    for criterion in criteria:
        peak = identified.found.get(criterion.component or "")
        try:
            if trace and criterion.start_min is not None and criterion.end_min is not None:
                baselines[criterion] = _baseline(position, trace, criterion.start_min, criterion.end_min)
            elif criterion.measure == "signal_to_noise" and peak and peak.width_half:
                half = method.noise_widths * peak.width_half / 2
                blank = _blank(blanks, position, examined.unit)
                baselines[criterion] = _baseline(*blank, peak.rt_min - half, peak.rt_min + half)
        except InputError as error:
            baselines[criterion] = str(error)
    return Measured(
        position,
        row,
        identified=identified,
        baselines=baselines,
        ladder=ladder,
        dead_time_min=dead_time(method, identified.found),
        trace=bridged(trace, examined.integrated.spikes_min) if trace and method.gpc else None,
        viscosity=viscosity,
        **vars(examined),
    )


def _blank(blanks: Blanks, position: int, unit: str) -> tuple[int, Trace]:
    position, trace = blanks.of(position)
    if not same_unit(unit, trace.unit):
        raise InputError("Its blank is in another unit.")
    return position, trace


def _baseline(position: int, trace: Trace, start: float, end: float) -> Baseline:
    return Baseline(position, start, end, peak_to_peak_noise(trace, start, end), drift(trace, start, end))


def name_peaks(
    method: Method, integrated: Integrated, identified: Identified, ladder: Ladder = NO_LADDER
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


def describe(method: Method, injection: Measured) -> InjectionResult:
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
