"""Whether the site can do its work. Why a check failed goes to the log alone."""

import logging
import tempfile
from collections.abc import Callable
from pathlib import Path

from django.conf import settings
from django.core.files.storage import FileSystemStorage, default_storage

from chromlims.audit.models import StoredFile
from chromlims.celery import app
from chromlims.sequences import workers

log = logging.getLogger(__name__)
OK, FAILED, _UNKNOWN = "ok", "failed", "unknown"


def checks() -> dict[str, str]:
    database = _tried("database", _database)
    return {
        "database": database,
        "storage": _tried("storage", _storage) if database == OK else _UNKNOWN,
        "broker": _tried("broker", _broker),
        "workers": _tried("workers", _workers) if database == OK else _UNKNOWN,
    }


def _tried(name: str, check: Callable[[], None]) -> str:
    try:
        check()
    except Exception as error:  # each library has errors of its own
        log.warning("The health check of the %s failed: %s", name, error)
        return FAILED
    return OK


def _database() -> None:
    StoredFile.objects.exists()


def _storage() -> None:
    """A share that is not mounted looks like an empty folder, so ask for a file that must be there."""
    latest = StoredFile.objects.last()
    if not default_storage.exists(latest.path if latest else "health") and latest:
        raise FileNotFoundError(f"The stored file {latest.sha256} is missing.")
    if isinstance(default_storage, FileSystemStorage):
        folder = Path(default_storage.location)
        with tempfile.TemporaryFile(
            buffering=0, prefix=".draft-", dir=folder if folder.exists() else folder.parent
        ) as probe:
            probe.write(b"\n")


def _broker() -> None:
    if settings.REDIS_URL:
        with app.connection_for_write() as broker:
            broker.default_channel.client.ping()


def _workers() -> None:
    if not workers.seen().exists():
        raise LookupError("None has reported.")
