"""These classes define the columns and filters of the list of all results."""

from collections.abc import Callable
from datetime import date, datetime, time

import django_filters as filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils import timezone

from chromlims.methods.models import Method
from chromlims.review.blocks import STATUS_BADGES
from chromlims.review.result_status import status_prefilter
from chromlims.sequences.blocks.results import verdict_badge
from chromlims.sequences.models import NOT_EVALUATED, OUT_OF_SPECIFICATION, Result
from chromlims.web.forms import DateInput
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn
from chromlims.web.spreadsheets import as_number
from reports.blocks import Text
from wording import gettext


class ResultFilter(filters.FilterSet):
    q = SearchFilter(
        "test__sample__number",
        "test__sample__lot",
        "test__sample__specification__product__name",
        "run__sequence__number",
        "run__sequence__name",
    )
    method = filters.ModelChoiceFilter(
        "test__test__method", queryset=Method.objects.all(), label=gettext("Method")
    )
    verdict = filters.ChoiceFilter(
        label=gettext("Verdict"),
        choices=[(key, verdict_badge(key).text) for key in ("conforms", OUT_OF_SPECIFICATION, NOT_EVALUATED)],
    )
    standing = filters.ChoiceFilter(
        choices=[(key, badge.text) for key, badge in STATUS_BADGES.items()],
        label=gettext("Status"),
        method="filter_status",
    )
    since = filters.DateFilter("gte", method="filter_processed", label=gettext("From"), widget=DateInput)
    until = filters.DateFilter("lte", method="filter_processed", label=gettext("To"), widget=DateInput)

    def filter_status(self, results: QuerySet, name: str, status: str) -> QuerySet:
        return results.filter(status_prefilter(status)).filter(status=status)

    def filter_processed(self, results: QuerySet, lookup: str, day: date) -> QuerySet:
        day = min(max(day, date(2, 1, 1)), date(9998, 1, 1))  # so that it is a date in UTC too
        edge = timezone.make_aware(datetime.combine(day, time.min if lookup == "gte" else time.max))
        return results.filter(**{f"run__created_at__{lookup}": edge})


class _BadgeColumn(StateColumn):
    """This column shows a field's code as a badge, and sorts by the code."""

    def __init__(self, name: str, field: str, badge: Callable[[str], Text]) -> None:
        super().__init__(name, status=lambda record: badge(getattr(record, field)), order_by=field)


class ResultTable(ListTable):
    sample = tables.Column(
        gettext("Sample"), accessor="test__sample", linkify=True, attrs={"td": {"class": "nowrap"}}
    )
    product = tables.Column(gettext("Product"), accessor="test__sample__specification__product")
    lot = tables.Column(gettext("Lot"), accessor="test__sample__lot", attrs={"td": {"class": "nowrap"}})
    name = tables.Column(gettext("Test"), accessor="test__test__name")
    reported = tables.Column(gettext("Result"), order_by="value")
    unit = tables.Column(gettext("Unit"))
    value = tables.Column(gettext("Unrounded"), visible=False)  # in exports alone
    limits = tables.Column(gettext("Limits"), accessor="test__test__limits", orderable=False)
    verdict = _BadgeColumn(gettext("Verdict"), "verdict", verdict_badge)
    standing = _BadgeColumn(gettext("Status"), "status", STATUS_BADGES.__getitem__)
    run = tables.Column(gettext("Run"), linkify=True, order_by="run_id", attrs={"td": {"class": "nowrap"}})
    processed = MomentColumn(gettext("Processed"), accessor="run__created_at", visible=False)

    def render_reported(self, record: Result) -> str:
        return record.stored_message("reported")

    def value_reported(self, record: Result) -> object:
        reported = self.render_reported(record)
        return reported if record.value is None else as_number(reported)  # an observation stays text
