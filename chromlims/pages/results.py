"""Every result of the lab in one list, each with whether it counts."""

from collections.abc import Callable
from datetime import date, datetime, time

import django_filters as filters
import django_tables2 as tables
from django.db.models import OuterRef, QuerySet
from django.http import HttpResponse
from django.utils import timezone

from chromlims.methods.models import Method
from chromlims.review.result_status import STANDINGS, may_have, with_standing
from chromlims.roles import READERS
from chromlims.sequences.blocks.results import verdict
from chromlims.sequences.models import NOT_EVALUATED, OUT_OF_SPECIFICATION, Result
from chromlims.web.access import Request, allow
from chromlims.web.forms import DateInput
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn, list_page
from reports.blocks import Text


class ResultFilter(filters.FilterSet):
    q = SearchFilter(
        "test__sample__number", "test__sample__lot", "test__sample__specification__product__name"
    )
    method = filters.ModelChoiceFilter("test__test__method", queryset=Method.objects.all(), label="Method")
    verdict = filters.ChoiceFilter(
        choices=[(key, verdict(key).text) for key in ("conforms", OUT_OF_SPECIFICATION, NOT_EVALUATED)]
    )
    standing = filters.ChoiceFilter(
        choices=[(key, said.text) for key, said in STANDINGS.items()], label="Standing", method="standing_is"
    )
    since = filters.DateFilter("gte", method="processed", label="From", widget=DateInput)
    until = filters.DateFilter("lte", method="processed", label="To", widget=DateInput)

    def standing_is(self, results: QuerySet, name: str, standing: str) -> QuerySet:
        return results.filter(may_have(standing)).filter(standing=standing)

    def processed(self, results: QuerySet, lookup: str, day: date) -> QuerySet:
        day = min(max(day, date(2, 1, 1)), date(9998, 1, 1))  # so that it is a date in UTC too
        edge = timezone.make_aware(datetime.combine(day, time.min if lookup == "gte" else time.max))
        return results.filter(**{f"run__created_at__{lookup}": edge})


class _Said(StateColumn):
    def __init__(self, name: str, field: str, words: Callable[[str], Text]) -> None:
        tables.Column.__init__(self, name, accessor=field, empty_values=())
        self.status = lambda record: words(tables.A(field).resolve(record, quiet=True))


class ResultTable(ListTable):
    sample = tables.Column(accessor="test__sample", linkify=True, attrs={"td": {"class": "nowrap"}})
    product = tables.Column("Product", accessor="test__sample__specification__product")
    lot = tables.Column("Lot", accessor="test__sample__lot", attrs={"td": {"class": "nowrap"}})
    name = tables.Column("Test", accessor="test__test__name")
    reported = tables.Column("Result", order_by="value")
    unit = tables.Column()
    value = tables.Column("Unrounded", visible=False)  # in exports alone
    limits = tables.Column("Limits", accessor="test__test__limits", orderable=False)
    verdict = _Said("Verdict", "verdict", verdict)
    standing = _Said("Standing", "standing", STANDINGS.__getitem__)
    run = tables.Column(linkify=True, order_by="run_id", attrs={"td": {"class": "nowrap"}})
    processed = MomentColumn("Processed", accessor="run__created_at", visible=False)


@allow(*READERS)
def results(request: Request) -> HttpResponse:
    its_own = with_standing().filter(pk=OuterRef("pk")).values("standing")  # so that a search joins less
    listed = (
        Result.objects.annotate(standing=its_own)
        .select_related("test__sample__specification__product", "test__test", "run__sequence")
        .defer("run__inputs_json", "run__output_json", "run__context")
    )
    found = ResultFilter(request.GET, listed.order_by("-pk"))
    return list_page(
        request, "Results", ResultTable, found, empty="No results yet. Processing a sequence gives them."
    )
