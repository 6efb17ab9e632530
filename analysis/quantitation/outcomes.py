"""A value on its way to a verdict: its mean with others, their variability, and its limits."""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

from analysis.calculation import mean_step, rsd_steps, step
from analysis.limits import compare
from analysis.method import Method
from analysis.results import Calculation, Verdict

_NOT_DETECTED = "not detected"
_BELOW_THRESHOLD = "below the reporting threshold"


@dataclass(frozen=True)
class Outcome:
    """A number; or no number and why; or neither, which is "not detected" or below the threshold."""

    value: float | None = None
    why: str | None = None
    below: bool = False
    doubts: tuple[str, ...] = ()  # why it cannot pass, though it can fail
    blocked: bool = False


@dataclass(frozen=True)
class Judge:
    method: Method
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
            return reported, "out_of_specification"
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
    return Outcome(mean.value, doubts=doubts)


def too_variable(
    method: Method, of: str, values: Mapping[str, float], limit: str | None, steps: list[Calculation]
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
