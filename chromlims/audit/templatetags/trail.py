"""This template tag shows a record's history."""

from typing import Any

from django import template

from chromlims.audit import trail
from chromlims.audit.blocks import trail_table
from chromlims.audit.records import Record

register = template.Library()
_MAX_ENTRIES = 30


@register.inclusion_tag("audit/history.html", takes_context=True)
def history(context: template.Context, record: Record) -> dict[str, Any]:
    entries = trail.history(record)
    return {
        "user": context["user"],
        "record": record,
        "count": entries.count(),
        "shown": _MAX_ENTRIES,
        "table": trail_table(entries.reverse()[:_MAX_ENTRIES]),
    }
