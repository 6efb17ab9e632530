"""Processing a sequence is a pure function of the method, the sequence table and the recordings."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from statistics import median

from analysis import ENGINE_VERSION
from analysis.checks.sequence import check_sequence, with_amounts, with_method_names
from analysis.core.causes import about_injections
from analysis.core.limits import describe_limits
from analysis.core.units import same_unit
from analysis.injection.channels import Blanks, Read
from analysis.injection.integration import IntegratedInjection
from analysis.injection.measurement import SHORT_TRACE, Measured, measure
from analysis.injection.peak_table import describe
from analysis.injection.retention import NO_LADDER, Ladder
from analysis.injection.small_peaks import recheck_with_small_peaks, with_small_peaks
from analysis.method.schema import Limit, MethodSettings
from analysis.quantitation.reportable import sample_results
from analysis.results.gpc import DextranFit
from analysis.results.output import Calibration, CriterionResult, Result, SequenceResult
from analysis.results.software import running_software
from analysis.sequence.brackets import serving
from analysis.sequence.table import Injection
from analysis.suitability import judge
from analysis.techniques import technique_of
from analysis.unaccounted.verdicts import held_back
from wording import Message, coded, gettext, joined

__all__ = ["process"]


_USUAL_POTENCY = (50, 105)  # per cent; 0.998 for 99.8 is the slip to catch


def process(
    method: MethodSettings,
    injections: Sequence[Injection],
    read: Read,
    *,
    limits: Mapping[str, Sequence[Limit]] | None = None,
    stored: Sequence[Calibration] = (),
    stored_fit: DextranFit | None = None,
    progress: Callable[[int], None] | None = None,
    preintegrated: Mapping[int, IntegratedInjection] | None = None,
    check_table: bool = True,
) -> SequenceResult:
    """The sequence is processed.

    `read(position)` gives an injection's recording, counted from 1, or raises InputError.

    `limits` holds each sample's own, which replace the method's for the same quantity and component.
    `stored` calibrations serve the components that have no standards here, if the method allows it.
    `stored_fit` does the same for a dextran sequence.
    `progress(n)` is called when n injections are done.
    `preintegrated` holds, by position, any that were read and integrated beforehand. It changes no result.
    `check_table` is off only for a stored run, whose table met the rules of its own day.
    """
    measured = _refuse_incomparable(_measure_all(method, injections, read, progress, preintegrated or {}))
    limits = limits or {}
    used = [injection for injection in measured if not injection.row.excluded]
    technique = technique_of(method)(method, measured, limits, stored, stored_fit)
    suitability, enclosed = judge(method, measured, technique)
    suitability += tuple(technique.checks)
    blocked = technique.blocked | enclosed
    table_faults = check_sequence(method, injections, limits) if check_table else ()
    problems = [
        *(() if used else [coded("no_injection_in_use", "The sequence has no injection in use.")]),
        *(_unusable(injection) for injection in used if injection.error),
        *(about_injections([fault.position], fault.message) for fault in table_faults),
        *_ladder_problems(method, used),
        *technique.problems,
        *(_failure(criterion) for criterion in suitability if not (criterion.passed or criterion.blocks)),
    ]
    blocking = [
        coded("criterion_blocks_samples", "{cause} It blocks {samples}.", cause=_failure(c), samples=c.blocks)
        for c in suitability
        if c.blocks
    ]
    blocking += dict.fromkeys(
        coded(
            "sample_blocked",
            "{sample} is blocked. {cause}",
            sample=i.row.sample,
            cause=technique.blocked[i.position],
        )
        for i in used
        if i.position in technique.blocked
    )
    if blocked and {i.row.sample for i in technique.samples} == {measured[p - 1].row.sample for p in blocked}:
        problems, blocking = [*problems, *blocking], []
    results: Iterable[Result] = sample_results(technique, blocked, not problems)

    def quantify(amended: Sequence[Measured]) -> Iterator[Result]:
        again = technique_of(method)(method, amended, limits, stored)
        return sample_results(again, again.blocked | blocked, not problems)

    if method.capabilities.uses_peak_table and any(injection.integrated.too_small for injection in used):
        results = recheck_with_small_peaks(results, quantify([with_small_peaks(i) for i in measured]))
    if method.capabilities.uses_peak_table and not problems:
        results = held_back(method, measured, results, quantify)
    return SequenceResult(
        engine=ENGINE_VERSION,
        software=running_software(),
        algorithm=method.integration.algorithm,
        reportable=not problems,
        problems=tuple(problems),
        flags=(*blocking, *_flags(method, measured), *technique.flags),
        injections=tuple(technique.annotate_injection(i, describe(method, i)) for i in measured),
        calibrations=tuple(technique.calibrations),
        suitability=suitability,
        results=tuple(results),
        gpc=technique.gpc,
    )


def _measure_all(
    method: MethodSettings,
    injections: Sequence[Injection],
    read: Read,
    progress: Callable[[int], None] | None,
    preintegrated: Mapping[int, IntegratedInjection],
) -> list[Measured]:
    """Ladders go first, since the others may be identified by them."""
    blanks, rows = Blanks(method, injections, read), dict(enumerate(injections, 1))
    done: dict[int, Measured] = {}
    ladders: dict[int, Ladder] = {}
    for position in sorted(rows, key=lambda p: rows[p].type != "ladder"):
        row = with_amounts(method, with_method_names(method, rows[position]))
        ladder = ladders[own] if (own := serving(ladders, position)) else NO_LADDER
        done[position] = measure(method, position, row, read, blanks, ladder, preintegrated.get(position))
        if row.type == "ladder" and not row.excluded:
            ladders[position] = done[position].ladder
        if progress:
            progress(len(done))
    marked = [p for p, i in done.items() if i.dead_time_min and not i.row.excluded]
    for position, injection in done.items():
        if not injection.dead_time_min and (nearest := serving(marked, position)):
            done[position] = replace(injection, dead_time_min=done[nearest].dead_time_min)
    return [done[position] for position in rows]


def _ladder_problems(method: MethodSettings, used: Sequence[Measured]) -> Iterator[Message]:
    if not method.retention.index:
        return
    ladders = [i for i in used if i.row.type == "ladder"]
    if not ladders and any(i.row.type == "sample" for i in used):
        yield coded(
            "no_ladder_injection",
            "The method gives retention indices, but the sequence has no ladder injection.",
        )
    yield from (i.ladder.why for i in ladders if i.ladder.why and not i.error)


def _refuse_incomparable(injections: Sequence[Measured]) -> list[Measured]:
    """An injection whose unit or wavelength is not that of most is refused: its response does not compare."""
    used = [i for i in injections if not i.error and not i.row.excluded]
    unit = next(iter(Counter(i.unit for i in used).most_common()), ("", 0))[0]
    wavelengths = Counter(i.wavelength_nm for i in used if i.wavelength_nm).most_common()
    checked = []
    for injection in injections:
        why = None
        if used and not same_unit(injection.unit, unit):
            own, others = (stated or gettext("no stated unit") for stated in (injection.unit, unit))
            why = coded(
                "other_signal_unit",
                "Its signal is in {unit}, but other injections are in {usual}.",
                unit=own,
                usual=others,
            )
        elif wavelengths and injection.wavelength_nm not in (None, wavelengths[0][0]):
            why = coded(
                "other_wavelength",
                "It was recorded at {wavelength:g} nm, but others at {usual:g} nm.",
                wavelength=injection.wavelength_nm,
                usual=wavelengths[0][0],
            )
        refused = why and not injection.error
        checked.append(Measured(injection.position, injection.row, error=why) if refused else injection)
    return checked


def _unusable(injection: Measured) -> Message:
    position, file, cause = injection.position, injection.row.file, injection.error
    return coded(
        "injection_unusable",
        "Injection {position} ({file}): {cause}",
        position=position,
        file=file,
        cause=cause,
    )


def _failure(criterion: CriterionResult) -> Message:
    name = criterion.label
    if criterion.component:
        name = gettext("{label} ({component})", label=name, component=criterion.component)
    values = {"criterion": name, "measure": criterion.measure, "component": criterion.component}
    if criterion.why:
        return coded(
            "criterion_not_computed", "{criterion} cannot be computed. {cause}", cause=criterion.why, **values
        )
    value = joined(" ", [criterion.reported, criterion.unit])
    limit = describe_limits(criterion.min, criterion.max, criterion.unit)
    return coded(
        "criterion_failed",
        "{criterion} is {value}; the limit is {limit}.",
        value=value,
        limit=limit,
        **values,
    )


def _flags(method: MethodSettings, injections: Sequence[Measured]) -> Iterator[Message]:
    read = [i for i in injections if not i.error]
    usual = median(i.recorded[1] for i in read) if read else 0
    first_with: dict[str, int] = {}
    for injection in injections:
        row, position = injection.row, injection.position
        if row.excluded:
            yield coded(
                "injection_excluded",
                "Injection {position} is excluded: {reason}",
                position=position,
                reason=row.excluded,
            )
        for component, reason in row.excluded_points.items():
            yield coded(
                "calibration_point_excluded",
                "Injection {position} is excluded from the calibration of {component}: {reason}",
                position=position,
                component=component,
                reason=reason,
            )
        if injection.error:
            continue
        if (end := injection.recorded[1]) < SHORT_TRACE * usual:
            yield coded(
                "short_trace",
                "Injection {position} ends at {end:.2f} min, but most end at {usual:.2f} min.",
                position=position,
                end=end,
                usual=usual,
            )
        if (first := first_with.setdefault(injection.digest, position)) != position:
            yield coded(
                "same_signal",
                "Injection {position} has the very same signal as injection {first_position}.",
                position=position,
                first_position=first,
            )
        for component, potency in row.potencies.items():
            if not _USUAL_POTENCY[0] <= potency <= _USUAL_POTENCY[1]:
                yield coded(
                    "unusual_potency",
                    "Injection {position}: the potency of {component} is {potency:g} %; "
                    "check that it is in per cent.",
                    position=position,
                    component=component,
                    potency=potency,
                )
    controls = any(i.row.type == "control" and not i.row.excluded for i in injections)
    if controls and not any(c.measure == "control_recovery" for c in method.suitability):
        yield coded(
            "controls_without_criterion",
            "The sequence has controls, but the method has no criterion for their recovery.",
        )
