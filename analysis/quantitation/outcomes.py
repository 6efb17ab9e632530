"""Values are averaged, checked for variability, and judged against their limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from analysis.core.limits import compare
from analysis.method.schema import MethodSettings
from analysis.results.calculation import mean_step, rsd_steps, step
from analysis.results.output import Calculation, Verdict
from wording import Message, coded, gettext, joined, verbatim

_NOT_DETECTED = coded("not_detected", "not detected")
_BELOW_THRESHOLD = coded("below_reporting_threshold", "below the reporting threshold")
# The ordinary range of replicate injections, as a share of the limit: a maximum alone, or a minimum.
_TRACE_SCATTER, _ASSAY_SCATTER = 0.3, 0.05


@dataclass(frozen=True)
class Outcome:
    """An outcome is a number; or no number and why; or neither, which is "not detected" or below the
    threshold.
    """

    value: float | None = None
    why: Message | None = None
    below: bool = False
    doubts: tuple[Message, ...] = ()  # why it cannot pass, though it can fail
    blocked: bool = False
    excuses: tuple[Message, ...] = ()  # why it cannot fail, though it can pass


@dataclass(frozen=True)
class Judge:
    method: MethodSettings
    min: str | None
    max: str | None
    valid: bool  # the run is reportable

    def __call__(self, outcome: Outcome) -> tuple[Message | None, Verdict | None]:
        figure, passed = compare(outcome.value, self.min, self.max, self.method.rounding)
        reported = verbatim(figure) if figure else None
        if outcome.value is None and not outcome.why:
            reported = _BELOW_THRESHOLD if outcome.below else _NOT_DETECTED
            passed = self.min is None or Decimal(self.min) <= 0
        if self.min is None and self.max is None:
            return reported, "not_evaluated" if outcome.doubts or outcome.blocked else None
        if outcome.why or not self.valid or self.undecided(outcome):
            return reported, "not_evaluated"
        if not passed:
            # A peak that may only have drifted, or been lost, is no proof of too little.
            unproven = outcome.excuses or (outcome.value is None and outcome.doubts)
            return reported, "not_evaluated" if unproven else "out_of_specification"
        return reported, "not_evaluated" if outcome.doubts else "conforms"

    def undecided(self, outcome: Outcome) -> Message | None:
        if not outcome.below:
            return None
        threshold = Decimal(self.method.quantitation.reporting_threshold_percent or 0)
        if (self.max and Decimal(self.max) < threshold) or (self.min and 0 < Decimal(self.min) <= threshold):
            return coded(
                "limit_under_threshold",
                "The limit is under the reporting threshold, {threshold} %, so it cannot be judged.",
                threshold=threshold,
            )
        return None


def mean_of(name: Message, parts: Mapping[str, Outcome], unit: str, steps: list[Calculation]) -> Outcome:
    """Nothing is left out of a mean, and "not detected" is never averaged as zero."""
    doubts = tuple(dict.fromkeys(doubt for part in parts.values() for doubt in part.doubts))
    if whys := [part.why for part in parts.values() if part.why]:
        blocked = any(part.blocked for part in parts.values())
        return Outcome(why=joined(" ", dict.fromkeys(whys)), doubts=doubts, blocked=blocked)
    values = {symbol: part.value for symbol, part in parts.items() if part.value is not None}
    if not values:
        return Outcome(below=any(part.below for part in parts.values()), doubts=doubts)
    if len(values) < len(parts):
        return Outcome(
            why=coded(
                "detected_in_some_injections",
                "It is detected in some injections and not in others, so there is no mean.",
            )
        )
    mean = mean_step(name, values, unit)
    if len(values) > 1:
        steps.append(mean)
    excuses = tuple(dict.fromkeys(excuse for part in parts.values() for excuse in part.excuses))
    return Outcome(mean.value, doubts=doubts, excuses=excuses)


def disagreement_doubts(
    judge: Judge, preparation: str, values: Sequence[float], purity: bool
) -> tuple[Message, ...]:
    """Return a doubt if some injections fail a limit, and they differ by more than ordinary scatter.

    A `purity` is a per cent of all peaks, whose scatter goes with what it lacks of 100.
    """
    if all(compare(value, judge.min, judge.max, judge.method.rounding).passed for value in values):
        return ()
    low, high = float(judge.min or 0), None if judge.max is None else float(judge.max)
    if low <= 0:
        ordinary = _TRACE_SCATTER * abs(high or low)
    else:
        ordinary = max(_ASSAY_SCATTER * low, min((high - low) / 4, _TRACE_SCATTER * low) if high else 0)
        ordinary = min(ordinary, _TRACE_SCATTER * (100 - low)) if purity else ordinary
    if max(values) - min(values) <= ordinary:
        return ()
    lowest, highest = (
        compare(value, judge.min, judge.max, judge.method.rounding).reported
        for value in (min(values), max(values))
    )
    doubt = coded(
        "injections_far_apart",
        "The injections of preparation {preparation} are far apart ({lowest} and {highest}), "
        "and not all are within the limit.",
        preparation=preparation,
        lowest=lowest,
        highest=highest,
    )
    return (doubt,)


def variability_doubts(
    method: MethodSettings,
    of: Message,
    values: Mapping[str, float],
    limit: str | None,
    steps: list[Calculation],
) -> tuple[Message, ...]:
    """Return a doubt if the values spread more than the limit allows. `of` says what they are values of."""
    if limit is None or len(values) < 2:
        return ()
    mean = mean_step(gettext("Mean"), values, "").value
    if mean <= 0:
        return (
            coded(
                "variability_not_computed",
                "The variability of {of} cannot be computed: their mean is not above zero.",
                of=of,
            ),
        )
    if method.quantitation.variability == "rsd":
        *_, deviation, spread = rsd_steps(values, "")
        steps.append(deviation)
    else:
        high, low = max(values.values()), min(values.values())
        spread = step(
            gettext("Range"),
            "100 × (high − low) / mean",
            100 * (high - low) / mean,
            "%",
            high=high,
            low=low,
            mean=mean,
        )
    steps.append(spread.model_copy(update={"name": gettext("{spread} of {of}", spread=spread.name, of=of)}))
    reported, passed = compare(spread.value, None, limit, method.rounding)
    return (
        ()
        if passed
        else (
            coded(
                "variability_too_high",
                "The variability of {of} is {reported} %; the limit is {limit} %.",
                of=of,
                reported=reported,
                limit=limit,
            ),
        )
    )
