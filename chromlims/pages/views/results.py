"""This view lists every result of the lab, with whether it counts."""

from django.db.models import OuterRef
from django.http import HttpResponse

from chromlims.pages.tables import ResultFilter, ResultTable
from chromlims.review.result_status import results_with_status
from chromlims.roles import READERS
from chromlims.sequences.models import Result
from chromlims.web.access import Request, allow
from chromlims.web.lists import list_page
from wording import gettext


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
