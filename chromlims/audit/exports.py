"""This module exports the audit trail as CSV and JSON, a batch at a time."""

from collections.abc import Iterable, Iterator
from datetime import tzinfo

from django.db.models import QuerySet
from django.utils import timezone

from chromlims.audit import canonical, keys
from chromlims.audit.blocks import changes_of
from chromlims.audit.models import Entry
from chromlims.audit.search import batches
from chromlims.web.formatting import format_datetime
from chromlims.web.spreadsheets import csv_text
from wording import gettext

FORMAT = 1
_HEADER = (
    gettext("No."),
    gettext("When"),
    gettext("Who"),
    gettext("What"),
    gettext("Record"),
    gettext("Field"),
    gettext("Old"),
    gettext("New"),
    gettext("Reason"),
    gettext("From"),
)


def _lines(rows: Iterable[Iterable[object]]) -> bytes:
    return csv_text(rows).encode(errors="replace")


def as_csv(entries: QuerySet[Entry], zone: tzinfo) -> Iterator[bytes]:
    """Yield a CSV row for each changed value, or one for an entry that changed none."""
    yield "\ufeff".encode() + _lines([_HEADER])
    for batch in batches(entries):
        yield _lines(
            [
                e.number,
                format_datetime(e.at, zone),
                e.actor_label,
                e.event_label,
                e.record_name,
                *change,
                e.reason_message,
                e.origin,
            ]
            for e in batch
            for change in changes_of(e) or [["", "", ""]]
        )


def as_json(entries: QuerySet[Entry], scope: str, head: Entry) -> Iterator[bytes]:
    """Yield each entry as it was hashed, on a line of its own. docs/auditor.md says how to check them."""
    about = {
        "format": FORMAT,
        "canonical_form": canonical.VERSION,
        "exported_at": timezone.now(),
        "scope": scope,
        "head": {"number": head.number, "hash": head.hash},
        "keys": {name: key.public_bytes_raw().hex() for name, key in keys.public_keys().items()},
        "retired_keys": keys.retired_keys(),
    }
    yield f'{canonical.dumps(about)[:-1]},"entries":['.encode()
    comma = ""
    for batch in batches(entries):
        lines = (canonical.dumps(e.content() | {"hash": e.hash, "seal": e.seal}) for e in batch)
        yield (comma + "\n" + ",\n".join(lines)).encode()
        comma = ","
    yield b"\n]}\n"
