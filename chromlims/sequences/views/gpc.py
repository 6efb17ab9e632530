"""These views export slice tables, overlay lots, and show dextran fits."""

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, render

from analysis.core.labels import LABELS
from analysis.errors import InputError
from analysis.gpc.export import slice_table
from analysis.results.gpc import GpcInjection
from chromlims.accounts import signing
from chromlims.accounts.blocks import signature_section
from chromlims.errors import Refused
from chromlims.lab.documents import report_pdf
from chromlims.methods.models import Method
from chromlims.roles import READERS
from chromlims.samples.models import Sample
from chromlims.sequences import runs
from chromlims.sequences.blocks import gpc_charts
from chromlims.sequences.blocks.gpc import average_text, fit_blocks
from chromlims.sequences.blocks.injections import run_table
from chromlims.sequences.blocks.status import fit_status, sequence_status
from chromlims.sequences.forms.comparisons import OverlayForm
from chromlims.sequences.models import DextranFit, Run, Sequence, State
from chromlims.sequences.tables import FitFilter, FitTable
from chromlims.web.access import Request, allow
from chromlims.web.formatting import NO_VALUE
from chromlims.web.lists import list_page
from chromlims.web.pages import download, link, record_page
from chromlims.web.spreadsheets import csv_download
from reports.blocks import Block, Cell, Facts, Section, Table, Text
from wording import english, gettext

_MAX_SEQUENCES = 20
_DEFAULT_INJECTIONS = 5
_COMPARED_QUANTITIES = ("mw", "mn", "dispersity", "mw_high_10", "mw_low_10")


@allow(*READERS)
def export_slices(request: Request, pk: int, position: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    if not 1 <= position <= len(run.output.injections):
        raise Http404
    method, injections, read = run.inputs.method, run.inputs.injections, run.inputs.reader(runs.load_raw_file)
    try:
        header, rows = slice_table(method, injections, read, run.output, position)
    except InputError as error:
        raise Refused(error.message) from error
    return csv_download([header, *rows], f"{english(run.display_name)} injection {position} slices")


def _distributions(method: Method) -> dict[str, tuple[str, Run, GpcInjection]]:
    """Return the samples' distributions in the method's latest valid runs, newest first."""
    recent = Sequence.objects.filter(method_version__method=method).exclude(
        state__in=(State.VOID, State.OPEN)
    )
    latest = [run for sequence in recent[:_MAX_SEQUENCES] if (run := sequence.latest_run) and run.reportable]
    distributions: dict[str, tuple[str, Run, GpcInjection]] = {}
    for run in latest:
        used = [i for i in run.output.injections if i.type == "sample" and not i.excluded]
        lots = dict(Sample.objects.filter(number__in=[i.sample for i in used]).values_list("number", "lot"))
        for i in used:
            if i.gpc and i.gpc.distribution:
                name = gettext(
                    "{lot} ({sequence}, injection {position})",
                    lot=lots[i.sample or ""],
                    sequence=run.sequence,
                    position=i.position,
                )
                distributions[f"{run.pk}-{i.position}"] = (name, run, i.gpc)
    return distributions


@allow(*READERS)
def overlay_lots(request: Request, pk: int) -> HttpResponse:
    method = get_object_or_404(Method, pk=pk)
    distributions, title = _distributions(method), gettext("Overlay of lots by {method}", method=method)
    form = OverlayForm(request.GET or {"shown": list(distributions)[:_DEFAULT_INJECTIONS]})
    form.fields["shown"].choices = [(key, name) for key, (name, _, _) in distributions.items()]  # type: ignore[attr-defined]
    blocks: list[Block] = (
        [] if distributions else [Text(gettext("No valid run of this method has a distribution yet."))]
    )
    if form.is_valid():
        chosen = [distributions[key] for key in form.cleaned_data["shown"]]
        quantities = [q for q in _COMPARED_QUANTITIES if any(q in gpc.averages for _, _, gpc in chosen)]
        rows: list[list[Cell]] = [
            [link(run, name), sequence_status(run.sequence), *(average_text(gpc, q) for q in quantities)]
            for name, run, gpc in chosen
        ]
        blocks += gpc_charts.overlay_charts(
            {name: gpc.distribution for name, _, gpc in chosen if gpc.distribution}
        )
        blocks.append(
            Table(
                [gettext("Lot"), gettext("State"), *(LABELS[q] for q in quantities)],
                rows,
                range(2, 2 + len(quantities)),
            )
        )
        if "pdf" in request.GET:
            pdf = report_pdf(title, "", [Section(gettext("Distributions"), blocks)], [gettext("DRAFT")])
            return download(pdf, f"{english(title)}.pdf", "application/pdf")
    context = {
        "title": title,
        "blocks": blocks,
        "form": form if distributions else None,
        "submit": gettext("Show these"),
    }
    return render(request, "sequences/comparison.html", context)


@allow(*READERS)
def fit_list(request: Request) -> HttpResponse:
    listed = DextranFit.objects.select_related("run__sequence", "column").defer(
        "run__inputs_json", "run__output_json"
    )
    about = Text(gettext("Each run of a dextran method with standards makes a fit."), "muted")
    return list_page(
        request, gettext("Dextran fits"), FitTable, FitFilter(request.GET, listed), blocks=[about]
    )


@allow(*READERS)
def fit_detail(request: Request, pk: int) -> HttpResponse:
    fit = get_object_or_404(DextranFit, pk=pk)
    run = fit.run
    assert run.output.gpc and run.output.gpc.fit
    sequence_rows: list[list[Cell]] = [
        [link(s), sequence_status(s)] for s in Sequence.objects.filter(calibration=run)
    ]
    blocks: list[Block] = [
        Facts(
            [
                (gettext("Run"), link(run)),
                (gettext("Method"), link(run.method_version)),
                (gettext("Column"), link(fit.column) if fit.column else NO_VALUE),
            ]
        ),
        *gpc_charts.calibration_charts(run.output.gpc),
        *fit_blocks(run.output.gpc.fit),
        Section(gettext("The injections it came from"), [run_table(run, fit.positions)]),
        *signature_section(signing.signatures(run)),
    ]
    if sequence_rows:
        blocks.append(
            Section(
                gettext("Sequences that reuse it"),
                [Table([gettext("Sequence"), gettext("State")], sequence_rows)],
            )
        )
    waiting = fit.passed and not run.is_approved
    next_step = gettext(
        "Approving its sequence approves the fit, which later sequences on this column can then use."
    )
    return record_page(request, fit, blocks, state=fit_status(fit), next_step=next_step if waiting else "")
