import django_filters as filters
import django_tables2 as tables
from django.urls import reverse

from chromlims.sequences.models import Job, JobState
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn


class JobFilter(filters.FilterSet):
    q = SearchFilter("sequence__number", "worker", "id")
    state = filters.ChoiceFilter(choices=JobState.choices, label="State")


class JobTable(ListTable):
    """For an administrator, who may not see lab data: a failure's reason can quote some."""

    sequence = tables.Column(order_by="sequence_id")
    created_at = MomentColumn("Requested")
    state = StateColumn(order_by="state")
    total = tables.Column("Injections")
    attempts = tables.Column()
    worker = tables.Column()
    id = tables.Column("Job", orderable=False)

    def render_total(self, record: Job) -> str:
        return f"{record.done} of {record.total}"


class ReadersJobTable(JobTable):
    sequence = tables.Column(order_by="sequence_id", linkify=True)
    error = tables.Column("Why it failed", orderable=False)


class AnalystsJobTable(ReadersJobTable):
    retry = tables.Column(
        "Next step",
        orderable=False,
        exclude_from_export=True,
        linkify=lambda record: reverse("running:retry", args=[record.pk]) if record.retry else None,
    )

    def render_retry(self, value: bool) -> str:
        return "Retry" if value else ""
