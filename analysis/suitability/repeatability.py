"""A relative standard deviation is over all the selected injections: none is ever picked or dropped."""

import math
from dataclasses import replace
from decimal import Decimal

from analysis.core.limits import rounded
from analysis.errors import MissingInjections
from analysis.quantitation.responses import internal_standard
from analysis.results.calculation import rsd_steps, step
from analysis.results.output import Calculation, Observation
from analysis.suitability.registry import SELECTION, Evidence, Finding, measure
from wording import coded, gettext

# Student's t, two-sided 90 %, by the number of injections: the range that Ph. Eur. 2.2.46 tabulates.
_T_90 = {3: 2.919986, 4: 2.353363, 5: 2.131847, 6: 2.015048}
_RSD_OF = {"area_rsd": "area", "height_rsd": "height", "ratio_rsd": "ratio", "retention_rsd": "rt_min"}


@measure("area_rsd", gettext("RSD of area"), needs=("component", "max"), takes=SELECTION)
@measure("height_rsd", gettext("RSD of height"), needs=("component", "max"), takes=SELECTION)
@measure(
    "ratio_rsd",
    gettext("RSD of the ratio to the internal standard"),
    needs=("component", "max"),
    takes=SELECTION,
)
@measure("retention_rsd", gettext("RSD of retention time"), needs=("component", "max"), takes=SELECTION)
def _plain_rsd(evidence: Evidence) -> Finding:
    return _rsd(evidence, _RSD_OF[evidence.criterion.measure], _injections_needed(evidence))


@measure(
    "permitted_rsd",
    gettext("RSD against the Ph. Eur. maximum"),
    needs=("component", "upper_limit"),
    takes=SELECTION,
)
def _permitted_rsd(evidence: Evidence) -> Finding:
    """More than six injections are held to the limit for six."""
    method = evidence.method
    of = "ratio" if internal_standard(method, evidence.component) else method.quantitation.response
    finding = _rsd(evidence, of, min(_T_90))
    n = min(len(finding.observations), max(_T_90))
    assert evidence.criterion.upper_limit
    b = evidence.criterion.upper_limit - 100
    value = 0.349 * b * math.sqrt(n) / _T_90[n]
    limit = step(
        gettext("Maximum permitted RSD"), "0.349 × B × √(n) / t", value, "%", B=(b, "%"), n=n, t=_T_90[n]
    )
    return replace(finding, max=rounded(value, 2), calculations=(*finding.calculations, limit))


def _injections_needed(evidence: Evidence) -> int:
    criterion = evidence.criterion
    if criterion.injections:
        return max(criterion.injections, 2)
    if evidence.method.convention == "usp":
        return 5 if Decimal(criterion.max or 0) <= 2 else 6
    return {"ph_eur": 3, "chp": 5}[evidence.method.convention]


def _rsd(evidence: Evidence, of: str, least: int) -> Finding:
    injections = evidence.selected_injections(least=least)
    rows = [injection.row for injection in injections]
    levels = {
        row.amounts[evidence.component] / row.dilution for row in rows if evidence.component in row.amounts
    }
    if of != "rt_min" and levels and not math.isclose(min(levels), max(levels)):
        raise MissingInjections(
            coded(
                "not_replicates",
                "The injections hold different amounts, so they are not replicates. Enter the "
                "replicates as suitability injections, or name their solution in the criterion.",
            )
        )
    steps: list[Calculation] = []
    if of == "ratio":
        ratios = {i.position: evidence.response(i) for i in injections}
        steps = [s for ratio in ratios.values() for s in ratio.steps]
        observed, unit = {position: ratio.value for position, ratio in ratios.items()}, ""
    else:
        observed = {injection.position: getattr(evidence.peak(injection), of) for injection in injections}
        unit = injections[0].unit_of(of)
    steps += rsd_steps({f"x{position}": value for position, value in observed.items()}, unit)
    observations = [Observation(position=position, value=x) for position, x in observed.items()]
    return Finding([steps[-1].value], "%", observations, steps)
