"""A stored run is compared with the same run computed again. `verify` and `recheck` both decide by this.

Only figures and verdicts are compared. Wording is not, and nor are the points that are kept for drawing.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from enum import StrEnum

from analysis.results.gpc import DextranFit
from analysis.results.output import Calibration, Result, SequenceResult
from analysis.stored.inputs import RunInputs
from chromlims.proof.verdict_words import VERDICT_WORDS
from chromlims.web.formatting import format_trimmed, with_unit
from wording import Message, coded, gettext, joined
from wording.older.bundles import code_of_reported

TOLERANCE = 1e-6  # relative. Processors differ in the last digits
# Relative. Another SciPy may stop a fit elsewhere, and so move digits that nobody reported.
_UNREPORTED_DIGITS = 1e-3
_ABSOLUTE_TOLERANCE = 1e-12  # of a value that is zero but for rounding
_NOT_EVALUATED = "not_evaluated"

ResultKey = tuple[str, str, str | None]  # sample, quantity, component
_ResultId = tuple[ResultKey, str | None, str | None, int]  # then its limits, and its place among equals


class Change(StrEnum):
    """A change is a way in which a result may no longer stand. The most serious comes first."""

    VERDICT = "verdict"  # it gets another verdict, which is not "not evaluated"
    HELD_BACK = "held_back"  # it would now be not evaluated
    NUMBER = "number"  # it keeps its verdict, with another figure


@dataclass(frozen=True)
class Figure:
    """A figure is one result, criterion or coefficient of a run."""

    value: float | None = None
    reported: str | None = None
    unit: str = ""
    verdict: str | None = None
    why: str | None = None

    def agrees_with(self, other: "Figure", tolerance: float = TOLERANCE) -> bool:
        if (self.unit, self.verdict) != (other.unit, other.verdict):
            return False
        if _meaning(self.reported) != _meaning(other.reported) and not self._rounds_apart_from(other):
            return False
        if self.value is None or other.value is None:
            return self.value is other.value
        return math.isclose(self.value, other.value, rel_tol=tolerance, abs_tol=_ABSOLUTE_TOLERANCE)

    def _rounds_apart_from(self, other: "Figure") -> bool:
        """Whether two values that differ only as on two processors lie on either side of a rounding's tie."""
        if self.value is None or other.value is None or self.value == other.value:
            return False
        try:
            mine, theirs = Decimal(self.reported or ""), Decimal(other.reported or "")
        except InvalidOperation:
            return False
        last_digit = mine.as_tuple().exponent
        return (
            isinstance(last_digit, int)
            and mine.same_quantum(theirs)
            and abs(mine - theirs) == Decimal(1).scaleb(last_digit)
            and min(self.value, other.value) <= float((mine + theirs) / 2) <= max(self.value, other.value)
            and math.isclose(self.value, other.value, rel_tol=TOLERANCE)
        )

    def words(self, *, unrounded: bool = False) -> Message:
        """Describe the figure, as in "99.6 %, conforms"."""
        shown = with_unit(self.reported or "", self.unit)
        if self.value is not None and not shown:
            shown = format_trimmed(self.value)
        elif self.value is not None and unrounded:
            shown = joined(" ", [shown, f"({format_trimmed(self.value)})"])
        verdict = VERDICT_WORDS.get(self.verdict or "", self.verdict)
        return joined(", ", [shown, verdict]) or gettext("nothing")


def _meaning(reported: str | None) -> tuple[str, object]:
    """Words such as "not detected" are compared by their code, and a number or an observation as text."""
    if isinstance(reported, Message) and reported.codes:
        return reported.code, dict(reported.values)
    code = code_of_reported(reported or "")
    return (code, {}) if code else ("", reported)


_ABSENT = Figure(verdict=_NOT_EVALUATED, why=coded("no_such_result", "The run gives no such result."))
_NamedFigures = dict[tuple[object, ...], tuple[Message, Figure]]  # by what each is a figure of


@dataclass(frozen=True)
class Difference:
    name: Message
    then: Figure
    now: Figure
    key: ResultKey | None = None  # of a result

    @property
    def change(self) -> Change | None:
        """The change is None where only unreported digits have moved, and those by very little."""
        if self.then.verdict != self.now.verdict:
            return Change.HELD_BACK if self.now.verdict == _NOT_EVALUATED else Change.VERDICT
        return None if self.then.agrees_with(self.now, _UNREPORTED_DIGITS) else Change.NUMBER


