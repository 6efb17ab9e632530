"""These functions say whether a run is valid, and why not."""

from collections import defaultdict
from collections.abc import Collection, Iterator

from analysis.results.output import InjectionResult, Result, SequenceResult
from analysis.separation.pair import worst_pair
from chromlims.sequences.blocks.warnings import shared_cause
from chromlims.sequences.models import NOT_EVALUATED, OUT_OF_SPECIFICATION, Run
from chromlims.web.formatting import format_number, format_trimmed
from reports.blocks import Block, Text, Tone
from wording import Message, coded, coded_plural, joined, verbatim

_SMALL_AREA_SHARE = 0.01  # of a peak's area
_CODES_THAT_BLAME_INJECTIONS = ("about_injections", "injection_unusable")  # each has a `cause`
_ResultKey = tuple[str, str, str | None]  # sample, quantity, component


def outcome_blocks(run: Run) -> list[Block]:
    output = run.output
    if not output.reportable:
        heading = coded("run_not_reportable", "This run is not reportable.")
        return [
            Text(joined("\n", [heading, *_failure_causes(output)]), "bad"),
            *_unaccounted_notice(run),
            *method_hints(run),
        ]
    sentences = [coded("run_is_valid", "The run is valid.")]
    has_result = any(result.reported for result in output.results)
    if not has_result:
        sentences.append(coded("run_has_no_result", "But it gives no result for any sample."))
    if failing := len(_results_with(run, OUT_OF_SPECIFICATION)):
        sentences.append(
            coded_plural(
                "run_has_failing_results",
                "{count} result is out of specification.",
                "{count} results are out of specification.",
                failing,
            )
        )
    if not_evaluated := len(_results_with(run, NOT_EVALUATED) | _unanswered_tests(run)):
        sentences.append(
            coded_plural(
                "run_has_unevaluated_results",
                "{count} result is not evaluated.",
                "{count} results are not evaluated.",
                not_evaluated,
            )
        )
    tone: Tone = "bad" if failing else "warn" if not_evaluated or not has_result else "good"
    return [Text(joined(" ", sentences), tone), *_unaccounted_notice(run)]


def _results_with(run: Run, verdict: str) -> set[_ResultKey]:
    """Return the results that have this verdict, each once, however many limits judge it."""
    results = (result for result in run.output.results if result.verdict == verdict)
    return {(r.sample, r.quantity, r.component) for r in results if not _repeats_a_peak(run, r)}


def _repeats_a_peak(run: Run, result: Result) -> bool:
    """Return whether this is the largest unspecified impurity, whose own row has the same verdict."""
    if result.quantity != "unspecified_percent":
        return False
    named = {component.name for component in run.inputs.method.components}
    unspecified = (
        r
        for r in run.output.results
        if (r.sample, r.quantity) == (result.sample, "percent")
        and (r.component not in named or r.max is None)
    )
    largest = max(unspecified, key=lambda r: r.value or 0, default=None)
    return largest is not None and largest.verdict == result.verdict


def _unanswered_tests(run: Run) -> set[_ResultKey]:
    """Return the requested tests that got no value, and to which the engine gave no verdict."""
    judged = {(r.sample, r.quantity, r.component) for r in run.output.results if r.verdict}
    stored = run.results.filter(verdict=NOT_EVALUATED).select_related("test__test", "test__sample")
    return {result.test.result_key for result in stored} - judged


def _unaccounted_notice(run: Run) -> list[Block]:
    """Return a link to the first place for which the second look holds a result back."""
    if not (places := run.output.unaccounted):
        return []
    first, *others = places
    if others:
        message = coded_plural(
            "unaccounted_places",
            "The peak table does not account for the trace at {time:.3f} min in injection {position}, "
            "and at {count} other place.",
            "The peak table does not account for the trace at {time:.3f} min in injection {position}, "
            "and at {count} other places.",
            len(others),
            time=first.rt_min,
            position=first.position,
        )
    else:
        message = coded(
            "unaccounted_place",
            "The peak table does not account for the trace at {time:.3f} min in injection {position}.",
            time=first.rt_min,
            position=first.position,
        )
    return [Text(message, "warn", f"{run.get_absolute_url()}#injection-{first.position}")]


