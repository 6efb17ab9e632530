"""A snapshot reads the database and the keys folder as of one moment, without the write lock."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import Error, connection

from chromlims.audit import keys
from chromlims.errors import Refused
from wording import coded

_MAX_TRIES = 20


@contextmanager
def take_snapshot() -> Iterator[tuple[dict[str, bytes], str]]:
    """Fix the moment that queries see, and yield the key files by name and the chain's last entry.

    Keys that are the same before and after the moment are the keys of that moment. The head moves with
    every entry, so it is read only before: it can then be behind the database, but not ahead.
    """
    for _ in range(_MAX_TRIES):
        head, before = keys.read_head(), _key_files()
        with _read_transaction():
            last = _entry("ORDER BY number DESC LIMIT 1")  # the first query fixes the moment
            if before is None or before != _key_files():
                continue
            if head:
                if not head.number or head == _entry("WHERE number = %s", head.number):
                    head = last  # or it stays, as the evidence of a cut chain
                before[keys.HEAD] = head.stored()
            yield before, f"{last.number}:{last.hash}"
            return
    raise Refused(
        coded(
            "keys_keep_changing",
            "The files in {folder} keep changing. Try again.",
            folder=settings.KEYS_DIR,
        )
    )


@contextmanager
def _read_transaction() -> Iterator[None]:
    """Open a read-only transaction. `atomic` will not do, since on SQLite it takes the write lock."""
    postgres = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
    with connection.cursor() as cursor:
        cursor.execute("BEGIN DEFERRED" if connection.vendor == "sqlite" else postgres)
        try:
            yield
        finally:
            with suppress(Error):  # a lost connection has said so already
                cursor.execute("ROLLBACK")


def _entry(which: str, *values: int) -> keys.Head:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT number, hash FROM audit_entry {which}", values)
        return keys.Head(*(cursor.fetchone() or (0, "")))


def _key_files() -> dict[str, bytes] | None:
    """Return the key files without the head, locks and drafts; or None if one vanished meanwhile."""
    paths = (path for path in sorted(settings.KEYS_DIR.iterdir()) if not path.name.startswith("."))
    try:
        return {path.name: path.read_bytes() for path in paths if path.name != keys.HEAD and path.is_file()}
    except FileNotFoundError:
        return None
