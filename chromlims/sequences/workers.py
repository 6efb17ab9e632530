"""These functions keep track of which workers are running."""

import os
import socket
from datetime import timedelta

from django.conf import settings
from django.db.models import QuerySet
from django.utils import timezone

from analysis import ENGINE_VERSION
from chromlims.sequences.models import Worker

_KEEP_SILENT_FOR = timedelta(days=1)


def process_name() -> str:
    return f"{socket.gethostname()}, process {os.getpid()}"


def build_worker(threads: int) -> Worker:
    return Worker(
        name=process_name(), engine=ENGINE_VERSION, threads=threads, embedded=not settings.REDIS_URL
    )


def send_heartbeat(worker: Worker) -> None:
    worker.seen_at = timezone.now()
    if not Worker.objects.filter(pk=worker.pk).update(seen_at=worker.seen_at):
        worker.save()
        Worker.objects.filter(seen_at__lt=worker.seen_at - _KEEP_SILENT_FOR).delete()


def unregister(worker: Worker) -> None:
    Worker.objects.filter(pk=worker.pk).delete()


def alive() -> QuerySet[Worker]:
    """Return the workers that sent a heartbeat within the length of a lease."""
    return Worker.objects.filter(seen_at__gte=timezone.now() - settings.JOB_LEASE)
