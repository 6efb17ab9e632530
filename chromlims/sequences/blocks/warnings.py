"""These functions list a run's warnings, for the whole run or for one sample's certificate."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from analysis.results.output import SequenceResult
from chromlims.sequences.models import Run
from reports.blocks import Block, Section, Text
from wording import Message, coded, coded_plural, gettext, joined
from wording.older import runs as older_runs

_MAX_UNFOLDED = 3


def warnings_section(run: Run, sample: str | None = None, *, brief: bool = False) -> list[Block]:
    """Return the run's warnings. With `sample`, those that concern another sample are left out.

    `brief` folds a long list, to keep a chromatogram in view. Whoever signs must see them all.
    """
    if not (warnings := run_warnings(run, sample)):
        return []
    title = gettext("Warnings ({number})", number=len(warnings))
    return [Section(title, [Text(joined("\n", warnings), "warn")], brief and len(warnings) > _MAX_UNFOLDED)]


def run_warnings(run: Run, sample: str | None = None) -> list[Message]:
    """Return the run's warnings, or those of them that the sample's customer may see."""
    output = run.output
    other_numbers, other_positions = other_samples(run, sample) if sample else (set(), set())
    warnings = [
        *(_hide_twin(flag, other_positions) for flag in output.flags),
        *_injection_warnings(output, other_positions),
        *dict.fromkeys(_range_warnings(output)),
    ]
    return [
        warning
        for warning in warnings
        if other_positions.isdisjoint(warning.injections) and not _quotes_any(warning, other_numbers)
    ]


def other_samples(run: Run, sample: str) -> tuple[set[str], set[int]]:
    """Return the other samples' numbers and injection positions.

    Excluded injections count, and so do references that were made from those samples.
    """
    injections = run.output.injections
    numbers = {i.sample for i in injections if i.type == "sample" and i.sample} - {sample}
    theirs = (i for i in injections if i.sample in numbers or (i.type == "sample" and i.sample != sample))
    return numbers, {injection.position for injection in theirs}


def shared_cause(positions: Sequence[int], cause: Message) -> Message:
    """Return one line for the injections that have the same warning or error."""
    return coded_plural(
        "injections_share_cause",
        "Injection {positions}: {cause}",
        "Injections {positions}: {cause}",
        len(positions),
        positions=positions,
        cause=cause,
    )


def _injection_warnings(output: SequenceResult, other_positions: Collection[int]) -> Iterator[Message]:
    positions_by_flag: dict[Message, list[int]] = defaultdict(list)
    for injection in output.injections:
        if injection.position not in other_positions:
            for flag in injection.flags:
                positions_by_flag[flag].append(injection.position)
    for flag, positions in positions_by_flag.items():
        yield shared_cause(positions, _hide_twin(flag, other_positions))


def _range_warnings(output: SequenceResult) -> Iterator[Message]:
    for result in output.results:
        if any("outside_calibrated_range" in flag.codes for flag in result.flags):
            yield coded(
                "result_outside_calibrated_range",
                "{component} in {sample} is read outside the calibrated range.",
                component=result.component,
                sample=result.sample,
            )


def _hide_twin(warning: Message, other_positions: Collection[int]) -> Message:
    """Keep a warning that an injection is the same as another sample's, without saying which one."""
    if warning.code == "same_signal" and warning.values["first_position"] in other_positions:
        return coded(
            "same_signal_as_another",
            "Injection {position} has the very same signal as another injection.",
            position=warning.values["position"],
        )
    return older_runs.hide_twin(warning, other_positions)


def _quotes_any(warning: Message, sample_numbers: Collection[str]) -> bool:
    """Return whether a number occurs in any of the warning's values, such as a file's name or a reason."""
    return any(number in text for text in warning.quoted_texts for number in sample_numbers)
