"""The flow, retention and detector quantities of gas chromatography (GB 4946) come from a processed run.

Each is given where its inputs are known. They describe the run and decide nothing.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, linear_regression

from analysis.checks.sequence import with_amounts
from analysis.core.units import mg_per_ml
from analysis.errors import Incomputable
from analysis.injection.conventions import retention_factor
from analysis.injection.measurement import Measured
from analysis.injection.validity import distorting_flag
from analysis.method.schema import MethodSettings
from analysis.quantitation.responses import as_injected, injected
from analysis.results.calculation import step
from analysis.results.output import Calculation, InjectionResult, SequenceResult
from analysis.results.peak import Peak
from analysis.sequence.conditions import ABSOLUTE_ZERO, ColumnSize, Conditions
from analysis.stored.inputs import RunInputs
from wording import Message, gettext

Steps = dict[str, Calculation]  # by symbol
_PEAK_TO_PEAK = 6  # standard deviations of the baseline


def _of(steps: Steps, *symbols: str) -> dict[str, tuple[float, str]]:
    return {symbol: (steps[symbol].value, steps[symbol].unit) for symbol in symbols}


def flow(conditions: Conditions, column: ColumnSize, dead_time_min: float | None) -> Steps:
    c, found = conditions, {}
    if c.inlet_kpa and c.outlet_kpa:
        inlet = c.inlet_kpa + c.outlet_kpa
        ratio = inlet / c.outlet_kpa
        j = 1.5 * (ratio + 1) / (ratio**2 + ratio + 1)  # the same fraction, reduced: sound near a ratio of 1
        formula = "1.5 × ((Pi / Po)² − 1) / ((Pi / Po)³ − 1)"
        found["j"] = step(
            gettext("Pressure correction j"), formula, j, Pi=(inlet, "kPa"), Po=(c.outlet_kpa, "kPa")
        )
    if c.flow_ml_min and c.column_c is not None and c.ambient_c is not None:
        hot, ambient = c.column_c - ABSOLUTE_ZERO, c.ambient_c - ABSOLUTE_ZERO
        given = {"Fo": (c.flow_ml_min, "mL/min"), "Tc": (hot, "K"), "Ta": (ambient, "K")}
        found["Fc"] = step(
            gettext("Flow in the column Fc"), "Fo × Tc / Ta", c.flow_ml_min * hot / ambient, "mL/min", **given
        )
    if dead_time_min and column.length_mm:
        length, seconds = column.length_mm / 10, dead_time_min * 60
        found["u"] = step(
            gettext("Mean velocity u"),
            "L / tM",
            length / seconds,
            "cm/s",
            L=(length, "cm"),
            tM=(seconds, "s"),
        )
    if dead_time_min and "Fc" in found:
        volume = dead_time_min * found["Fc"].value
        found["VM"] = step(
            gettext("Dead volume VM"), "tM × Fc", volume, "mL", tM=(dead_time_min, "min"), **_of(found, "Fc")
        )
    return found | _phase_ratio(column, found)


def _phase_ratio(column: ColumnSize, flows: Steps) -> Steps:
    """The phase ratio VG / VL comes from a capillary's bore and film, or a packed column's dead volume and
    liquid phase.
    """
    name = gettext("Phase ratio β")
    if column.film_um and column.diameter_mm and column.film_um < column.diameter_mm * 500:
        radius, film = column.diameter_mm * 500, column.film_um
        ratio = (radius - film) ** 2 / (radius**2 - (radius - film) ** 2)
        return {"β": step(name, "(r − df)² / (r² − (r − df)²)", ratio, r=(radius, "µm"), df=(film, "µm"))}
    if column.liquid_phase_ml and {"j", "VM"} <= flows.keys():
        ratio = flows["j"].value * flows["VM"].value / column.liquid_phase_ml
        return {
            "β": step(name, "j × VM / VL", ratio, **_of(flows, "j", "VM"), VL=(column.liquid_phase_ml, "mL"))
        }
    return {}


# symbol, name, unit, and the two quantities whose product it is
_PRODUCTS = (
    ("t°R", gettext("Corrected retention time t°R"), "min", "j", "tR"),
    ("tN", gettext("Net retention time tN"), "min", "j", "t′R"),
    ("VR", gettext("Retention volume VR"), "mL", "Fc", "tR"),
    ("V′R", gettext("Adjusted retention volume V′R"), "mL", "Fc", "t′R"),
    ("V°R", gettext("Corrected retention volume V°R"), "mL", "Fc", "t°R"),
    ("VN", gettext("Net retention volume VN"), "mL", "Fc", "tN"),
    ("K", gettext("Partition coefficient K"), "", "k", "β"),
)
# One temperature and one flow are assumed by all but these.
_IN_A_PROGRAMME = ("tR", "t′R", "k", "r")


def retention(inputs: RunInputs, injection: InjectionResult) -> dict[str, Steps]:
    """The retention quantities of an injection are given by component."""
    peaks, dead = _named(injection), injection.dead_time_min
    flows = flow(inputs.conditions, inputs.column, dead)
    table = {}
    for name, peak in peaks.items():
        found = {"tR": step(gettext("Retention time tR"), "tR", peak.rt_min, "min", tR=(peak.rt_min, "min"))}
        if dead and peak.rt_min > dead and name != inputs.method.retention.unretained:
            adjusted, times = peak.rt_min - dead, {"tR": (peak.rt_min, "min"), "tM": (dead, "min")}
            found["t′R"] = step(gettext("Adjusted retention time t′R"), "tR − tM", adjusted, "min", **times)
            found["k"] = retention_factor(peak, dead)
            if (standard := peaks.get(_standard_for(inputs.method, name) or "")) and standard.rt_min > dead:
                relative, formula = adjusted / (standard.rt_min - dead), "(tR − tM) / (tS − tM)"
                found["r"] = step(
                    gettext("Relative retention r"), formula, relative, tS=(standard.rt_min, "min"), **times
                )
        for symbol, label, unit, one, other in _PRODUCTS:
            if {one, other} <= (known := flows | found).keys():
                value = known[one].value * known[other].value
                found[symbol] = step(label, f"{one} × {other}", value, unit, **_of(known, one, other))
        if (
            "VN" in found
            and (mass := inputs.column.liquid_phase_g)
            and inputs.conditions.column_c is not None
        ):
            hot = inputs.conditions.column_c - ABSOLUTE_ZERO
            value, given = 273 / hot * found["VN"].value / mass, {"Tc": (hot, "K"), "mL": (mass, "g")}
            formula = "(273 / Tc) × VN / mL"
            found["Vg"] = step(
                gettext("Specific retention volume Vg"), formula, value, "mL/g", **given, **_of(found, "VN")
            )
        programmed = inputs.conditions.programmed
        table[name] = {s: c for s, c in found.items() if s in _IN_A_PROGRAMME or not programmed}
    return table


def separation_numbers(method: MethodSettings, injection: InjectionResult) -> Iterator[Calculation]:
    """A separation number is given between each two alkanes that differ by one carbon."""
    peaks = _named(injection)
    ladder = sorted(
        (c.carbon_number, c.name) for c in method.components if c.carbon_number and c.name in peaks
    )
    for (carbons, one), (more, other) in pairwise(ladder):
        first, second = peaks[one], peaks[other]
        if more == carbons + 1 and first.width_half and second.width_half:
            yield step(
                gettext("Separation number, {one} to {other}", one=one, other=other),
                "(tR2 − tR1) / (wh1 + wh2) − 1",
                (second.rt_min - first.rt_min) / (first.width_half + second.width_half) - 1,
                tR1=(first.rt_min, "min"),
                tR2=(second.rt_min, "min"),
                wh1=(first.width_half, "min"),
                wh2=(second.width_half, "min"),
            )


@dataclass(frozen=True)
class _Standard:
    position: int
    amount: float
    peak: Peak


def detector(inputs: RunInputs, output: SequenceResult) -> dict[str, Steps]:
    """The standards give each component's relative response, sensitivity and detectability."""
    method = inputs.method
    standards = {c.name: list(_standards(inputs, output, c.name)) for c in method.components}
    table = {}
    for name, own in standards.items():
        reference = _standard_for(method, name)
        if own:
            relative = (
                _relative_response(own, standards[reference]) if reference and reference != name else {}
            )
            table[name] = relative | _sensitivity(inputs, output, own)
    return {name: steps for name, steps in table.items() if steps}


