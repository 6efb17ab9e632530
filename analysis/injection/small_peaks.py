"""A minimum area or height tidies the peak table. It must not turn a failure into a pass."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from analysis.injection.measurement import Measured
from analysis.injection.sums import with_sums_added, with_sums_apart
from analysis.results.output import Result
from wording import Message, coded


def with_small_peaks(injection: Measured) -> Measured:
    """Return the injection as it would be without the minimum area or height.

    No component loses the peak that it has.
    """
    sum_windows, injection = injection.integrated.sum_windows, with_sums_apart(injection)
    integrated, identified = injection.integrated, injection.identified
    peaks = sorted((*integrated.peaks, *integrated.too_small), key=lambda peak: peak.rt_min)
    whole = replace(
        injection,
        integrated=replace(integrated, peaks=tuple(peaks), too_small=()),
        identified=replace(identified, found=identified.found | identified.too_small),
    )
    return with_sums_added(whole, sum_windows)


def recheck_with_small_peaks(
    results: Iterable[Result], without_minimum: Iterable[Result]
) -> Iterator[Result]:
    """A result that conforms is not evaluated if it fails with the peaks under the minimum area or height."""
    failing = {result_key(r): r for r in without_minimum if r.verdict == "out_of_specification"}
    for result in results:
        if result.verdict != "conforms" or not (other := failing.get(result_key(result))):
            yield result
            continue
        why = _fails_with_small_peaks(other)
        preparations = tuple(p.model_copy(update={"verdict": "not_evaluated"}) for p in result.preparations)
        yield result.model_copy(update={"verdict": "not_evaluated", "why": why, "preparations": preparations})


def _fails_with_small_peaks(result: Result) -> Message:
    if result.value is None:
        return coded(
            "fails_with_small_peaks",
            "With the peaks under the minimum area or height, it is out of specification.",
        )
    return coded(
        "value_fails_with_small_peaks",
        "With the peaks under the minimum area or height, it is out of specification ({reported} {unit}).",
        reported=result.reported,
        unit=result.unit,
    )


def result_key(result: Result) -> tuple[str | None, ...]:
    """The key tells a result from the others of its run."""
    return result.sample, result.quantity, result.component, result.min, result.max
