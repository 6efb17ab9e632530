"""These classes define the columns and filters of the list of jobs, for each role."""

import django_filters as filters
import django_tables2 as tables
from django.urls import reverse

from chromlims.sequences.blocks.status import job_status
from chromlims.sequences.models import Job, JobState, Sequence
from chromlims.web.lists import ListTable, MomentColumn, SearchFilter, StateColumn
from wording import gettext


class JobFilter(filters.FilterSet):
    q = SearchFilter("sequence__number", "worker", "id")
    state = filters.ChoiceFilter(choices=JobState.choices, label=gettext("State"))


class ReadersJobFilter(JobFilter):
    q = SearchFilter("sequence__number", "sequence__name", "worker", "id")


class JobTable(ListTable):
    """This table is for administrators.

    It has the job's id, to find it in the logs, but no lab data such as a sequence's name or an error.
    """

    sequence = tables.Column(order_by="sequence_id")
    created_at = MomentColumn(gettext("Requested"))
    state = StateColumn(status=job_status, order_by="state")
    total = tables.Column(gettext("Injections"))
    attempts = tables.Column()
    worker = tables.Column()
    id = tables.Column(gettext("Job"), orderable=False)

    def render_total(self, record: Job) -> str:
        return gettext("{done} of {total}", done=record.done, total=record.total)


class ReadersJobTable(JobTable):
    sequence = tables.Column(order_by="sequence_id", linkify=True)
    name = tables.Column(gettext("Name"), accessor="sequence", orderable=False)
    error = tables.Column(gettext("Why it failed"), orderable=False)

    class Meta:
        exclude = ("id",)
        sequence = ("sequence", "name", "...")

    def render_name(self, value: Sequence) -> str:
        return value.name or value.description

    def render_error(self, record: Job) -> str:
        return record.error_message


class AnalystsJobTable(ReadersJobTable):
    retry = tables.Column(
        gettext("Next step"),
        orderable=False,
        exclude_from_export=True,
        linkify=lambda record: reverse("running:retry", args=[record.pk]) if record.retry else None,
    )

    class Meta(ReadersJobTable.Meta):
        pass

    def render_retry(self, value: bool) -> str:
        return gettext("Retry") if value else ""
