"""Each criterion's measure is held to its limits."""

from collections.abc import Sequence
from dataclasses import replace

from analysis.core.labels import LABELS, in_sentence
from analysis.core.limits import Comparison, compare
from analysis.errors import Incomputable
from analysis.injection.measurement import Measured
from analysis.method.schema import Criterion, MethodSettings
from analysis.quantitation.technique import Technique
from analysis.results.output import CriterionResult
from analysis.sequence.brackets import around
from analysis.suitability.registry import MEASURES, Evidence, Finding
from wording import Message, coded, coded_plural, gettext, verbatim


def judge(
    method: MethodSettings, injections: Sequence[Measured], technique: Technique
) -> tuple[tuple[CriterionResult, ...], dict[int, Message]]:
    """Return the criteria's results, and by position the reason why a sample injection is blocked."""
    judged = [_judge(method, criterion, injections, technique) for criterion in method.suitability]
    return tuple(row for row, _ in judged), {p: why for _, blocked in judged for p, why in blocked.items()}


def _judge(
    method: MethodSettings, criterion: Criterion, injections: Sequence[Measured], technique: Technique
) -> tuple[CriterionResult, dict[int, Message]]:
    used = [injection for injection in injections if not injection.row.excluded]
    evidence = Evidence(method, criterion, used, technique)
    finding, value = _find(evidence)
    # The reviewer sees what dropping an injection did to the criterion.
    with_excluded = None
    if any(i.row.excluded or i.row.excluded_points for i in injections):
        whole = [replace(i, row=i.row.model_copy(update={"excluded_points": {}})) for i in injections]
        with_excluded = _find(replace(evidence, injections=whole))[1]
    blocked = _blocked(evidence, finding) if finding.encloses else {}
    reported, passed = _compare(evidence, finding, value)
    row = CriterionResult(
        measure=criterion.measure,
        label=label_of(criterion),
        component=criterion.component,
        value=value,
        reported=verbatim(reported) if reported else None,
        unit=finding.unit,
        min=criterion.min,
        max=finding.max or criterion.max,
        passed=passed,
        why=finding.why,
        observations=tuple(finding.observations),
        calculations=tuple(finding.calculations),
        with_excluded=None if with_excluded == value else with_excluded,
        blocks=tuple(dict.fromkeys(i.row.sample or "" for i in used if i.position in blocked)),
        unaccounted=tuple(finding.unaccounted),
    )
    return row, blocked


def _blocked(evidence: Evidence, finding: Finding) -> dict[int, Message]:
    criterion = evidence.criterion
    name = gettext("{label} ({component})", label=label_of(criterion), component=criterion.component)
    values = {"criterion": name, "measure": criterion.measure, "component": criterion.component}
    checks = [o.position for o in finding.observations]
    failed = [o.position for o in finding.observations if not _compare(evidence, finding, o.value).passed]
    samples = [i.position for i in evidence.technique.samples]
    unenclosed = coded("no_check_after_sample", "{criterion}: no standard follows it.", **values)
    blocked = dict.fromkeys(finding.unenclosed, unenclosed)
    for position in samples:
        before, after = around(checks, samples, position)
        if own := [p for p in failed if p in before + after]:
            blocked[position] = coded_plural(
                "enclosing_check_failed",
                "{criterion} fails in injection {positions}.",
                "{criterion} fails in injections {positions}.",
                len(own),
                positions=own,
                **values,
            )
        elif failed and finding.calibrates:
            blocked[position] = coded_plural(
                "calibrating_check_failed",
                "{criterion} fails in injection {positions}, which its calibration includes.",
                "{criterion} fails in injections {positions}, which its calibration includes.",
                len(failed),
                positions=failed,
                **values,
            )
    return blocked


def _find(evidence: Evidence) -> tuple[Finding, float | None]:
    """Return the finding and its worst value: one that fails, or else the nearest to a limit."""
    criterion = evidence.criterion
    try:
        finding = MEASURES[criterion.measure].compute(evidence)
    except Incomputable as why:
        finding = Finding(why=why.message)
    if finding.why:
        return finding, None
    low, high = criterion.min, finding.max or criterion.max

    def margin(value: float) -> tuple[bool, float]:
        margins = ([value - float(low)] if low else []) + ([float(high) - value] if high else [])
        return _compare(evidence, finding, value).passed, min(margins)

    return finding, min(finding.values, key=margin)


def _compare(evidence: Evidence, finding: Finding, value: float | None) -> Comparison:
    criterion, high = evidence.criterion, finding.max or evidence.criterion.max
    if finding.unbounded and value is not None:
        return Comparison(finding.unbounded, high is None)
    return compare(value, criterion.min, high, evidence.method.rounding, unrounded=criterion.unrounded)


def label_of(criterion: Criterion) -> Message:
    label = LABELS[criterion.measure]
    if criterion.flag:
        label = gettext("{measure}: {flag}", measure=label, flag=in_sentence(criterion.flag))
    if criterion.other:
        label = gettext("{measure} against {other}", measure=label, other=criterion.other)
    if criterion.solution:
        label = gettext("{measure} in {solution}", measure=label, solution=criterion.solution)
    return label
