"""A sequence, processed: a pure function of the method, the sequence table and the recordings."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from statistics import median

from analysis import ENGINE_VERSION
from analysis.channels import Blanks, Read, working_trace
from analysis.injection import Measured, describe, measure
from analysis.limits import describe_limits
from analysis.method import Limit, Method
from analysis.quantitation import TECHNIQUES
from analysis.quantitation.reportable import sample_results
from analysis.results import Calibration, CriterionResult, SequenceResult
from analysis.sequence import Injection
from analysis.sequence_checks import check_sequence, with_method_names
from analysis.suitability import judge
from analysis.units import same_unit

__all__ = ["process", "working_trace"]

SHORT_TRACE = 0.9  # of the sequence's median length: perhaps an aborted run
USUAL_POTENCY = (50, 105)  # per cent; 0.998 for 99.8 is the slip to catch


def process(
    method: Method,
    injections: Sequence[Injection],
    read: Read,
    *,
    limits: Mapping[str, Sequence[Limit]] | None = None,
    stored: Sequence[Calibration] = (),
    progress: Callable[[int], None] | None = None,
) -> SequenceResult:
    """`read(position)` gives an injection's recording, counted from 1, or raises InputError.

    `limits` holds each sample's own, which replace the method's for the same quantity and component.
    `progress(n)` is called when n injections are done.
    """
    blanks = Blanks(method, injections, read)
    measured = []
    for position, row in enumerate(injections, 1):
        measured.append(measure(method, position, with_method_names(method, row), read, blanks))
        if progress:
            progress(position)
    return _evaluate(method, _comparable(measured), limits or {})


def _evaluate(
    method: Method, injections: Sequence[Measured], limits: Mapping[str, Sequence[Limit]]
) -> SequenceResult:
    used = [injection for injection in injections if not injection.row.excluded]
    technique = TECHNIQUES[method.quantitation.technique](method, injections)
    suitability = judge(method, injections, technique)
    faults = check_sequence(method, [injection.row for injection in injections], limits)
    problems = [
        *(() if used else ["The sequence has no injection in use."]),
        *(f"Injection {i.position} ({i.row.file}): {i.error}" for i in used if i.error),
        *(f"Injection {fault.position}: {fault.words}" for fault in faults),
        *technique.problems,
        *(_failure(criterion) for criterion in suitability if not criterion.passed),
    ]
    return SequenceResult(
        engine=ENGINE_VERSION,
        reportable=not problems,
        problems=tuple(problems),
        flags=(*_flags(method, injections), *technique.flags),
        injections=tuple(describe(method, injection) for injection in injections),
        calibrations=tuple(technique.calibrations),
        suitability=suitability,
        results=tuple(sample_results(method, injections, technique, limits, not problems)),
    )


def _comparable(injections: Sequence[Measured]) -> list[Measured]:
    """Refuse the injections whose unit or wavelength is not that of most: their responses do not compare."""
    used = [i for i in injections if not i.error and not i.row.excluded]
    unit = next(iter(Counter(i.unit for i in used).most_common()), ("", 0))[0]
    wavelengths = Counter(i.wavelength_nm for i in used if i.wavelength_nm).most_common()
    checked = []
    for injection in injections:
        why = None
        if used and not same_unit(injection.unit, unit):
            own, others = injection.unit or "no stated unit", unit or "no stated unit"
            why = f"Its signal is in {own}, but other injections are in {others}."
        elif wavelengths and injection.wavelength_nm not in (None, wavelengths[0][0]):
            why = (
                f"It was recorded at {injection.wavelength_nm:g} nm, but others at {wavelengths[0][0]:g} nm."
            )
        refused = why and not injection.error
        checked.append(Measured(injection.position, injection.row, error=why) if refused else injection)
    return checked


def _failure(criterion: CriterionResult) -> str:
    what = f"{criterion.label} ({criterion.component})" if criterion.component else criterion.label
    if criterion.why:
        return f"{what} cannot be computed. {criterion.why}"
    value = f"{criterion.reported} {criterion.unit}".rstrip()
    return f"{what} is {value}; the limit is {describe_limits(criterion.min, criterion.max, criterion.unit)}."


def _flags(method: Method, injections: Sequence[Measured]) -> Iterator[str]:
    read = [i for i in injections if not i.error]
    usual = median(i.recorded[1] for i in read) if read else 0
    first_with: dict[str, int] = {}
    for injection in injections:
        row, name = injection.row, f"Injection {injection.position}"
        if row.excluded:
            yield f"{name} is excluded: {row.excluded}"
        if injection.error:
            continue
        if (end := injection.recorded[1]) < SHORT_TRACE * usual:
            yield f"{name} ends at {end:.2f} min, but most end at {usual:.2f} min."
        if (first := first_with.setdefault(injection.digest, injection.position)) != injection.position:
            yield f"{name} has the very same signal as injection {first}."
        for component, potency in row.potencies.items():
            if not USUAL_POTENCY[0] <= potency <= USUAL_POTENCY[1]:
                yield f"{name}: the potency of {component} is {potency:g} %; check that it is in per cent."
    controls = any(i.row.type == "control" and not i.row.excluded for i in injections)
    if controls and not any(c.measure == "control_recovery" for c in method.suitability):
        yield "The sequence has controls, but the method has no criterion for their recovery."
