"""A component's calibration: from standards, or from an earlier sequence."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from analysis.errors import Incomputable
from analysis.injection.measurement import Measured
from analysis.method.schema import MethodSettings
from analysis.quantitation.curves import Curve, fit
from analysis.quantitation.responses import (
    CalculatedValue,
    found_response,
    internal_standard,
    level,
    per,
    response,
    worked,
)
from analysis.quantitation.statistics import with_statistics
from analysis.results.calculation import step
from analysis.results.output import Calculation, Calibration, CalibrationPoint


@dataclass(frozen=True)
class Calibrated:
    record: Calibration
    curve: Curve | None

    def read(self, given: CalculatedValue, unit: str, position: int) -> CalculatedValue:
        """The amount, in `unit`, that gives this response."""
        assert self.curve
        b0, b1, b2 = self.curve.b
        inputs, slope = {"R": given.term}, (b1, per(given.unit, unit))
        if self.record.curve in ("average", "origin"):
            formula = "R / F"
            inputs["F"] = slope
        else:
            formula = "(R − b0) / b1"
            inputs |= {"b0": (b0, given.unit), "b1": slope}
        if b2:
            formula = "2 × (R − b0) / (b1 + √(b1² + 4 × b2 × (R − b0)))"
            inputs["b2"] = (b2, per(given.unit, unit and f"({unit})²"))
        name = f"{'Concentration c' if unit else 'Amount ratio x'} from the curve, injection {position}"
        found = step(name, formula, self.curve.amount(given.value), unit, **inputs)
        if found.value <= 0:
            raise Incomputable("The response is below the curve's intercept, so it gives no amount.")
        return worked(*self.record.calculations, *given.steps, found)


def exclusion(standard: Measured, component: str) -> str | None:
    return standard.row.excluded or standard.row.excluded_points.get(component)


def calibrate(
    method: MethodSettings, component: str, standards: Sequence[Measured], scope: str | None = None
) -> Calibrated:
    """Every standard counts unless it is excluded: one without a usable peak leaves no curve at all."""
    settings = method.quantitation
    points, faults = [], []
    steps: list[Calculation] = []
    for standard in standards:
        excluded = exclusion(standard, component)
        try:
            x = level(method, standard, component)
            y = (found_response if x.value else response)(method, standard, component) or CalculatedValue(0.0)
        except Incomputable as why:
            if not excluded:
                faults.append(standard.blame(why))
            continue
        points.append(
            CalibrationPoint(position=standard.position, amount=x.value, response=y.value, excluded=excluded)
        )
        steps += () if excluded else (*x.steps, *y.steps)
    amount_unit, response_unit = _units(method, component, standards)
    record = Calibration(
        component=component,
        curve=settings.curve,
        weighting=settings.weighting,
        amount_unit=amount_unit,
        response_unit=response_unit,
        points=tuple(points),
        why=" ".join(faults) or None,
        calculations=tuple(steps),
        scope=scope,
        internal_standard=internal_standard(method, component),
    )
    return Calibrated(record, None) if faults else fitted(method, record)


def fitted(method: MethodSettings, record: Calibration) -> Calibrated:
    """The record with its curve, residuals and statistics, or with why there is no curve."""
    try:
        curve = _fit(record)
        steps = _mean_factor(record, curve) if record.curve == "average" else ()
    except Incomputable as why:
        return Calibrated(record.model_copy(update={"why": str(why)}), None)
    update = {
        "points": tuple(_against(curve, point) for point in record.points),
        "coefficients": curve.coefficients,
        "r_squared": curve.r_squared,
        "calculations": (*record.calculations, *steps),
    }
    return Calibrated(with_statistics(record.model_copy(update=update), curve, method), curve)


def restore(method: MethodSettings, record: Calibration, injections: Sequence[Measured]) -> Calibrated:
    """A stored calibration, if it is what this method would have made of these injections' signals."""
    settings, name = method.quantitation, record.component
    if record.why or record.scope or not record.coefficients:
        raise Incomputable("It is not the calibration of a whole sequence.")
    if (record.curve, record.weighting) != (settings.curve, settings.weighting):
        raise Incomputable("Its curve or weighting is not the method's.")
    units = _units(method, name, injections)
    if (record.amount_unit, record.response_unit) != units:
        raise Incomputable(
            f"It is in {record.amount_unit} and {record.response_unit}, but this sequence is in "
            f"{units[0]} and {units[1]}."
        )
    curve = _fit(record)
    if len(curve.coefficients) != len(record.coefficients) or not all(
        map(math.isclose, curve.coefficients, record.coefficients)
    ):
        raise Incomputable("Its coefficients do not follow from its points.")
    prefix = "" if record.stored else "Stored calibration: "
    steps = tuple(s.model_copy(update={"name": prefix + s.name}) for s in record.calculations)
    return Calibrated(record.model_copy(update={"stored": True, "calculations": steps}), curve)


def _units(method: MethodSettings, component: str, injections: Sequence[Measured]) -> tuple[str, str]:
    settings = method.quantitation
    if marker := internal_standard(method, component):
        return f"ratio to {marker}", f"{settings.response} ratio to {marker}"
    first = next((i for i in injections if not i.error), injections[0])
    return settings.unit, first.unit_of(settings.response)


def _fit(record: Calibration) -> Curve:
    used = [point for point in record.points if not point.excluded]
    return fit([p.amount for p in used], [p.response for p in used], record.curve, record.weighting)


def _against(curve: Curve, point: CalibrationPoint) -> CalibrationPoint:
    update = {"residual": point.response - curve.response(point.amount)}
    with suppress(Incomputable):
        update["back_calculated"] = curve.amount(point.response)
    return point.model_copy(update=update)


def _mean_factor(record: Calibration, curve: Curve) -> tuple[Calculation, ...]:
    points, factor = [point for point in record.points if not point.excluded], curve.coefficients[1]
    of_response, of_amount = (
        ("", "") if record.internal_standard else (record.response_unit, record.amount_unit)
    )
    inputs = {}
    for point in points:
        inputs[f"R{point.position}"] = (point.response, of_response)
        inputs[f"c{point.position}"] = (point.amount, of_amount)
    ratios = " + ".join(f"R{point.position} / c{point.position}" for point in points)
    unit = per(of_response, of_amount)
    mean = step("Mean response factor F", f"({ratios}) / {len(points)}", factor, unit, **inputs)
    if record.internal_standard:
        return mean, step("Correction factor f′", "1 / F", 1 / factor, F=factor)
    return (mean,)
