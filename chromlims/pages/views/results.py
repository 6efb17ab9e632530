"""These views list every result of the lab, with whether it counts, and export those of one sequence."""

from django.db.models import OuterRef
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from chromlims.errors import Refused
from chromlims.pages.result_export import result_rows
from chromlims.pages.tables import ResultFilter, ResultTable
from chromlims.review.result_status import results_with_status
from chromlims.roles import READERS
from chromlims.sequences.models import Result, Sequence
from chromlims.web.access import Request, allow
from chromlims.web.lists import list_page
from chromlims.web.spreadsheets import csv_download, xlsx_download
from wording import coded, english, gettext


@allow(*READERS)
def result_list(request: Request) -> HttpResponse:
    own_status = (
        results_with_status().filter(pk=OuterRef("pk")).values("status")
    )  # so that a search joins less
    listed = (
        Result.objects.annotate(status=own_status)
        .select_related("test__sample__specification__product", "test__test", "run__sequence")
        .defer("run__inputs_json", "run__output_json", "run__context")
    )
    filtered = ResultFilter(request.GET, listed.order_by("-pk"))
    return list_page(
        request,
        gettext("Results"),
        ResultTable,
        filtered,
        empty=gettext("There are no results yet. Process a sequence to get some."),
    )


@allow(*READERS)
def export_sequence_results(request: Request, pk: int) -> HttpResponse:
    sequence = get_object_or_404(Sequence, pk=pk)
    if not (run := sequence.latest_run):
        raise Refused(
            coded("export_needs_run", "{sequence} has no results yet. Process it first.", sequence=sequence)
        )
    send = csv_download if request.GET.get("export") == "csv" else xlsx_download
    return send(result_rows(run), f"{english(run.display_name)} results")
