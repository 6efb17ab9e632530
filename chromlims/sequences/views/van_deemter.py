"""This view shows a column's Van Deemter plot, from its sequences at several flows."""

from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from chromlims.lab.documents import report_pdf
from chromlims.lab.models import Column
from chromlims.roles import READERS
from chromlims.sequences.blocks.van_deemter import flow_rate, van_deemter_blocks
from chromlims.sequences.forms.comparisons import VanDeemterForm
from chromlims.sequences.models import Sequence, State
from chromlims.web.access import Request, allow
from chromlims.web.pages import download, link
from reports.blocks import Block, Section, Text
from wording import coded, english, gettext

_MAX_SEQUENCES = 40  # of the column's latest sequences


@allow(*READERS)
def van_deemter_plot(request: Request, pk: int) -> HttpResponse:
    column = get_object_or_404(Column, pk=pk)
    used = Sequence.objects.filter(column=column).exclude(state__in=(State.VOID, State.OPEN))[:_MAX_SEQUENCES]
    latest = filter(None, (sequence.latest_run for sequence in used))
    runs = [run for run in latest if flow_rate(run) and not run.inputs.conditions.programmed]
    form = VanDeemterForm(request.GET or {"runs": [run.pk for run in runs]}, runs)
    title = gettext("Van Deemter plot of {column}", column=column)
    blocks: list[Block] = []
    if not column.length_mm:
        blocks = [
            link(
                column,
                coded(
                    "column_length_needed",
                    "A plate height needs the column's length. Add it to the column's record.",
                ),
            )
        ]
    elif not runs:
        blocks = [
            Text(
                gettext(
                    "Process sequences on this column at three flows or more. "
                    "State the flow in each sequence's set-up."
                )
            )
        ]
    elif form.is_valid():
        chosen = [run for run in runs if run.pk in form.cleaned_data["runs"]]
        blocks = van_deemter_blocks(column, chosen, form.cleaned_data["peak"])
        if "pdf" in request.GET:
            peak = form.cleaned_data["peak"]
            subtitle = (
                gettext("From {component}", component=peak) if peak else gettext("From the largest peak")
            )
            pdf = report_pdf(
                title,
                subtitle,
                [Section(gettext("Plate height against flow"), blocks)],
                [gettext("DRAFT")],
            )
            return download(pdf, f"{english(title)}.pdf", "application/pdf")
    context = {"title": title, "blocks": blocks, "form": form if runs and column.length_mm else None}
    return render(request, "sequences/comparison.html", context | {"submit": gettext("Fit again")})
