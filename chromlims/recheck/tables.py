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
from reports.blocks import Text
from wording import gettext, joined, lowered

_SAMPLE = "result__test__sample"
_NOWRAP = {"td": {"class": "nowrap"}}
_VALIDITY_BADGES = {
    "valid": Text(gettext("Valid"), "bad"),  # it still needs a decision
    "withdrawn": Text(gettext("Withdrawn"), "muted"),
    "superseded": Text(gettext("Superseded"), "muted"),
}


class ListedResultFilter(filters.FilterSet):
    q = SearchFilter(
        f"{_SAMPLE}__number",
        f"{_SAMPLE}__lot",
        f"{_SAMPLE}__specification__product__name",
        "result__run__sequence__number",
    )
    change = filters.ChoiceFilter(
        choices=[(key, badge.text) for key, badge in CHANGE_BADGES.items()], label=gettext("Finding")
    )


class ListedResultTable(ListTable):
    change = StateColumn(gettext("Finding"), status=listed_result_status, order_by="change")
    sample = tables.Column(gettext("Sample"), accessor=_SAMPLE, linkify=True, attrs=_NOWRAP)
    product = tables.Column(gettext("Product"), accessor=f"{_SAMPLE}__specification__product")
    lot = tables.Column(gettext("Lot"), accessor=f"{_SAMPLE}__lot", attrs=_NOWRAP)
    test = tables.Column(gettext("Test"), accessor="result__test__test__name")
    then = tables.Column(gettext("As approved"), orderable=False)
    now = tables.Column(gettext("This release"), orderable=False)
    cause = tables.Column(gettext("Cause"), orderable=False, attrs={"td": {"class": "cause"}})
    run = tables.Column(
        gettext("Run"), accessor="result__run", linkify=True, order_by="result__run_id", attrs=_NOWRAP
    )
    certificates = tables.Column(gettext("Certificates"), orderable=False, empty_values=())

    def render_then(self, record: ListedResult) -> str:
        return record.describe(record.then)

    def render_now(self, record: ListedResult) -> str:
        return record.describe(record.now)

    def render_cause(self, record: ListedResult) -> str:
        return record.cause_message

    def render_run(self, value: Run) -> str:
        if value.sequence.state == State.APPROVED:
            return value.display_name
        return gettext("{run} (not approved now)", run=value)

    def render_certificates(self, value: list[Certificate]) -> str:
        shown = '<div><a class="nowrap" href="{}">{}</a> <span class="badge {}">{}</span></div>'
        badges = ((c, _VALIDITY_BADGES[c.validity]) for c in value)
        cells = ((c.get_absolute_url(), c, badge.tone, badge.text) for c, badge in badges)
        return format_html_join("", shown, cells) or NO_VALUE

    def value_certificates(self, value: list[Certificate]) -> str:
        states = ((c, lowered(_VALIDITY_BADGES[c.validity].text)) for c in value)
        return joined(
            "; ", [gettext("{certificate} ({state})", certificate=c, state=state) for c, state in states]
        )