def _standards(inputs: RunInputs, output: SequenceResult, name: str) -> Iterator[_Standard]:
    for row, injection in zip(inputs.injections, output.injections, strict=True):
        peak = _named(injection).get(name)
        if row.type != "standard" or row.excluded or name in row.excluded_points or not peak:
            continue
        if row.percent_of_test:  # a strength, which tells no amount
            continue
        with suppress(Incomputable, KeyError):  # it holds no stated amount of this component
            method, measured = inputs.method, Measured(injection.position, with_amounts(inputs.method, row))
            if name in method.capabilities.internal_standards:
                amount = as_injected(method, measured, name, row.amounts[name]).value
            else:
                amount = injected(method, measured, name).value
            if amount > 0 and peak.area > 0 and not distorting_flag(peak):
                yield _Standard(injection.position, amount, peak)


def _relative_response(own: list[_Standard], reference: list[_Standard]) -> Steps:
    per_amount = {s.position: s.peak.area / s.amount for s in reference}
    ratios = {
        f"s{s.position}": s.peak.area / s.amount / per_amount[s.position]
        for s in own
        if s.position in per_amount
    }
    if not ratios:
        return {}
    mean = fmean(ratios.values())
    return {
        "s": step(
            gettext("Relative response s"),
            gettext("mean of each standard's (Ai / mi) / (As / ms)"),
            mean,
            **ratios,
        ),
        "f": step(gettext("Correction factor f"), "1 / s", 1 / mean, s=mean),
    }


