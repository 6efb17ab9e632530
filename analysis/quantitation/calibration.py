"""A component's calibration is made from standards, or is taken from an earlier sequence."""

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
    response_ratio_unit,
    worked,
)
from analysis.quantitation.statistics import with_statistics
from analysis.results.calculation import in_injection, step
from analysis.results.output import Calculation, Calibration, CalibrationPoint
from wording import Message, coded, gettext, joined, verbatim


@dataclass(frozen=True)
class Calibrated:
    record: Calibration
    curve: Curve | None

    def read(self, given: CalculatedValue, unit: str, position: int) -> CalculatedValue:
        """Return the amount, in `unit`, that gives this response."""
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
        name = gettext("Concentration c from the curve") if unit else gettext("Amount ratio x from the curve")
        found = step(in_injection(name, position), formula, self.curve.amount(given.value), unit, **inputs)
        if found.value <= 0:
            raise Incomputable(
                coded(
                    "response_below_intercept",
                    "The response is below the curve's intercept, so it gives no amount.",
                )
            )
        return worked(*self.record.calculations, *given.steps, found)


def exclusion(standard: Measured, component: str) -> str | None:
    return standard.row.excluded or standard.row.excluded_points.get(component)


def calibrate(
    method: MethodSettings, component: str, standards: Sequence[Measured], scope: Message | None = None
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
        why=joined(" ", faults) or None,
        calculations=tuple(steps),
        scope=scope,
        internal_standard=internal_standard(method, component),
    )
    return Calibrated(record, None) if faults else fitted(method, record)


def fitted(method: MethodSettings, record: Calibration) -> Calibrated:
    """Return the record with its curve, residuals and statistics, or with the reason that it has no curve."""
    try:
        curve = _fit(record)
        steps = _mean_factor(record, curve) if record.curve == "average" else ()
    except Incomputable as why:
        return Calibrated(record.model_copy(update={"why": why.message}), None)
    update = {
        "points": tuple(_against(curve, point) for point in record.points),
        "coefficients": curve.coefficients,
        "r_squared": curve.r_squared,
        "calculations": (*record.calculations, *steps),
    }
    return Calibrated(with_statistics(record.model_copy(update=update), curve, method), curve)


def restore(method: MethodSettings, record: Calibration, injections: Sequence[Measured]) -> Calibrated:
    """Return a stored calibration for use here, if it suits the method and the signal."""
    settings, name = method.quantitation, record.component
    if record.why or record.scope or not record.coefficients:
        raise Incomputable(
            coded("stored_calibration_partial", "It is not the calibration of a whole sequence.")
        )
    if (record.curve, record.weighting) != (settings.curve, settings.weighting):
        raise Incomputable(
            coded("stored_curve_differs", "Its curve or weighting is different from the method's.")
        )
    amount_unit, response_unit = _units(method, name, injections)
    if (record.amount_unit, record.response_unit) != (amount_unit, response_unit):
        raise Incomputable(
            coded(
                "stored_units_differ",
                "It is in {stored_amount_unit} and {stored_response_unit}, but this sequence is in "
                "{amount_unit} and {response_unit}.",
                stored_amount_unit=record.amount_unit,
                stored_response_unit=record.response_unit,
                amount_unit=amount_unit,
                response_unit=response_unit,
            )
        )
    curve = _fit(record)
    if len(curve.coefficients) != len(record.coefficients) or not all(
        map(math.isclose, curve.coefficients, record.coefficients)
    ):
        raise Incomputable(
            coded("stored_coefficients_wrong", "Its coefficients do not follow from its points.")
        )
    steps = record.calculations
    if not record.stored:
        steps = tuple(
            s.model_copy(update={"name": gettext("Stored calibration: {step}", step=s.name)}) for s in steps
        )
    return Calibrated(record.model_copy(update={"stored": True, "calculations": steps}), curve)


def _units(method: MethodSettings, component: str, injections: Sequence[Measured]) -> tuple[Message, Message]:
    """A curve's two units are part of its stored format, so their English must never change."""
    settings = method.quantitation
    if marker := internal_standard(method, component):
        return gettext("ratio to {component}", component=marker), response_ratio_unit(method, marker)
    first = next((i for i in injections if not i.error), injections[0])
    return verbatim(settings.unit), verbatim(first.unit_of(settings.response))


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
    mean = step(gettext("Mean response factor F"), f"({ratios}) / {len(points)}", factor, unit, **inputs)
    if record.internal_standard:
        return mean, step(gettext("Correction factor f′"), "1 / F", 1 / factor, F=factor)
    return (mean,)
