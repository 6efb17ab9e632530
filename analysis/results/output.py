"""Processing a sequence gives these records. A stored run is this as JSON: add fields only with defaults.

Injections are named by `position`, their place in the sequence table counted from 1.
"""

from typing import Literal

from analysis.core.schema import Schema
from analysis.results.gpc import GpcCalibration, GpcInjection
from analysis.results.peak import Peak
from analysis.results.with_messages import WithMessages
from wording import Message, gettext

Verdict = Literal["conforms", "out_of_specification", "not_evaluated"]
UnaccountedKind = Literal["missed", "undersized", "too_thin", "covered", "disturbed", "oversized"]
# These kinds tell what could hide at a place. The others tell what was seen there.
HIDING_PLACES: tuple[UnaccountedKind, ...] = ("covered", "disturbed")
Interval = tuple[float, float]  # low, high


class Term(Schema):
    name: str
    value: float
    unit: str = ""


class Calculation(WithMessages):
    """One step, with enough to check it on a calculator. The formula uses the inputs' names."""

    name: Message
    formula: Message  # notation, which is translated only where it holds words
    inputs: tuple[Term, ...]
    value: float
    unit: str = ""


class NamedPeak(Schema):
    peak: Peak
    component: str | None = None
    rrt: float | None = None
    plates: float | None = None  # by the method's convention
    resolution: float | None = None  # from the preceding peak, by the method's convention
    ambiguous: bool = False  # its window held other peaks, or it lay in another component's window
    retention_index: float | None = None  # None without a ladder, or outside it


class Unaccounted(Schema):
    """A place where a second look at the trace disagrees with the peak table. Areas are in unit × s."""

    position: int
    kind: UnaccountedKind
    rt_min: float
    start_min: float
    end_min: float
    area: float  # an estimate of what is there; at a hiding place, of what could hide there
    counted_area: float = 0  # of the peaks that were integrated there
    component: str | None = None  # that it is, or could be

    def is_same_place(self, other: "Unaccounted") -> bool:
        return (self.position, self.kind, self.rt_min) == (other.position, other.kind, other.rt_min)


class InjectionResult(WithMessages):
    position: int
    file: str
    type: str
    sample: str | None = None
    preparation: str | None = None
    excluded: str | None = None
    channel: str = ""
    unit: str = ""
    reader: str = ""
    noise: float | None = None
    peaks: tuple[NamedPeak, ...] = ()
    inhibited: tuple[Peak, ...] = ()
    automatic: tuple[Peak, ...] | None = None
    flags: tuple[Message, ...] = ()  # warnings
    error: Message | None = None  # why it could not be integrated
    blank: int | None = None  # the position of the blank that was subtracted
    dead_time_min: float | None = None  # typed, or measured here or in the nearest injection that shows it
    gpc: GpcInjection | None = None


class CalibrationPoint(Schema):
    position: int
    amount: float
    response: float
    residual: float | None = None  # response − curve
    back_calculated: float | None = None
    excluded: str | None = None


class Calibration(WithMessages):
    component: str
    curve: str
    weighting: str
    amount_unit: Message  # a unit, or words such as "ratio to Octane"
    response_unit: Message
    points: tuple[CalibrationPoint, ...]
    coefficients: tuple[float, ...] = ()  # response as a polynomial in amount, ascending from the constant
    r_squared: float | None = None
    why: Message | None = None  # why there is no curve
    calculations: tuple[Calculation, ...] = ()
    scope: Message | None = None  # the bracket or preparation that it serves; None: the whole sequence
    stored: bool = False  # made in an earlier sequence, to which the points' positions refer
    internal_standard: str | None = None  # responses are ratios to this peak
    # Of a least-squares fit with more points than coefficients; the tuples follow `coefficients`.
    residual_sd: float | None = None  # weighted like the fit
    standard_errors: tuple[float, ...] = ()
    confidence_percent: float | None = None
    intervals: tuple[Interval, ...] = ()
    intercept_p: float | None = None  # two-sided, for an intercept of zero
    intercept_is_zero: bool | None = None  # its interval holds zero
    lod: float | None = None  # in the unit of amounts
    loq: float | None = None
    linear_range: Interval | None = None
    statistics: tuple[Calculation, ...] = ()  # the steps behind these, and the limits of DIN 32645


class Observation(Schema):
    position: int
    value: float | None


class CriterionResult(WithMessages):
    measure: str
    label: Message  # the measure in words
    component: str | None
    value: float | None  # the worst over the injections, unrounded
    reported: Message | None  # rounded to the limit's decimals, or words such as "valley within the noise"
    unit: str = ""
    min: str | None = None
    max: str | None = None
    passed: bool
    why: Message | None = None  # why it could not be computed
    observations: tuple[Observation, ...] = ()
    calculations: tuple[Calculation, ...] = ()
    with_excluded: float | None = None  # the value had the excluded injections counted, where it differs
    blocks: tuple[str, ...] = ()  # the samples that a failed bracket or control encloses
    unaccounted: tuple[Unaccounted, ...] = ()  # the places for which the second look holds it back


class Preparation(WithMessages):
    name: str
    value: float | None
    reported: Message | None
    verdict: Verdict | None
    injections: tuple[Observation, ...]

    @property
    def name_and_figure(self) -> Message:
        return gettext("{name} ({reported})", name=self.name, reported=self.reported)


class Result(WithMessages):
    """One reportable result."""

    sample: str
    component: Message | None  # the method's own name for it, or the name that an unknown peak was given
    quantity: str
    label: Message  # the quantity in words
    value: float | None
    reported: Message | None  # rounded to the limit's decimals, or words such as "not detected"
    unit: str = ""
    min: str | None = None
    max: str | None = None
    verdict: Verdict | None  # None where there is no limit, unless the result is blocked or in doubt
    why: Message | None = None  # why it is not evaluated, or out of specification despite its mean
    flags: tuple[Message, ...] = ()
    preparations: tuple[Preparation, ...] = ()
    calculations: tuple[Calculation, ...] = ()
    interval: Interval | None = None  # confidence interval from the curve's scatter; it decides no verdict
    blocked: bool = False  # by a failed or missing bracket or control
    unaccounted: tuple[Unaccounted, ...] = ()  # the places for which the second look holds it back


class Software(Schema):
    """These are the versions of ChromLIMS and of the libraries that made a run's numbers."""

    release: str
    numpy: str
    scipy: str


class SequenceResult(WithMessages):
    format: Literal[1] = 1
    engine: str
    software: Software | None = None  # None in the runs of release 0.1.0
    algorithm: str | None = None  # the method's; None in typed results and in the runs of release 0.1.0
    reportable: bool
    problems: tuple[Message, ...] = ()  # why it is not reportable
    flags: tuple[Message, ...] = ()  # warnings for the reviewer, about the sequence as a whole
    injections: tuple[InjectionResult, ...] = ()
    calibrations: tuple[Calibration, ...] = ()
    suitability: tuple[CriterionResult, ...] = ()
    results: tuple[Result, ...] = ()
    gpc: GpcCalibration | None = None

    @property
    def unaccounted(self) -> list[Unaccounted]:
        """The places that hold back a result or a criterion, each once, by injection and time."""
        places = [place for row in self.results for place in row.unaccounted]
        places += [place for row in self.suitability for place in row.unaccounted]
        once = {(place.position, place.rt_min, place.kind): place for place in places}
        return [once[key] for key in sorted(once)]
