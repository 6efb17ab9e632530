"""These queries and signals help to find entries in an audit trail of any length."""

from collections.abc import Iterator

from django.db import connection
from django.db.models import QuerySet
from django.dispatch import Signal

from chromlims.audit.models import Entry

# Each is sent with `text`. Receivers answer with the keys of the histories that it names.
record_searched = Signal()
lot_searched = Signal()

_BATCH = 1000
_DISTINCT_EVENTS_SQL = """
    WITH RECURSIVE known(event) AS (
        SELECT MIN(event) FROM audit_entry UNION ALL
        SELECT (SELECT MIN(e.event) FROM audit_entry e WHERE e.event > known.event)
        FROM known WHERE known.event IS NOT NULL
    ) SELECT event FROM known WHERE event IS NOT NULL
"""


def recorded_events() -> list[str]:
    """Return each kind of event in the trail, with one step through the index for each."""
    with connection.cursor() as cursor:
        cursor.execute(_DISTINCT_EVENTS_SQL)
        return [event for (event,) in cursor.fetchall()]


def batches(entries: QuerySet[Entry]) -> Iterator[list[Entry]]:
    """Yield the entries in batches, oldest first. No cursor stays open between two batches."""
    rest = entries
    while batch := list(rest[:_BATCH]):
        yield batch
        rest = entries.filter(number__gt=batch[-1].number)
