"""These classes define the columns and filters of a recheck's list of results."""

import django_filters as filters
import django_tables2 as tables
from django.utils.html import format_html_join

from chromlims.certificates.models import Certificate
from chromlims.recheck.blocks import CHANGE_BADGES, listed_result_status
from chromlims.recheck.models import ListedResult
from chromlims.sequences.models import Run, State
from chromlims.web.formatting import NO_VALUE
from chromlims.web.lists import ListTable, SearchFilter, StateColumn

_SAMPLE = "result__test__sample"
_NOWRAP = {"td": {"class": "nowrap"}}
_TONES = {"valid": "bad", "withdrawn": "muted", "superseded": "muted"}  # a valid one still needs a decision


class ListedResultFilter(filters.FilterSet):
    q = SearchFilter(
        f"{_SAMPLE}__number",
        f"{_SAMPLE}__lot",
        f"{_SAMPLE}__specification__product__name",
        "result__run__sequence__number",
    )
    change = filters.ChoiceFilter(
        choices=[(key, badge.text) for key, badge in CHANGE_BADGES.items()], label="Finding"
    )


class ListedResultTable(ListTable):
    change = StateColumn("Finding", status=listed_result_status, order_by="change")
    sample = tables.Column("Sample", accessor=_SAMPLE, linkify=True, attrs=_NOWRAP)
    product = tables.Column("Product", accessor=f"{_SAMPLE}__specification__product")
    lot = tables.Column("Lot", accessor=f"{_SAMPLE}__lot", attrs=_NOWRAP)
    test = tables.Column("Test", accessor="result__test__test__name")
    then = tables.Column("As approved", orderable=False)
    now = tables.Column("This release", orderable=False)
    cause = tables.Column("Cause", orderable=False, attrs={"td": {"class": "cause"}})
    run = tables.Column("Run", accessor="result__run", linkify=True, order_by="result__run_id", attrs=_NOWRAP)
    certificates = tables.Column("Certificates", orderable=False, empty_values=())

    def render_then(self, record: ListedResult) -> str:
        return record.describe(record.then)

    def render_now(self, record: ListedResult) -> str:
        return record.describe(record.now)

    def render_run(self, value: Run) -> str:
        sequence = value.sequence
        return str(value) if sequence.state == State.APPROVED else f"{value} (not approved now)"

    def render_certificates(self, value: list[Certificate]) -> str:
        shown = '<div><a class="nowrap" href="{}">{}</a> <span class="badge {}">{}</span></div>'
        cells = ((c.get_absolute_url(), c, _TONES[c.validity], c.validity.capitalize()) for c in value)
        return format_html_join("", shown, cells) or NO_VALUE

    def value_certificates(self, value: list[Certificate]) -> str:
        return "; ".join(f"{certificate} ({certificate.validity})" for certificate in value)
