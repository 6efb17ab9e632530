"""These functions show a calibration's curve, points and statistics."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval

from analysis.core.labels import LABELS
from analysis.results.output import Calibration, CalibrationPoint
from chromlims.sequences.blocks.results import calculation_table, format_interval
from chromlims.web.formatting import NO_VALUE, format_fixed, format_number, format_trimmed
from reports.blocks import Cell, Chart, Colour, Facts, Section, Series, SeriesStyle, Table, Text
from wording import coded, gettext, joined


def _equation(coefficients: Sequence[float]) -> str:
    terms = [
        f"{format_number(b)}{power}"
        for b, power in zip(coefficients, ("", " × c", " × c²"), strict=False)
        if b
    ]
    return "R = " + " + ".join(terms).replace("+ -", "− ")


def _statistics(c: Calibration) -> list[tuple[str, Cell]]:
    percent = format_trimmed(c.confidence_percent)
    intervals: dict[str, Cell] = {
        gettext("b{index}, {percent} % interval", index=index, percent=percent): format_interval(span)
        for index, span in enumerate(c.intervals)
        if any(span)
    }
    intercept: Cell = ""
    if c.intercept_is_zero is not None:
        p = format_number(c.intercept_p, 2)
        biased = Text(gettext("Not zero (p = {p}): single-point calibration is unsafe", p=p), "warn")
        intercept = gettext("No different from zero (p = {p})", p=p) if c.intercept_is_zero else biased
    facts: dict[str, Cell | float | None] = {
        gettext("Responses are ratios to"): c.internal_standard,
        "r²": c.r_squared and format_fixed(c.r_squared, 6),
        **intervals,
        gettext("Intercept"): intercept,
        gettext("LOD, 3.3 σ / slope"): c.lod and f"{format_number(c.lod, 3)} {c.amount_unit}",
        gettext("LOQ, 10 σ / slope"): c.loq and f"{format_number(c.loq, 3)} {c.amount_unit}",
        gettext("Linear range"): c.linear_range and format_interval(c.linear_range, c.amount_unit),
    }
    return [(name, value) for name, value in facts.items() if value and isinstance(value, str | Text)]


def _charts(calibration: Calibration) -> list[Chart]:
    if not calibration.coefficients:
        return []
    used = [point for point in calibration.points if not point.excluded]
    left_out = [point for point in calibration.points if point.excluded]
    amounts = np.linspace(0, max(point.amount for point in calibration.points) * 1.05, 60).tolist()

    def points(value: str) -> list[Series]:
        kinds: Iterable[tuple[str, list[CalibrationPoint], SeriesStyle, Colour]] = (
            (gettext("Standards"), used, "points", "blue"),
            (gettext("Excluded"), left_out, "crosses", "red"),
        )
        return [
            Series(name, [p.amount for p in group], [getattr(p, value) for p in group], style, colour)
            for name, group, style, colour in kinds
            if group
        ]

    curve = Series(
        gettext("Curve"), amounts, polyval(amounts, calibration.coefficients).tolist(), "line", "ink", False
    )
    zero = Series(gettext("Zero"), [amounts[0], amounts[-1]], [0, 0], "dashed", "grey", False)
    x_title, unit = gettext("Amount ({unit})", unit=calibration.amount_unit), calibration.response_unit
    name = calibration.component
    return [
        Chart(
            gettext("{component}: calibration curve", component=name),
            x_title,
            gettext("Response ({unit})", unit=unit),
            [curve, *points("response")],
            half=True,
        ),
        Chart(
            gettext("{component}: residuals", component=name),
            x_title,
            gettext("Residual ({unit})", unit=unit),
            [zero, *points("residual")],
            half=True,
        ),
    ]


def calibration_section(calibration: Calibration) -> Section:
    c = calibration
    facts: list[tuple[str, Cell]] = [
        (gettext("Curve"), LABELS[c.curve]),
        (gettext("Weighting"), LABELS[c.weighting]),
    ]
    if c.coefficients:
        facts.append((gettext("Equation"), _equation(c.coefficients)))
    facts += _statistics(c)
    header = [
        gettext("Injection"),
        gettext("Amount c ({unit})", unit=c.amount_unit),
        gettext("Response R ({unit})", unit=c.response_unit),
        gettext("Residual"),
    ]
    rows = [
        [
            str(p.position),
            format_trimmed(p.amount),
            format_number(p.response),
            format_number(p.residual, 3),
            format_number(p.back_calculated),
            format_fixed(100 * p.back_calculated / p.amount, 2)
            if p.back_calculated and p.amount
            else NO_VALUE,
            gettext("Excluded: {reason}", reason=p.excluded) if p.excluded else "",
        ]
        for p in c.points
    ]
    table = Table(
        [*header, gettext("Back-calculated"), gettext("Recovery (%)"), gettext("Notes")],
        rows,
        numeric=range(6),
    )
    notices = [Text(c.why, "bad")] if c.why else []
    if c.stored:
        notices.append(
            Text(
                coded(
                    "calibration_is_stored",
                    "This is a stored calibration. Its injections belong to the sequence that made it.",
                ),
                "muted",
            )
        )
    steps = (
        [Section(gettext("Statistics of the curve"), [calculation_table(c.statistics)], folded=True)]
        if c.statistics
        else []
    )
    title = joined(", ", [c.component, c.scope])
    return Section(title, [*notices, Facts(facts), *_charts(c), table, *steps])
