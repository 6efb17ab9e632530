"""These functions build a column's Van Deemter plot from its runs at several flows."""

from statistics import fmean

import numpy as np

from analysis.errors import InputError
from analysis.injection.validity import distorting_flag
from analysis.separation import van_deemter
from chromlims.lab.models import Column
from chromlims.sequences.models import Run
from chromlims.web.formatting import format_fixed, format_number, format_trimmed
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Chart, Facts, Series, Table, Text
from wording import Message, coded, gettext


def flow_rate(run: Run) -> float:
    return run.inputs.conditions.flow_ml_min or 0


def _plate_counts(run: Run, component: str) -> list[float]:
    counts = []
    for injection in run.output.injections:
        peaks = [named for named in injection.peaks if component in ("", named.component)]
        chosen = max(peaks, key=lambda named: named.peak.area, default=None)
        if chosen and chosen.plates and injection.type != "blank" and not injection.excluded:
            counts += [] if distorting_flag(chosen.peak) else [chosen.plates]
    return counts


def _why_left_out(run: Run, component: str) -> Message:
    if component:
        return coded(
            "no_plates_of_component",
            "{run} has no measurable peak of {component}. Leave it out.",
            run=run,
            component=component,
        )
    return coded("no_plates_in_run", "{run} has no measurable peak. Leave it out.", run=run)


def van_deemter_blocks(column: Column, runs: list[Run], component: str) -> list[Block]:
    rows: list[list[Cell]] = []
    flows, heights = [], []
    for run in sorted(runs, key=flow_rate):
        if not (counts := _plate_counts(run, component)):
            return [Text(_why_left_out(run, component), "bad")]
        flows.append(flow_rate(run))
        heights.append(1000 * float(column.length_mm) / fmean(counts))
        rows.append(
            [
                link(run),
                format_trimmed(flows[-1]),
                str(len(counts)),
                format_fixed(fmean(counts), 0),
                format_number(heights[-1], 4),
            ]
        )
    header = [
        gettext("Run"),
        gettext("Flow F (mL/min)"),
        gettext("Injections"),
        gettext("Mean plates N"),
        gettext("H = {length_mm} mm / N (µm)", length_mm=column.length_mm),
    ]
    table = Table(header, rows, numeric=[1, 2, 3, 4])
    try:
        curve = van_deemter.fit(flows, heights)
    except InputError as error:
        return [Text(error.message, "bad"), table]
    across = np.linspace(flows[0] * 0.8, flows[-1] * 1.1, 100).tolist()
    series = [
        Series(gettext("Fit"), across, [curve.height(flow) for flow in across], "line", "ink"),
        Series(gettext("Runs"), flows, heights, "points"),
        Series(gettext("Best flow"), [curve.best_flow], [curve.least_height], "crosses", "green"),
    ]
    facts = [
        (gettext("Best flow, √(B / C)"), f"{format_number(curve.best_flow, 3)} mL/min"),
        (gettext("Least H, A + 2 √(B C)"), f"{format_number(curve.least_height, 4)} µm"),
        ("A", f"{format_number(curve.a, 4)} µm"),
        ("B", f"{format_number(curve.b, 4)} µm·mL/min"),
        ("C", f"{format_number(curve.c, 4)} µm·min/mL"),
    ]
    chart = Chart("H = A + B / F + C × F", gettext("Flow (mL/min)"), gettext("Plate height (µm)"), series)
    return [*(Text(caution, "warn") for caution in curve.cautions), Facts(facts), chart, table]
