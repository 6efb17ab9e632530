"""All that needs an injection's trace is measured here. Only GPC and a peak-to-valley criterion keep it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.core.causes import about_component, about_injections
from analysis.core.trace import Trace
from analysis.core.units import same_unit
from analysis.errors import Incomputable, InputError
from analysis.injection.channels import Blanks, Read
from analysis.injection.identification import Identified, Span, identify
from analysis.injection.integration import IntegratedInjection, integrate_injection
from analysis.injection.retention import NO_LADDER, Ladder, dead_time, ladder_of
from analysis.injection.validity import usable
from analysis.method.schema import Criterion, MethodSettings
from analysis.peaks.noise import drift, peak_to_peak_noise
from analysis.results.peak import Integrated, Peak
from analysis.second_look.features import SecondLook
from analysis.sequence.table import Injection
from wording import Message, coded

SHORT_TRACE = 0.9  # of the sequence's median length: perhaps an aborted injection
NOT_INTEGRATED = coded("not_integrated", "It could not be integrated.")


@dataclass(frozen=True)
class Baseline:
    """A criterion asks for the noise or the drift of this stretch of baseline."""

    position: int  # of the injection that it was measured in
    start_min: float
    end_min: float
    noise: float  # peak to peak, drift removed
    drift: float  # per hour


@dataclass(frozen=True)
class Measured:
    """A measured injection has been integrated and identified, unless it has an `error`."""

    position: int
    row: Injection
    error: Message | None = None
    integrated: Integrated = field(default_factory=lambda: Integrated((), 0))
    identified: Identified = field(default_factory=Identified)
    baselines: dict[Criterion, Baseline | Message] = field(default_factory=dict)  # or why there is none
    recorded: Span = (0, 0)
    channel: str = ""
    unit: str = ""
    wavelength_nm: float | None = None
    reader: str = ""
    notes: tuple[Message, ...] = ()
    blank: int | None = None
    digest: str = ""  # of the signal as read
    second_look: SecondLook = field(default_factory=SecondLook)
    ladder: Ladder = NO_LADDER  # the one that serves it; a ladder injection's own
    dead_time_min: float | None = None
    trace: Trace | None = None  # for GPC, whose limits wait for the calibration, and for valleys
    viscosity: Trace | None = None

    def require_integrated(self) -> None:
        if self.error:
            raise Incomputable(NOT_INTEGRATED)

    def detected(self, component: str) -> Peak | None:
        """Return the component's peak, or None only if it is truly not detected."""
        self.require_integrated()
        if why := self.identified.unknown.get(component):
            raise Incomputable(not_identified(component, why))
        peak = self.identified.found.get(component)
        return peak and usable(peak)

    def peak(self, component: str | None) -> Peak:
        if peak := self.detected(component or ""):
            return peak
        raise Incomputable(not_found(component))

    def flags_of(self, component: str) -> tuple[str, ...]:
        """Return the flags on a component's peak, as keys of LABELS."""
        doubt = ("ambiguous",) if component in self.identified.ambiguous else ()
        if peak := self.identified.found.get(component):
            return peak.flags + doubt
        # A manual edit may be what removed the peak.
        return doubt + (("manual",) if self.integrated.automatic is not None else ())

    def doubts_of_absence(self, component: str) -> tuple[Message, ...]:
        """A component that is not detected may only have drifted out of its window."""
        if component not in self.identified.strays:
            return ()
        return (about_component(component, self.identified.ambiguous[component]),)

    def doubts_of_identity(self, component: str | None) -> tuple[Message, ...]:
        """A tiny peak may have been taken for a component that has drifted out of its window."""
        if component is None or (larger := self.identified.dwarfed.get(component)) is None:
            return ()
        cause = coded(
            "larger_peak_outside_window",
            "The peak in its window is tiny beside one that lies just outside, at {time:.3f} min.",
            time=larger.rt_min,
        )
        return (about_component(component, cause),)

    def unit_of(self, response: str) -> str:
        return {"area": f"{self.unit or 'signal'}·s", "height": self.unit, "rt_min": "min"}[response]

    def blame(self, why: Exception | str) -> Message:
        return about_injections([self.position], why)

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """An Incomputable that is raised inside this block gets the injection's number in its message."""
        try:
            yield
        except Incomputable as why:
            raise Incomputable(self.blame(why)) from None


def not_found(component: str | None) -> Message:
    return coded("component_not_found", "{component} was not found.", component=component)


def not_identified(component: str, cause: Message) -> Message:
    return coded(
        "component_not_identified",
        "{component} cannot be identified. {cause}",
        component=component,
        cause=cause,
    )


def measure(
    method: MethodSettings,
    position: int,
    row: Injection,
    read: Read,
    blanks: Blanks,
    ladder: Ladder = NO_LADDER,
    preintegrated: IntegratedInjection | None = None,
) -> Measured:
    """An injection is integrated and identified.

    `preintegrated` spares the reading and the integration, unless the trace itself is needed.
    """
    trace = viscosity = None
    criteria = method.suitability if row.type != "sample" else ()
    valleys = any(c.measure == "peak_to_valley" for c in criteria)
    keeps_trace = valleys or not method.capabilities.uses_peak_table
    if preintegrated is None or keeps_trace or any(c.start_min is not None for c in criteria):
        try:
            preintegrated, trace, viscosity = integrate_injection(method, position, row, read, blanks)
        except InputError as error:
            cause = error.message or coded("file_not_read", "The file cannot be read.")
            return Measured(position, row, error=cause)
    identified = identify(method, preintegrated.integrated, preintegrated.recorded, ladder)
    if row.type == "ladder":
        ladder = ladder_of(method, position, identified.found)
        identified = identify(method, preintegrated.integrated, preintegrated.recorded, ladder)
    baselines: dict[Criterion, Baseline | Message] = {}
    for criterion in criteria:
        peak = identified.found.get(criterion.component or "")
        try:
            if trace and criterion.start_min is not None and criterion.end_min is not None:
                baselines[criterion] = _baseline(position, trace, criterion.start_min, criterion.end_min)
            elif criterion.measure == "signal_to_noise" and peak and peak.width_half:
                half = method.noise_widths * peak.width_half / 2
                blank = _blank(blanks, position, preintegrated.unit)
                baselines[criterion] = _baseline(*blank, peak.rt_min - half, peak.rt_min + half)
        except InputError as error:
            baselines[criterion] = error.message
    return Measured(
        position,
        row,
        identified=identified,
        baselines=baselines,
        ladder=ladder,
        dead_time_min=dead_time(method, identified.found),
        trace=_without_spikes(trace, preintegrated.integrated.spikes_min) if trace and keeps_trace else None,
        viscosity=viscosity,
        **vars(preintegrated),
    )


def _blank(blanks: Blanks, position: int, unit: str) -> tuple[int, Trace]:
    position, trace = blanks.of(position)
    if not same_unit(unit, trace.unit):
        raise InputError(coded("noise_blank_in_other_unit", "Its blank is in another unit."))
    return position, trace


def _baseline(position: int, trace: Trace, start: float, end: float) -> Baseline:
    return Baseline(position, start, end, peak_to_peak_noise(trace, start, end), drift(trace, start, end))


def _without_spikes(trace: Trace, spikes_min: tuple[float, ...]) -> Trace:
    """The points that the integrator took for spikes are bridged."""
    sound = ~np.isin(trace.time_min, spikes_min)
    return replace(trace, signal=np.interp(trace.time_min, trace.time_min[sound], trace.signal[sound]))
