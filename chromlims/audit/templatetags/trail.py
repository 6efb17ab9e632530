from typing import Any

from django import template

from chromlims.audit import trail
from chromlims.audit.blocks import trail_table
from chromlims.audit.records import Record

register = template.Library()
SHOWN = 30


@register.inclusion_tag("audit/history.html", takes_context=True)
def history(context: template.Context, record: Record) -> dict[str, Any]:
    entries = trail.history(record)
    return {
        "user": context["user"],
        "record": record,
        "count": entries.count(),
        "shown": SHOWN,
        "table": trail_table(entries.reverse()[:SHOWN]),
    }
