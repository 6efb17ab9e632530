"""A job, a part or a recheck is claimed by a conditional update, and held for as long as its worker lives."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import Error, connection
from django.db.models import QuerySet
from django.utils import timezone

from chromlims.sequences.models import JobState, Leased

log = logging.getLogger(__name__)


class LeaseLost(Exception):
    """Another worker has taken over the lease."""


def _lease_end() -> datetime:
    return timezone.now() + settings.JOB_LEASE


def claim(row: Leased, claimable: QuerySet, **values: Any) -> QuerySet | None:
    """Take the lease, and return a query that finds the row only while this attempt holds it."""
    claimed = {"state": JobState.RUNNING, "attempts": row.attempts + 1}
    if not claimable.filter(pk=row.pk, attempts=row.attempts).update(
        due_at=_lease_end(), **claimed, **values
    ):
        return None
    row.attempts += 1
    return claimable.model.objects.filter(pk=row.pk, **claimed)


@contextmanager
def renewing(lease: QuerySet) -> Iterator[None]:
    """Keep renewing a lease on a separate thread, since one injection may take longer than a lease."""
    ended = threading.Event()

    def renew() -> None:
        while not ended.wait(settings.JOB_LEASE.total_seconds() / 4):
            try:
                lease.update(due_at=_lease_end())
            except Error as error:
                log.warning("A lease could not be renewed: %s", error)
            finally:
                connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        ended.set()
