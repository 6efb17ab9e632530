"""A value on its way to a verdict: its mean with others, their variability, and its limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from analysis.core.limits import compare
from analysis.method.schema import MethodSettings
from analysis.results.calculation import mean_step, rsd_steps, step
from analysis.results.output import Calculation, Verdict

_NOT_DETECTED = "not detected"
_BELOW_THRESHOLD = "below the reporting threshold"
# The ordinary range of replicate injections, as a share of the limit: a maximum alone, or a minimum.
_TRACE_SCATTER, _ASSAY_SCATTER = 0.3, 0.05


@dataclass(frozen=True)
class Outcome:
    """An outcome is a number; or no number and why; or neither, which is "not detected" or below the
    threshold.
    """

    value: float | None = None
    why: str | None = None
    below: bool = False
    doubts: tuple[str, ...] = ()  # why it cannot pass, though it can fail
    blocked: bool = False
    excuses: tuple[str, ...] = ()  # why it cannot fail, though it can pass


@dataclass(frozen=True)
class Judge:
    method: MethodSettings
    min: str | None
    max: str | None
    valid: bool  # the run is reportable

    def __call__(self, outcome: Outcome) -> tuple[str | None, Verdict | None]:
        reported, passed = compare(outcome.value, self.min, self.max, self.method.rounding)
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

    def undecided(self, outcome: Outcome) -> str | None:
        if not outcome.below:
            return None
        threshold = Decimal(self.method.quantitation.reporting_threshold_percent or 0)
        if (self.max and Decimal(self.max) < threshold) or (self.min and 0 < Decimal(self.min) <= threshold):
            return f"The limit is under the reporting threshold, {threshold} %, so it cannot be judged."
        return None


def mean_of(name: str, parts: Mapping[str, Outcome], unit: str, steps: list[Calculation]) -> Outcome:
    """Nothing is left out of a mean, and "not detected" is never averaged as zero."""
    doubts = tuple(dict.fromkeys(doubt for part in parts.values() for doubt in part.doubts))
    if whys := [part.why for part in parts.values() if part.why]:
        blocked = any(part.blocked for part in parts.values())
        return Outcome(why=" ".join(dict.fromkeys(whys)), doubts=doubts, blocked=blocked)
    values = {symbol: part.value for symbol, part in parts.items() if part.value is not None}
    if not values:
        return Outcome(below=any(part.below for part in parts.values()), doubts=doubts)
    if len(values) < len(parts):
        return Outcome(why="It is detected in some injections and not in others, so there is no mean.")
    mean = mean_step(name, values, unit)
    if len(values) > 1:
        steps.append(mean)
    excuses = tuple(dict.fromkeys(excuse for part in parts.values() for excuse in part.excuses))
    return Outcome(mean.value, doubts=doubts, excuses=excuses)


def disagreement_doubts(judge: Judge, of: str, values: Sequence[float], purity: bool) -> tuple[str, ...]:
    """A doubt if some values fail a limit, and they differ by more than ordinary scatter at that limit.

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
    ends = (
        compare(value, judge.min, judge.max, judge.method.rounding).reported
        for value in (min(values), max(values))
    )
    return (f"The {of} are far apart ({' and '.join(map(str, ends))}), and not all are within the limit.",)


def variability_doubts(
    method: MethodSettings, of: str, values: Mapping[str, float], limit: str | None, steps: list[Calculation]
) -> tuple[str, ...]:
    """A doubt if the values spread more than the limit allows."""
    if limit is None or len(values) < 2:
        return ()
    mean = mean_step("Mean", values, "").value
    if mean <= 0:
        return (f"The variability of {of} cannot be computed: their mean is not above zero.",)
    if method.quantitation.variability == "rsd":
        *_, deviation, spread = rsd_steps(values, "")
        steps.append(deviation)
    else:
        high, low = max(values.values()), min(values.values())
        spread = step(
            "Range",
            "100 × (high − low) / mean",
            100 * (high - low) / mean,
            "%",
            high=high,
            low=low,
            mean=mean,
        )
    steps.append(spread.model_copy(update={"name": f"{spread.name} of {of}"}))
    reported, passed = compare(spread.value, None, limit, method.rounding)
    return () if passed else (f"The variability of {of} is {reported} %; the limit is {limit} %.",)
