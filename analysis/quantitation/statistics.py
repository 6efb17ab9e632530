"""A curve's scatter gives confidence intervals, the intercept test, and limits of detection."""

import math
from collections.abc import Sequence
from contextlib import suppress
from statistics import fmean, median
from typing import Any

from analysis.errors import Incomputable
from analysis.method.schema import MethodSettings
from analysis.quantitation.curves import SPREAD_LEVELS, Curve, fit, same_level
from analysis.results.calculation import step
from analysis.results.output import Calculation, Calibration, Interval
from wording import gettext, ngettext

_DIN_K = 3  # the quantification limit is known to a third of itself


def _student(freedom: int, probability: float) -> float:
    from scipy.special import stdtrit  # slow to import, and most runs fit no line

    return float(stdtrit(freedom, probability))


def two_sided(curve: Curve, confidence_percent: float) -> float:
    return _student(curve.freedom, 0.5 + confidence_percent / 200)


def inverse_error(curve: Curve, amount: float, replicates: int | None) -> Calculation:
    """Return the standard error of an amount read from the mean of `replicates` responses.

    None is for a line extended to zero response, which is no measurement and adds no scatter.
    """
    assert curve.residual_sd is not None
    variance, slope = curve.variance(amount), abs(curve.slope(amount))
    name = gettext("Standard error se of the amount; v is the variance of the curve there")
    if replicates is None:
        return step(name, "√(v) / slope", math.sqrt(variance) / slope, v=variance, slope=slope)
    s, w = curve.residual_sd, curve.weight(amount)
    value = math.sqrt(s * s / (w * replicates) + variance) / slope
    return step(name, "√(s² / (w × m) + v) / slope", value, s=s, w=w, m=replicates, v=variance, slope=slope)


def din_limits(curve: Curve, alpha: float, unit: str) -> list[Calculation]:
    """The limits follow DIN 32645 for an unweighted line and one measurement, with β = α."""
    one, two = _student(curve.freedom, 1 - alpha), _student(curve.freedom, 1 - alpha / 2)
    at_zero = inverse_error(curve, 0, 1).value
    decision = one * at_zero
    near_limit = inverse_error(curve, _DIN_K * decision, 1).value
    return [
        step(gettext("DIN 32645 decision limit"), "t × se0", decision, unit, t=one, se0=(at_zero, unit)),
        step(
            gettext("DIN 32645 detection limit"),
            "2 × decision",
            2 * decision,
            unit,
            decision=(decision, unit),
        ),
        step(
            gettext("DIN 32645 quantification limit; se is taken at k times the decision limit"),
            "k × t × se",
            _DIN_K * two * near_limit,
            unit,
            k=_DIN_K,
            t=two,
            se=(near_limit, unit),
        ),
    ]


def linear_range(amounts: Sequence[float], responses: Sequence[float], percent: float) -> Interval | None:
    """The longest run of levels whose response per amount stays within `percent` of the run's median."""
    factors: dict[float, list[float]] = {}
    for x, y in zip(amounts, responses, strict=True):
        if x > 0:
            factors.setdefault(same_level(x), []).append(y / x)
    levels = sorted(factors)
    means = [fmean(factors[x]) for x in levels]
    for length in range(len(levels), 2, -1):
        for start in range(len(levels) - length + 1):
            run = means[start : start + length]
            middle = median(run)
            if middle > 0 and max(max(run) - middle, middle - min(run)) <= middle * percent / 100:
                return levels[start], levels[start + length - 1]
    return None


def with_statistics(record: Calibration, curve: Curve, method: MethodSettings) -> Calibration:
    used = [point for point in record.points if not point.excluded]
    x, y = [p.amount for p in used], [p.response for p in used]
    settings = method.quantitation
    confidence = settings.confidence_percent
    update: dict[str, Any] = {}
    steps: list[Calculation] = []
    # An addition's line has an intercept by design, and its amounts are not those in the vial.
    standards = "standard" in method.capabilities.injection_types
    with suppress(Incomputable, ArithmeticError):
        if curve.residual_sd:
            t, errors = two_sided(curve, confidence), curve.standard_errors
            update |= {
                "residual_sd": curve.residual_sd,
                "standard_errors": errors,
                "confidence_percent": confidence,
                "intervals": tuple(
                    (b - t * e, b + t * e) for b, e in zip(curve.coefficients, errors, strict=True)
                ),
            }
            residual, name = curve.sums_of_squares[0], gettext("Residual standard deviation s")
            steps.append(step(name, "√(SSres / df)", curve.residual_sd, SSres=residual, df=curve.freedom))
        if standards:
            update["linear_range"] = linear_range(x, y, settings.linearity_percent)
            if limits := _detection(record, curve):
                update |= {"lod": limits[0].value, "loq": limits[1].value}
                steps += limits
            if limits and (record.curve, record.weighting) == ("linear", "none"):
                steps += din_limits(curve, 1 - confidence / 100, record.amount_unit)
            # A curve without an intercept is tested on the line that the same points would give.
            line = curve if 0 in curve.powers else None
            if line is None and max(x) >= SPREAD_LEVELS * min(x):
                line = fit(x, y, "linear", record.weighting)
            if line and line.residual_sd:
                test, p = _intercept_test(line)
                update |= {"intercept_p": p, "intercept_is_zero": p >= 1 - confidence / 100}
                update["confidence_percent"] = confidence
                steps.append(test)
    return record.model_copy(update=update | {"statistics": tuple(steps)})


def _intercept_test(line: Curve) -> tuple[Calculation, float]:
    from scipy.special import stdtr

    b0, error = line.coefficients[0], line.standard_errors[0]
    name = ngettext(
        "Student's t of the intercept, at {count} degree of freedom",
        "Student's t of the intercept, at {count} degrees of freedom",
        line.freedom,
    )
    test = step(name, "|b0| / se", abs(b0) / error, b0=b0, se=error)
    return test, 2 * float(stdtr(line.freedom, -test.value))


def _detection(record: Calibration, curve: Curve) -> list[Calculation]:
    """The limits follow ICH Q2.

    A weighted fit's residual deviation is not in response units; its intercept's error is.
    """
    weighted, slope = record.weighting != "none", curve.coefficients[1]
    if not curve.residual_sd or not curve.spare_levels or slope <= 0:
        return []
    sigma = curve.standard_errors[0] if weighted else curve.residual_sd
    source = (
        gettext("the intercept's standard error") if weighted else gettext("the residual standard deviation")
    )
    inputs = {"σ": (sigma, record.response_unit), "slope": (slope, "")}
    return [
        step(
            gettext("{limit}; σ is {source}", limit=name, source=source),
            f"{k} × σ / slope",
            k * sigma / slope,
            record.amount_unit,
            **inputs,
        )
        for name, k in ((gettext("LOD"), 3.3), (gettext("LOQ"), 10))
        if sigma
    ]
