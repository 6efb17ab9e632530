"""A column's Van Deemter plot, from its sequences at several flows."""

from statistics import fmean
from typing import Any

import numpy as np
from django import forms
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from analysis.errors import InputError
from analysis.injection.validity import damage
from analysis.separation import van_deemter
from chromlims.lab.documents import report_pdf
from chromlims.lab.models import Column
from chromlims.roles import READERS
from chromlims.sequences.models import Run, Sequence, State
from chromlims.web.access import Request, allow
from chromlims.web.formatting import format_fixed, format_number, format_trimmed
from chromlims.web.pages import download, link
from reports.blocks import Block, Cell, Chart, Facts, Section, Series, Table, Text

_OFFERED = 40  # of the column's latest sequences


class ChoiceForm(forms.Form):
    runs = forms.TypedMultipleChoiceField(label="Sequences", coerce=int, widget=forms.CheckboxSelectMultiple)
    peak = forms.ChoiceField(required=False, help_text="Peaks leave their windows as the flow changes.")

    def __init__(self, data: Any, runs: list[Run]) -> None:
        super().__init__(data)
        names = sorted({c.name for run in runs for c in run.inputs.method.components})
        self.fields["peak"].choices = [("", "The largest"), *zip(names, names, strict=True)]  # type: ignore[attr-defined]
        self.fields["runs"].choices = [  # type: ignore[attr-defined]
            (
                run.pk,
                f"{run.sequence} {run.sequence.name}: {format_trimmed(_flow(run))} mL/min, "
                f"{run.method_version}",
            )
            for run in runs
        ]


def _flow(run: Run) -> float:
    return run.inputs.conditions.flow_ml_min or 0


def _plates(run: Run, component: str) -> list[float]:
    counts = []
    for injection in run.output.injections:
        peaks = [named for named in injection.peaks if component in ("", named.component)]
        chosen = max(peaks, key=lambda named: named.peak.area, default=None)
        if chosen and chosen.plates and injection.type != "blank" and not injection.excluded:
            counts += [] if damage(chosen.peak) else [chosen.plates]
    return counts


def _blocks(column: Column, runs: list[Run], component: str) -> list[Block]:
    rows: list[list[Cell]] = []
    flows, heights = [], []
    for run in sorted(runs, key=_flow):
        if not (counts := _plates(run, component)):
            return [Text(f"{run} has no measurable peak of {component or 'any kind'}. Leave it out.", "bad")]
        flows.append(_flow(run))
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
    header = ["Run", "Flow F (mL/min)", "Injections", "Mean plates N", f"H = {column.length_mm} mm / N (µm)"]
    table = Table(header, rows, numeric=[1, 2, 3, 4])
    try:
        curve = van_deemter.fit(flows, heights)
    except InputError as error:
        return [Text(str(error), "bad"), table]
    across = np.linspace(flows[0] * 0.8, flows[-1] * 1.1, 100).tolist()
    series = [
        Series("Fit", across, [curve.height(flow) for flow in across], "line", "ink"),
        Series("Runs", flows, heights, "points"),
        Series("Best flow", [curve.best_flow], [curve.least_height], "crosses", "green"),
    ]
    facts = [
        ("Best flow, √(B / C)", f"{format_number(curve.best_flow, 3)} mL/min"),
        ("Least H, A + 2 √(B C)", f"{format_number(curve.least_height, 4)} µm"),
        ("A", f"{format_number(curve.a, 4)} µm"),
        ("B", f"{format_number(curve.b, 4)} µm·mL/min"),
        ("C", f"{format_number(curve.c, 4)} µm·min/mL"),
    ]
    chart = Chart("H = A + B / F + C × F", "Flow (mL/min)", "Plate height (µm)", series)
    return [*(Text(caution, "warn") for caution in curve.cautions), Facts(facts), chart, table]


@allow(*READERS)
def page(request: Request, pk: int) -> HttpResponse:
    column = get_object_or_404(Column, pk=pk)
    used = Sequence.objects.filter(column=column).exclude(state__in=(State.VOID, State.OPEN))[:_OFFERED]
    latest = filter(None, (sequence.latest_run for sequence in used))
    runs = [run for run in latest if _flow(run) and not run.inputs.conditions.programmed]
    form = ChoiceForm(request.GET or {"runs": [run.pk for run in runs]}, runs)
    title = f"Van Deemter plot of {column}"
    blocks: list[Block] = []
    if not column.length_mm:
        blocks = [link(column, "A plate height needs the column's length. Add it to the column's record.")]
    elif not runs:
        blocks = [
            Text("Process sequences on this column at three flows or more, each with its flow in its set-up.")
        ]
    elif form.is_valid():
        chosen = [run for run in runs if run.pk in form.cleaned_data["runs"]]
        blocks = _blocks(column, chosen, form.cleaned_data["peak"])
        if "pdf" in request.GET:
            peak = form.cleaned_data["peak"] or "the largest peak"
            pdf = report_pdf(title, f"From {peak}", [Section("Plate height against flow", blocks)], ["DRAFT"])
            return download(pdf, f"{title}.pdf", "application/pdf")
    context = {"title": title, "blocks": blocks, "form": form if runs and column.length_mm else None}
    return render(request, "sequences/comparison.html", context | {"submit": "Fit again"})
