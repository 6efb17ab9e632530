"""These checks look at how the data were processed."""

from collections.abc import Iterator
from itertools import pairwise

from analysis.results.output import InjectionResult
from analysis.results.peak import Peak
from chromlims.review.exception_checks.base import ReviewException, RunUnderReview
from chromlims.review.exception_checks.run_differences import compare_runs
from chromlims.sequences.blocks import charts
from chromlims.sequences.blocks.results import results_table, suitability_table
from chromlims.sequences.blocks.run import runs_table
from chromlims.sequences.models import NOT_EVALUATED
from chromlims.web.formatting import format_fixed, format_number
from reports.blocks import Block, Table
from wording import coded, coded_plural, gettext, joined

_DEFAULT_THRESHOLD = 0.05  # per cent, where the method has no reporting threshold
_BLANK_AREA_FACTOR = 1.25  # a peak up to this many times the blank's is the blank's


def reprocessing(case: RunUnderReview) -> Iterator[ReviewException]:
    if (count := len(case.runs)) < 2:
        return
    steps = [compare_runs(before, after) for before, after in pairwise(case.runs)]
    if any(now_passes for _, now_passes in steps):
        words = coded_plural(
            "exception_reprocessed_to_pass",
            "The sequence was processed {count} time. Something passes that did not pass before.",
            "The sequence was processed {count} times. Something passes that did not pass before.",
            count,
        )
    else:
        words = coded_plural(
            "exception_reprocessed",
            "The sequence was processed {count} time.",
            "The sequence was processed {count} times.",
            count,
        )
    evidence = [runs_table(case.runs), *(block for blocks, _ in steps for block in blocks)]
    yield ReviewException(gettext("Reprocessing"), words, {"count": count}, evidence)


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
        evidence += compare_runs(automatic[-1], case.run)[0] if automatic else []
        words = coded(
            "exception_manual_integration",
            "Injection {position} ({file}) was integrated by hand. Reason: {reason}",
            position=result.position,
            file=record.file_name,
            reason=joined(" ", [after.reason for _, after in edits]),
        )
        reasons = [after.reason for _, after in edits]
        facts = {"position": result.position, "file": record.file_name, "reasons": reasons}
        evidence.append(case.chromatogram(result.position))
        yield ReviewException(gettext("Manual integration"), words, facts, evidence)


def _areas_table(result: InjectionResult) -> Table:
    automatic, final = list(result.automatic or ()), [named.peak for named in result.peaks]
    sides = (gettext("Automatic"), automatic, final), (gettext("Manual"), final, automatic)
    rows = [
        [
            kind,
            format_fixed(peak.rt_min, 3),
            gettext("{start:.3f} to {end:.3f}", start=peak.start_min, end=peak.end_min),
            format_number(peak.area),
        ]
        for kind, peaks, others in sides
        for peak in peaks
        if peak not in others
    ]
    header = [gettext("Integration"), gettext("Time (min)"), gettext("Limits (min)"), gettext("Area")]
    return Table(header, rows, [1, 2, 3], gettext("The peaks that differ"))


def inhibited_peaks(case: RunUnderReview) -> Iterator[ReviewException]:
    threshold = float(case.run.inputs.method.quantitation.reporting_threshold_percent or _DEFAULT_THRESHOLD)
    blanks = [result for _, result in case.rows if result.type == "blank" and not result.excluded]

    def is_in_blank(peak: Peak) -> bool:
        twins = (p for blank in blanks for p in blank.inhibited if p.start_min <= peak.rt_min <= p.end_min)
        return any(peak.area <= _BLANK_AREA_FACTOR * twin.area for twin in twins)

    for record, result in case.rows:
        if result.type != "sample" or result.excluded:
            continue
        total = sum(named.peak.area for named in result.peaks) or sum(peak.area for peak in result.inhibited)
        hidden = [p for p in result.inhibited if 100 * p.area > threshold * total and not is_in_blank(p)]
        if hidden:
            rows = [
                [format_fixed(p.rt_min, 3), format_number(p.area), format_fixed(100 * p.area / total, 2)]
                for p in hidden
            ]
            facts = {"position": result.position, "file": record.file_name, "threshold": threshold}
            words = coded_plural(
                "exception_hidden_peaks",
                "Inhibited integration hides {count} peak above {threshold:g} % "
                "in injection {position} ({file}).",
                "Inhibited integration hides {count} peaks above {threshold:g} % "
                "in injection {position} ({file}).",
                len(hidden),
                **facts,
            )
            header = [gettext("Time (min)"), gettext("Area"), gettext("% of the peaks counted")]
            evidence: list[Block] = [Table(header, rows, range(3)), case.chromatogram(result.position)]
            yield ReviewException(gettext("Hidden peaks"), words, facts | {"count": len(hidden)}, evidence)


def unusable_results(case: RunUnderReview) -> Iterator[ReviewException]:
    output = case.run.output
    if not output.reportable:
        return
    if blocked := [result for result in output.results if result.blocked]:
        samples = list(dict.fromkeys(result.sample for result in blocked))
        failed = [criterion for criterion in output.suitability if not criterion.passed]
        criteria = [suitability_table(failed)] if failed else []
        yield ReviewException(
            gettext("Failed bracket or control"),
            coded("exception_blocked_samples", "The results of {samples} are blocked.", samples=samples),
            {"samples": samples},
            [*criteria, results_table(blocked, {})],
        )
    if not_evaluated := [r for r in output.results if r.verdict == NOT_EVALUATED and not r.blocked]:
        samples = list(dict.fromkeys(result.sample for result in not_evaluated))
        yield ReviewException(
            gettext("Not evaluated"),
            coded("exception_not_evaluated", "Results of {samples} could not be judged.", samples=samples),
            {"samples": samples},
            [results_table(not_evaluated, {})],
        )
