"""These checks look at how the data were processed."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

from analysis.results.output import InjectionResult
from analysis.results.peak import Peak
from chromlims.review.exception_checks.base import ReviewException, RunUnderReview
from chromlims.sequences.blocks import charts
from chromlims.sequences.blocks.results import results_table, suitability_table
from chromlims.sequences.blocks.run import runs_table
from chromlims.sequences.models import NOT_EVALUATED, Run
from chromlims.web.formatting import NO_VALUE, format_count, format_fixed, format_number, with_unit
from reports.blocks import Block, Cell, Table, Text

_DEFAULT_THRESHOLD = 0.05  # per cent, where the method has no reporting threshold
_BLANK_AREA_FACTOR = 1.25  # a peak up to this many times the blank's is the blank's


def _flatten(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flatten(item, f"{name} {key.replace('_', ' ')}".strip())
    elif isinstance(value, list | tuple):
        for n, item in enumerate(value, 1):
            yield from _flatten(item, f"{name} {n}")
    elif value not in (None, ""):
        yield name, value


def _with_unique_names(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Number any repeated names, since files and criteria can share one."""
    named: dict[str, Any] = {}
    seen: Counter[str] = Counter()
    for name, value in pairs:
        seen[name] += 1
        named[name if seen[name] == 1 else f"{name} ({seen[name]})"] = value
    return named


def _settings(run: Run) -> dict[str, Any]:
    inputs = run.inputs.model_dump(include={"method", "conditions", "limits"})
    inputs["order"] = ", ".join(row.file for row in run.inputs.injections)
    inputs["stored calibration"] = str(run.calibration or "")
    rows = dict(zip(run.context.get("injections", ()), run.inputs.injections, strict=True))
    inputs |= _with_unique_names(
        (f"{rows[pk].file}:", rows[pk].model_dump(exclude={"file"})) for pk in sorted(rows)
    )
    inputs |= {f"{entry.name}:": entry.model_dump() for entry in run.inputs.typed}
    return dict(_flatten(inputs, ""))


def _outcomes(run: Run) -> dict[str, tuple[str, bool]]:
    """Return the reported value of each criterion and result, and whether it passed."""
    criteria = _with_unique_names(
        (f"{c.label} {c.component or ''}".strip(), (c.reported or NO_VALUE, c.passed))
        for c in run.output.suitability
    )
    return criteria | {
        f"{r.sample} {r.label} {r.component or ''}".strip(): (
            with_unit(r.reported or NO_VALUE, r.unit),
            r.verdict == "conforms",
        )
        for r in run.output.results
        if r.verdict
    }


def _compare_runs(before: Run, after: Run) -> tuple[list[Block], bool]:
    """Return what differs between two runs, and whether anything went from fail to pass."""
    old, new = _settings(before), _settings(after)
    rows: list[list[Cell]] = [
        [name, str(old.get(name, NO_VALUE)), str(new.get(name, NO_VALUE)), ""]
        for name in {**old, **new}
        if old.get(name) != new.get(name)
    ]
    then, now, now_passes = _outcomes(before), _outcomes(after), after.reportable and not before.reportable
    for name in (name for name in {**then, **now} if then.get(name) != now.get(name)):
        (first, passed), (second, passes) = (found.get(name, ("not there", True)) for found in (then, now))
        now_passes |= passes and not passed
        rows.append([name, first, second, Text("From fail to pass", "bad") if passes and not passed else ""])
    title = f"From run {before.number} to run {after.number}"
    table = Table(["What", f"Run {before.number}", f"Run {after.number}", "Note"], rows, caption=title)
    return [table if rows else Text(f"{title}, nothing differs.", "muted")], now_passes


def reprocessing(case: RunUnderReview) -> Iterator[ReviewException]:
    if len(case.runs) < 2:
        return
    steps = [_compare_runs(before, after) for before, after in pairwise(case.runs)]
    message = f"It was processed {len(case.runs)} times."
    if any(now_passes for _, now_passes in steps):
        message += " Something that had failed then passed."
    evidence = [runs_table(case.runs), *(block for blocks, _ in steps for block in blocks)]
    yield ReviewException("Reprocessing", message, evidence)


