"""A component's calibration from the standards of a sequence."""

from collections.abc import Sequence
from contextlib import suppress

from analysis.calculation import step
from analysis.errors import Incomputable
from analysis.injection import Measured
from analysis.method import Method
from analysis.quantitation.curves import Curve, fit
from analysis.results import Calculation, Calibration, CalibrationPoint


def injected(method: Method, injection: Measured, component: str) -> Calculation:
    """The concentration in the vial of a standard or control."""
    row, unit = injection.row, method.quantitation.unit
    amount, potency = row.amounts[component], row.potencies.get(component, 100.0)
    return step(
        f"Concentration of the {row.type}, injection {injection.position}",
        "amount × (potency / 100) / dilution",
        amount * (potency / 100) / row.dilution,
        unit,
        amount=(amount, unit),
        potency=(potency, "%"),
        dilution=row.dilution,
    )


def calibrate(
    method: Method, component: str, standards: Sequence[Measured]
) -> tuple[Calibration, Curve | None]:
    """Every standard counts unless it is excluded: one without a usable peak leaves no curve at all."""
    settings = method.quantitation
    points, steps, faults = [], [], []
    for standard in standards:
        try:
            concentration = injected(method, standard, component)
            peak = standard.peak(component) if concentration.value else standard.detected(component)
        except Incomputable as why:
            if not standard.row.excluded:
                faults.append(str(standard.blame(why)))
            continue
        points.append(
            CalibrationPoint(
                position=standard.position,
                amount=concentration.value,
                response=getattr(peak, settings.response) if peak else 0.0,
                excluded=standard.row.excluded,
            )
        )
        if not standard.row.excluded and concentration.value != standard.row.amounts[component]:
            steps.append(concentration)

    response_unit = next((s for s in standards if not s.error), standards[0]).unit_of(settings.response)
    used = [point for point in points if not point.excluded]
    curve = None
    if not faults:
        try:
            fitted = fit(
                [p.amount for p in used], [p.response for p in used], settings.curve, settings.weighting
            )
            if settings.curve == "average":
                steps.append(_mean_factor(used, fitted, response_unit, settings.unit))
            curve = fitted
        except Incomputable as why:
            faults.append(str(why))
    calibration = Calibration(
        component=component,
        curve=settings.curve,
        weighting=settings.weighting,
        amount_unit=settings.unit,
        response_unit=response_unit,
        points=tuple(_against(curve, point) if curve else point for point in points),
        coefficients=curve.coefficients if curve else (),
        r_squared=curve.r_squared if curve else None,
        why=" ".join(faults) or None,
        calculations=tuple(steps),
    )
    return calibration, curve


def _against(curve: Curve, point: CalibrationPoint) -> CalibrationPoint:
    update = {"residual": point.response - curve.response(point.amount)}
    with suppress(Incomputable):
        update["back_calculated"] = curve.amount(point.response)
    return point.model_copy(update=update)


def _mean_factor(
    points: Sequence[CalibrationPoint], curve: Curve, response_unit: str, amount_unit: str
) -> Calculation:
    inputs = {}
    for point in points:
        inputs[f"R{point.position}"] = (point.response, response_unit)
        inputs[f"c{point.position}"] = (point.amount, amount_unit)
    ratios = " + ".join(f"R{point.position} / c{point.position}" for point in points)
    unit = f"{response_unit} per {amount_unit}"
    return step(
        "Mean response factor F", f"({ratios}) / {len(points)}", curve.coefficients[1], unit, **inputs
    )