def differences(stored: SequenceResult, again: SequenceResult) -> list[Difference]:
    """List every criterion and result that differs, and any change in the run's validity."""
    return [*_figure_differences(_criteria(stored), _criteria(again)), *_result_differences(stored, again)]


def most_serious_change(found: list[Difference], key: ResultKey) -> Difference | None:
    """Return the most serious difference in that result, or None if the result stands."""
    changes = {difference.change: difference for difference in reversed(found) if difference.key == key}
    return next((changes[change] for change in Change if change in changes), None)


def calibration_differences(inputs: RunInputs, source: SequenceResult) -> list[Difference]:
    """Compare the stored calibration that a run used with its source run, computed again."""
    used = _coefficients(inputs.stored, inputs.stored_fit)
    made = _coefficients(source.calibrations, source.gpc.fit if source.gpc else None)
    return list(_figure_differences(used, {key: made[key] for key in used if key in made}))


def with_calibration_of(source: SequenceResult, inputs: RunInputs) -> RunInputs:
    """Return the inputs with the source run's calibration in place of the stored one."""
    if source.gpc:
        return inputs.model_copy(update={"stored_fit": source.gpc.fit})
    curves = tuple(curve for curve in source.calibrations if curve.coefficients and not curve.stored)
    return inputs.model_copy(update={"stored": curves})


def _figure_differences(stored: _NamedFigures, again: _NamedFigures) -> Iterator[Difference]:
    for key, (name, _) in (stored | again).items():
        then, now = (figures[key][1] if key in figures else Figure() for figures in (stored, again))
        if not then.agrees_with(now):
            yield Difference(name, then, now)


def _result_differences(stored: SequenceResult, again: SequenceResult) -> Iterator[Difference]:
    before, after = _results(stored), _results(again)
    for identity, result in (after | before).items():
        then, now = _figure(before.get(identity), stored), _figure(after.get(identity), again)
        if not then.agrees_with(now):
            yield Difference(_result_name(result), then, now, identity[0])


def _result_name(result: Result) -> Message:
    values = {"quantity": result.label, "sample": result.sample}
    if result.component:
        return gettext("{quantity} of {component} in {sample}", component=result.component, **values)
    return gettext("{quantity} in {sample}", **values)


def _results(output: SequenceResult) -> dict[_ResultId, Result]:
    """Key the results so that none hides another: a quantity has one result for each of its limits."""
    seen: Counter[tuple[ResultKey, str | None, str | None]] = Counter()
    results: dict[_ResultId, Result] = {}
    for result in output.results:
        judged = ((result.sample, result.quantity, result.component), result.min, result.max)
        seen[judged] += 1
        results[(*judged, seen[judged])] = result
    return results


def _figure(result: Result | None, output: SequenceResult) -> Figure:
    if result is None:
        return _ABSENT
    # A result without limits has no verdict to lose, but it too falls with its run.
    verdict = result.verdict or (None if result.reported and output.reportable else _NOT_EVALUATED)
    why = joined(" ", [result.why, *output.problems])
    return Figure(result.value, result.reported, result.unit, verdict, why)


def _criteria(output: SequenceResult) -> _NamedFigures:
    validity = Figure(verdict="reportable" if output.reportable else "not_reportable")
    figures: _NamedFigures = {("run",): (gettext("The run"), validity)}
    for n, criterion in enumerate(output.suitability, 1):
        verdict = "pass" if criterion.passed else "fail"
        name = gettext("Criterion {number} ({measure})", number=n, measure=criterion.label)
        figures[n, criterion.measure] = (
            name,
            Figure(criterion.value, criterion.reported, criterion.unit, verdict),
        )
    return figures


def _coefficients(calibrations: tuple[Calibration, ...], fit: DextranFit | None) -> _NamedFigures:
    """The curve of one bracket or preparation is left out: it can never serve as a stored calibration."""
    curves: dict[str | None, tuple[str, Sequence[float]]] = {
        c.component: (c.component, c.coefficients) for c in calibrations if not c.scope
    }
    if fit:
        curves[None] = gettext("the dextran fit"), (*fit.b, fit.void_ml, fit.total_ml)
    return {
        (key, n): (
            gettext("The stored coefficient {number} of {curve}", number=n, curve=name),
            Figure(value),
        )
        for key, (name, values) in curves.items()
        for n, value in enumerate(values, 1)
    }