def manual_integration(case: RunUnderReview) -> Iterator[ReviewException]:
    for record, result in case.rows:
        if result.automatic is None:
            continue
        steps = {
            run: run.inputs.injections[run.context["injections"].index(record.pk)].manual
            for run in case.runs
            if record.pk in run.context["injections"]
        }
        edits = [(before, after) for before, after in pairwise(steps) if steps[before] != steps[after]]
        automatic = [run for run, manual in steps.items() if not manual]
        evidence: list[Block] = [_areas_table(result)]
        if case.plots:
            evidence.insert(0, charts.chromatogram(case.run, result.position, points=1500))
        evidence += _compare_runs(automatic[-1], case.run)[0] if automatic else []
        reasons = " ".join(after.reason for _, after in edits)
        message = f"Injection {result.position} ({record}) was integrated by hand. Reason: {reasons}"
        yield ReviewException("Manual integration", message, [*evidence, case.chromatogram(result.position)])


def _areas_table(result: InjectionResult) -> Table:
    automatic, final = list(result.automatic or ()), [named.peak for named in result.peaks]
    rows = [
        [
            kind,
            format_fixed(peak.rt_min, 3),
            f"{peak.start_min:.3f} to {peak.end_min:.3f}",
            format_number(peak.area),
        ]
        for kind, peaks, others in (("Automatic", automatic, final), ("Manual", final, automatic))
        for peak in peaks
        if peak not in others
    ]
    return Table(
        ["Integration", "Time (min)", "Limits (min)", "Area"], rows, [1, 2, 3], "The peaks that differ"
    )


def inhibited_peaks(case: RunUnderReview) -> Iterator[ReviewException]:
    threshold = float(case.run.inputs.method.quantitation.reporting_threshold_percent or _DEFAULT_THRESHOLD)
    blanks = [result for _, result in case.rows if result.type == "blank" and not result.excluded]

    def is_blanks(peak: Peak) -> bool:
        twins = (p for blank in blanks for p in blank.inhibited if p.start_min <= peak.rt_min <= p.end_min)
        return any(peak.area <= _BLANK_AREA_FACTOR * twin.area for twin in twins)

    for record, result in case.rows:
        if result.type != "sample" or result.excluded:
            continue
        total = sum(named.peak.area for named in result.peaks) or sum(peak.area for peak in result.inhibited)
        hidden = [p for p in result.inhibited if 100 * p.area > threshold * total and not is_blanks(p)]
        if hidden:
            rows = [
                [format_fixed(p.rt_min, 3), format_number(p.area), format_fixed(100 * p.area / total, 2)]
                for p in hidden
            ]
            how_many = format_count(len(hidden), "peak")
            message = f"Inhibited integration hides {how_many} above {threshold:g} % in injection"
            evidence: list[Block] = [
                Table(["Time (min)", "Area", "% of the peaks counted"], rows, range(3)),
                case.chromatogram(result.position),
            ]
            yield ReviewException("Hidden peaks", f"{message} {result.position} ({record}).", evidence)


def unusable_results(case: RunUnderReview) -> Iterator[ReviewException]:
    output = case.run.output
    if not output.reportable:
        return
    if blocked := [result for result in output.results if result.blocked]:
        samples = ", ".join(dict.fromkeys(result.sample for result in blocked))
        failed = [criterion for criterion in output.suitability if not criterion.passed]
        criteria = [suitability_table(failed)] if failed else []
        evidence = [*criteria, results_table(blocked, {})]
        yield ReviewException("Failed bracket or control", f"It blocks {samples}.", evidence)
    if not_evaluated := [r for r in output.results if r.verdict == NOT_EVALUATED and not r.blocked]:
        samples = ", ".join(dict.fromkeys(result.sample for result in not_evaluated))
        yield ReviewException(
            "Not evaluated", f"Results of {samples} could not be judged.", [results_table(not_evaluated, {})]
        )