def _failure_causes(output: SequenceResult) -> list[Message]:
    """List why the run failed. Files with the same error share a line, and consequences are left out."""
    by_error: dict[Message, list[InjectionResult]] = defaultdict(list)
    for injection in output.injections:
        if injection.error and not injection.excluded:
            by_error[injection.error].append(injection)
    lines = [_error_line(injections, error) for error, injections in by_error.items()]
    return lines + [problem for problem in output.problems if not _is_consequence(problem, by_error)]


def _error_line(injections: list[InjectionResult], error: Message) -> Message:
    if len(injections) > 1:
        return shared_cause([injection.position for injection in injections], error)
    return coded(
        "injection_unusable",
        "Injection {position} ({file}): {cause}",
        position=injections[0].position,
        file=injections[0].file,
        cause=error,
    )


def _is_consequence(problem: Message, errors: Collection[Message]) -> bool:
    """Return whether all of a problem's causes are injections' errors, which have lines of their own."""
    if problem.code == "criterion_blocks_samples":  # it also says which samples are blocked
        return False
    causes = [part.values["cause"] for part in problem.walk() if part.code in _CODES_THAT_BLAME_INJECTIONS]
    return bool(causes) and all(
        cause in errors or verbatim(cause).code == "not_integrated" for cause in causes
    )


def method_hints(run: Run) -> list[Block]:
    """Point out where the method, and not the chromatography, may be why a run fails."""
    lines = [*_missed_peak_hints(run), *_small_neighbour_hints(run)]
    return [Text(joined("\n", lines), "warn")] if lines else []


def _missed_peak_hints(run: Run) -> Iterator[Message]:
    known = [i for i in run.output.injections if i.type in ("standard", "suitability") and i.peaks]
    wanted = {c.component for c in run.output.suitability if c.why}
    wanted |= {c.component for c in run.output.calibrations if c.why}
    missed = wanted - {named.component for injection in known for named in injection.peaks}
    for component in run.inputs.method.components:
        if not (known and (at := component.rt_min)) or component.name not in missed:
            continue
        least = _SMALL_AREA_SHARE * max(named.peak.area for named in known[0].peaks)
        unnamed = [n.peak.rt_min for n in known[0].peaks if not n.component and n.peak.area >= least]
        if unnamed:
            nearest = min((abs(time - at), time) for time in unnamed)[1]
            yield coded(
                "nearest_unnamed_peak",
                "The method looks for {component} at {expected} ± {window} min. "
                "In injection {position}, the nearest unnamed peak is at {nearest:.3f} min.",
                component=component.name,
                expected=format_trimmed(at),
                window=format_trimmed(component.window_min),
                position=known[0].position,
                nearest=nearest,
            )


def _small_neighbour_hints(run: Run) -> Iterator[Message]:
    method = run.inputs.method
    for index, (criterion, judged) in enumerate(
        zip(method.suitability, run.output.suitability, strict=False)
    ):
        if criterion.measure != "resolution" or criterion.other or judged.passed:
            continue
        pair = worst_pair(method, run.output, index)
        if (
            pair
            and not pair.first.component
            and (share := pair.first.peak.area / pair.second.peak.area) < _SMALL_AREA_SHARE
        ):
            yield coded(
                "resolution_from_small_peak",
                "The resolution of {component} is measured from the peak before it: an unnamed one at "
                "{time:.3f} min, with {percent} % of its area. If the procedure means another peak, "
                "name that peak under “Against” in the method, or set a minimum area.",
                component=criterion.component,
                time=pair.first.peak.rt_min,
                percent=format_number(100 * share, 2),
            )
