"""These functions build the list of workers, and the warnings about jobs."""

from collections.abc import Iterator

from django.conf import settings
from django.urls import reverse

from analysis import ENGINE_VERSION
from chromlims.accounts.models import User
from chromlims.ops.monitoring import services
from chromlims.sequences import workers
from chromlims.sequences.models import UNFINISHED, Job, Worker
from chromlims.web.formatting import format_count, format_datetime
from reports.blocks import Block, Cell, Section, Table, Text


def warnings(user: User) -> Iterator[Text]:
    page = reverse("running:jobs")
    if (waiting := Job.objects.filter(state__in=UNFINISHED).count()) and not workers.alive().exists():
        advice = "Start `chromlims worker`." if settings.REDIS_URL else "Restart the server."
        advice = advice if user.is_administrator else "Tell the administrator."
        yield Text(
            f"No worker is running, with {format_count(waiting, 'job')} waiting. {advice}", "bad", page
        )
    if user.is_analyst and (failed := services.failed_jobs().count()):
        yield Text(
            f"{format_count(failed, 'sequence')} could not be processed.", "warn", f"{page}?state=failed"
        )


def workers_section() -> Section:
    alive = set(workers.alive())
    rows: list[list[Cell]] = [
        [
            f"{worker.name} (the server)" if worker.embedded else worker.name,
            Text("Running", "good") if worker in alive else Text("Not seen", "bad"),
            format_datetime(worker.seen_at),
            format_datetime(worker.started_at),
            worker.engine
            if worker.engine == ENGINE_VERSION
            else Text(f"{worker.engine}, but the server has {ENGINE_VERSION}", "warn"),
            str(worker.threads),
        ]
        for worker in Worker.objects.all()
    ]
    table = Table(["Host", "State", "Last seen", "Started", "Engine", "Threads"], rows, numeric=[5])
    body: Block = table if rows else Text("None has reported.", "warn")
    return Section("Workers", [body])
