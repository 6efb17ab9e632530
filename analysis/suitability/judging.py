"""Holding each criterion's measure to its limits."""

from collections.abc import Sequence

from analysis.errors import Incomputable
from analysis.injection import Measured
from analysis.labels import LABELS
from analysis.limits import compare
from analysis.method import Criterion, Method
from analysis.quantitation.technique import Technique
from analysis.results import CriterionResult
from analysis.suitability.registry import MEASURES, Evidence, Finding


def judge(
    method: Method, injections: Sequence[Measured], technique: Technique
) -> tuple[CriterionResult, ...]:
    return tuple(_judge(method, criterion, injections, technique) for criterion in method.suitability)


def _judge(
    method: Method, criterion: Criterion, injections: Sequence[Measured], technique: Technique
) -> CriterionResult:
    used = [injection for injection in injections if not injection.row.excluded]
    finding, value = _find(Evidence(method, criterion, used, technique))
    # The reviewer sees what dropping an injection did to the criterion.
    with_excluded = (
        _find(Evidence(method, criterion, injections, technique))[1] if len(used) < len(injections) else None
    )
    high = finding.max or criterion.max
    reported, passed = compare(value, criterion.min, high, method.rounding, unrounded=criterion.unrounded)
    return CriterionResult(
        measure=criterion.measure,
        label=_label(criterion),
        component=criterion.component,
        value=value,
        reported=reported,
        unit=finding.unit,
        min=criterion.min,
        max=high,
        passed=passed,
        why=finding.why,
        observations=tuple(finding.observations),
        calculations=tuple(finding.calculations),
        with_excluded=None if with_excluded == value else with_excluded,
    )


def _find(evidence: Evidence) -> tuple[Finding, float | None]:
    """The finding and its worst value: one that fails, or else the nearest to a limit."""
    criterion = evidence.criterion
    try:
        finding = MEASURES[criterion.measure].compute(evidence)
    except Incomputable as why:
        finding = Finding(why=str(why))
    if finding.why:
        return finding, None
    low, high = criterion.min, finding.max or criterion.max

    def standing(value: float) -> tuple[bool, float]:
        margins = ([value - float(low)] if low else []) + ([float(high) - value] if high else [])
        passed = compare(value, low, high, evidence.method.rounding, unrounded=criterion.unrounded).passed
        return passed, min(margins)

    return finding, min(finding.values, key=standing)


def _label(criterion: Criterion) -> str:
    label = LABELS[criterion.measure]
    if criterion.flag:
        label += f": {LABELS[criterion.flag].lower()}"
    if criterion.other:
        label += f" against {criterion.other}"
    if criterion.solution:
        label += f" in {criterion.solution}"
    return label