def _sensitivity(inputs: RunInputs, output: SequenceResult, standards: list[_Standard]) -> Steps:
    """S = ΔR / ΔQ, with Q the mass flow or the concentration in the detector: area over the mass injected."""
    c, per_ml = inputs.conditions, mg_per_ml(inputs.method.quantitation.unit)
    flows = flow(c, inputs.column, None)
    if not (c.detector and c.injection_ul and per_ml) or (
        c.detector == "concentration" and "Fc" not in flows
    ):
        return {}
    grams = per_ml * c.injection_ul * 1e-6 / (1 + (c.split_ratio or 0))  # on the column, per unit of amount
    masses, areas = [s.amount * grams for s in standards], [s.peak.area for s in standards]
    # Replicates and two weighings of one level have no slope of their own: theirs is through the origin.
    if max(masses) < 1.5 * min(masses):
        slope = sum(m * area for m, area in zip(masses, areas, strict=True)) / sum(m * m for m in masses)
    else:
        slope = linear_regression(masses, areas).slope
    if not (slope > 0 and math.isfinite(slope)):
        return {}
    signal = output.injections[standards[0].position - 1].unit or "signal"
    fitted = {"b": (slope, f"{signal}·s/g")}
    if c.detector == "mass":
        formula = gettext("b, the slope of area against the mass on the column")
        sensitivity, unit = step(gettext("Sensitivity S"), formula, slope, f"{signal}·s/g", **fitted), "g/s"
    else:
        value = slope * flows["Fc"].value / 60_000
        formula = gettext("b × Fc / (60 × 1000), b the slope of area against mass")
        sensitivity = step(
            gettext("Sensitivity S"), formula, value, f"{signal}·mL/mg", **fitted, **_of(flows, "Fc")
        )
        unit = "mg/mL"
    noise, formula = _noise(output, standards)
    given = {"N": (noise, signal), "S": (sensitivity.value, sensitivity.unit)}
    detectability = step(gettext("Detectability D"), formula, 2 * noise / sensitivity.value, unit, **given)
    return {"S": sensitivity, "D": detectability}


def _noise(output: SequenceResult, standards: list[_Standard]) -> tuple[float, Message]:
    """Return the noise N, and the formula of the detectability, which says where N comes from."""
    for criterion in output.suitability:
        if criterion.measure == "baseline_noise" and criterion.value is not None:
            return criterion.value, gettext("2 × N / S, with N from the baseline noise criterion")
    deviation = fmean(output.injections[s.position - 1].noise or 0 for s in standards)
    return _PEAK_TO_PEAK * deviation, gettext(
        "2 × N / S, with N taken as {factor} standard deviations of the baseline", factor=_PEAK_TO_PEAK
    )


def _named(injection: InjectionResult) -> dict[str, Peak]:
    return {named.component: named.peak for named in injection.peaks if named.component}


def _standard_for(method: MethodSettings, name: str) -> str | None:
    component = method.component(name)
    return (component and component.internal_standard) or method.reference_for(name)
