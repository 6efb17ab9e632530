"""Relative standard deviation over all the designated injections: none is ever picked or dropped."""

import math
from dataclasses import replace
from decimal import Decimal
from statistics import stdev

from analysis.calculation import mean_step, step
from analysis.errors import Incomputable
from analysis.limits import compare
from analysis.results import Observation
from analysis.suitability.registry import SELECTION, Evidence, Finding, measure

# Student's t, two-sided 90 %, by the number of injections: the range that Ph. Eur. 2.2.46 tabulates.
_T_90 = {3: 2.919986, 4: 2.353363, 5: 2.131847, 6: 2.015048}


@measure("area_rsd", needs=("component", "max"), takes=SELECTION)
def area_rsd(evidence: Evidence) -> Finding:
    return _rsd(evidence, "area", _injections_needed(evidence))


@measure("height_rsd", needs=("component", "max"), takes=SELECTION)
def height_rsd(evidence: Evidence) -> Finding:
    return _rsd(evidence, "height", _injections_needed(evidence))


@measure("retention_rsd", needs=("component", "max"), takes=SELECTION)
def retention_rsd(evidence: Evidence) -> Finding:
    return _rsd(evidence, "rt_min", _injections_needed(evidence))


@measure("permitted_rsd", needs=("component", "upper_limit"), takes=SELECTION)
def permitted_rsd(evidence: Evidence) -> Finding:
    """More than six injections are held to the limit for six."""
    finding = _rsd(evidence, evidence.method.quantitation.response, min(_T_90))
    n = min(len(finding.observations), max(_T_90))
    assert evidence.criterion.upper_limit
    b = evidence.criterion.upper_limit - 100
    value = 0.349 * b * math.sqrt(n) / _T_90[n]
    limit = step("Maximum permitted RSD", "0.349 × B × √(n) / t", value, "%", B=(b, "%"), n=n, t=_T_90[n])
    tabulated = compare(value, "0.00", None).reported
    return replace(finding, max=tabulated, calculations=(*finding.calculations, limit))


def _injections_needed(evidence: Evidence) -> int:
    criterion = evidence.criterion
    if criterion.injections:
        return max(criterion.injections, 2)
    if evidence.method.convention == "usp":
        return 5 if Decimal(criterion.max or 0) <= 2 else 6
    return {"ph_eur": 3, "chp": 5}[evidence.method.convention]


def _rsd(evidence: Evidence, of: str, least: int) -> Finding:
    injections = evidence.designated(least=least)
    rows = [injection.row for injection in injections]
    levels = {
        row.amounts[evidence.component] / row.dilution for row in rows if evidence.component in row.amounts
    }
    if of != "rt_min" and levels and not math.isclose(min(levels), max(levels)):
        raise Incomputable(
            "The injections hold different amounts, so they are not replicates. "
            "Enter the replicates as suitability injections, or name their solution in the criterion."
        )
    observed = {injection.position: getattr(evidence.peak(injection), of) for injection in injections}
    values = {f"x{position}": value for position, value in observed.items()}
    unit = injections[0].unit_of(of)
    mean = mean_step("Mean", values, unit)
    squares = " + ".join(f"({symbol} − mean)²" for symbol in values)
    spread = step(
        "Standard deviation s",
        f"√(({squares}) / {len(values) - 1})",
        stdev(values.values()),
        unit,
        mean=(mean.value, unit),
        **{symbol: (value, unit) for symbol, value in values.items()},
    )
    value = 100 * spread.value / mean.value
    rsd = step("RSD", "100 × s / mean", value, "%", s=(spread.value, unit), mean=(mean.value, unit))
    observations = [Observation(position=position, value=x) for position, x in observed.items()]
    return Finding([value], "%", observations, (mean, spread, rsd))
