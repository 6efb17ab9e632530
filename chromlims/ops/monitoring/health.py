"""These checks say whether the site can work. The cause of a failure goes only to the log."""

# Not translated: its sentences go only to the log.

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


def run_checks() -> dict[str, str]:
    database = _run_check("database", _check_database)
    return {
        "database": database,
        "storage": _run_check("storage", _check_storage) if database == OK else _UNKNOWN,
        "broker": _run_check("broker", _check_broker),
        "workers": _run_check("workers", _check_workers) if database == OK else _UNKNOWN,
    }


def _run_check(name: str, check: Callable[[], None]) -> str:
    try:
        check()
    except Exception as error:  # each library has errors of its own
        log.warning("The health check of the %s failed: %s", name, error)
        return FAILED
    return OK


def _check_database() -> None:
    StoredFile.objects.exists()


def _check_storage() -> None:
    """Check that the newest stored file exists, since an unmounted share looks like an empty folder."""
    latest = StoredFile.objects.last()
    if not default_storage.exists(latest.path if latest else "health") and latest:
        raise FileNotFoundError(f"The stored file {latest.sha256} is missing.")
    if isinstance(default_storage, FileSystemStorage):
        folder = Path(default_storage.location)
        with tempfile.TemporaryFile(
            buffering=0, prefix=".draft-", dir=folder if folder.exists() else folder.parent
        ) as probe:
            probe.write(b"\n")


def _check_broker() -> None:
    if settings.REDIS_URL:
        with app.connection_for_write() as broker:
            broker.default_channel.client.ping()


def _check_workers() -> None:
    if not workers.alive().exists():
        raise LookupError("No worker has reported.")
