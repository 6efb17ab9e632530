"""These functions say whether a run is valid, why not, and what its warnings are."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from analysis.core.labels import in_sentence
from analysis.injection.measurement import NOT_INTEGRATED
from analysis.results.output import InjectionResult, SequenceResult
from analysis.separation.pair import worst_pair
from chromlims.sequences.models import NOT_EVALUATED, OUT_OF_SPECIFICATION, Run
from chromlims.web.formatting import format_count, format_number, format_trimmed
from reports.blocks import Block, Section, Text

_SMALL_AREA_SHARE = 0.01  # of a peak's area


def outcome_blocks(run: Run) -> list[Block]:
    output = run.output
    if not output.reportable:
        return [
            Text("\n".join(["This run is not reportable.", *_failure_causes(output)]), "bad"),
            *_unaccounted_notice(run),
            *method_hints(run),
        ]
    failing = sum(result.verdict == OUT_OF_SPECIFICATION for result in output.results)
    not_evaluated = sum(result.verdict == NOT_EVALUATED for result in output.results)
    sentences = ["The run is valid."]
    sentences += [f"{format_count(failing, 'result')} out of specification."] if failing else []
    sentences += [f"{format_count(not_evaluated, 'result')} not evaluated."] if not_evaluated else []
    return [
        Text(" ".join(sentences), "bad" if failing else "warn" if not_evaluated else "good"),
        *_unaccounted_notice(run),
    ]


def _unaccounted_notice(run: Run) -> list[Block]:
    """Return a link to the first place for which the second look holds a result back."""
    if not (places := run.output.unaccounted):
        return []
    first, more = places[0], len(places) - 1
    where = f"at {first.rt_min:.3f} min in injection {first.position}"
    others = f", and at {format_count(more, 'other place')}" if more else ""
    message = f"The peak table does not account for the trace {where}{others}."
    return [Text(message, "warn", f"{run.get_absolute_url()}#injection-{first.position}")]


def _failure_causes(output: SequenceResult) -> list[str]:
    """List why the run failed. Files with the same error share a line, and consequences are left out."""
    failed = [i for i in output.injections if i.error and not i.excluded]
    by_error: dict[str, list[InjectionResult]] = defaultdict(list)
    for injection in failed:
        by_error[injection.error or ""].append(injection)
    lines = [
        f"Injection {injections_alike[0].position} ({injections_alike[0].file}): {why}"
        if len(injections_alike) == 1
        else _prefix_positions(injections_alike, why)
        for why, injections_alike in by_error.items()
    ]
    return lines + [problem for problem in output.problems if not _is_consequence(problem, by_error)]


def _is_consequence(problem: str, errors: Collection[str]) -> bool:
    """Return whether a problem only repeats injections' errors, which it gives after their numbers."""
    causes = re.split(r"Injection \d+(?:, \d+)*(?: \(.*?\))?: ", problem)[1:]
    return bool(causes) and all(cause.strip() in (*errors, NOT_INTEGRATED) for cause in causes)


def _prefix_positions(injections: Sequence[InjectionResult], message: str) -> str:
    positions = ", ".join(str(injection.position) for injection in injections)
    noun = "Injections" if len(injections) > 1 else "Injection"
    return f"{noun} {positions}: {message}"


def method_hints(run: Run) -> list[Block]:
    """Point out where the method, and not the chromatography, may be why a run fails."""
    lines = [*_missed_peak_hints(run), *_small_neighbour_hints(run)]
    return [Text("\n".join(lines), "warn")] if lines else []


def _missed_peak_hints(run: Run) -> Iterator[str]:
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
            yield (
                f"The method seeks {component.name} at {format_trimmed(at)} "
                f"± {format_trimmed(component.window_min)} min. "
                f"In injection {known[0].position}, the nearest unnamed peak is at {nearest:.3f} min."
            )


def _small_neighbour_hints(run: Run) -> Iterator[str]:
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
            yield (
                f"The resolution of {criterion.component} is from the peak before it: an unnamed one at "
                f"{pair.first.peak.rt_min:.3f} min, with {format_number(100 * share, 2)} % of its area. "
                "If the procedure means another pair, name that under Against in the method, "
                "or set a minimum area."
            )


def other_samples(run: Run, sample: str) -> tuple[set[str], set[int]]:
    """Return the other samples' numbers and injection positions.

    Excluded injections count, and so do references that were made from those samples.
    """
    injections = run.output.injections
    numbers = {i.sample for i in injections if i.type == "sample" and i.sample} - {sample}
    theirs = (i for i in injections if i.sample in numbers or (i.type == "sample" and i.sample != sample))
    return numbers, {injection.position for injection in theirs}


def warnings_section(run: Run, sample: str | None = None, *, brief: bool = False) -> list[Block]:
    """Return the run's warnings. With `sample`, those that mention another sample are left out.

    `brief` folds a long list, to keep a chromatogram in view. Whoever signs must see them all.
    """
    output = run.output
    other_numbers, other_positions = other_samples(run, sample) if sample else (set(), set())
    by_flag = defaultdict(list)
    for injection in output.injections:
        for flag in () if injection.position in other_positions else injection.flags:
            by_flag[flag].append(injection)
    lines = [
        *output.flags,
        *(_prefix_positions(injections_alike, flag) for flag, injections_alike in by_flag.items()),
    ]
    lines += dict.fromkeys(
        f"{result.component} in {result.sample} is read outside the calibrated range."
        for result in output.results
        if any(in_sentence("outside_range") in flag for flag in result.flags)
    )
    for position in other_positions:  # this sample's own warning stays
        lines = [line.replace(f" as injection {position}.", " as another injection.") for line in lines]
    lines = [line for line in lines if not _mentions(line, other_numbers, other_positions)]
    folded = brief and len(lines) > 3
    return [Section(f"Warnings ({len(lines)})", [Text("\n".join(lines), "warn")], folded)] if lines else []


def _mentions(line: str, samples: Collection[str], positions: Collection[int]) -> bool:
    cited = " ".join(re.findall(r"[Ii]njections? ((?:\d+(?:, | and | to )?)+)", line))
    return any(name in line for name in samples) or any(
        int(n) in positions for n in re.findall(r"\d+", cited)
    )
