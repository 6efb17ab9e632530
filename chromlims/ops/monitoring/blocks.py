"""These functions build the list of workers, and the warnings about jobs."""

from collections.abc import Iterator

from django.conf import settings
from django.urls import reverse

from analysis import ENGINE_VERSION
from chromlims.accounts.models import User
from chromlims.ops.monitoring import services
from chromlims.sequences import workers
from chromlims.sequences.models import UNFINISHED, Job, Worker
from chromlims.web.formatting import format_datetime
from reports.blocks import Block, Cell, Section, Table, Text
from wording import coded, coded_plural, gettext


def warnings(user: User) -> Iterator[Text]:
    page = reverse("running:jobs")
    if (waiting := Job.objects.filter(state__in=UNFINISHED).count()) and not workers.alive().exists():
        advice = (
            gettext("Start `chromlims worker`.") if settings.REDIS_URL else gettext("Restart the server.")
        )
        advice = advice if user.is_administrator else gettext("Tell the administrator.")
        warning = coded_plural(
            "no_worker_running",
            "No worker is running, and {count} job is waiting. {advice}",
            "No worker is running, and {count} jobs are waiting. {advice}",
            waiting,
            advice=advice,
        )
        yield Text(warning, "bad", page)
    if user.is_analyst and (failed := services.failed_jobs().count()):
        warning = coded_plural(
            "sequences_not_processed",
            "{count} sequence could not be processed.",
            "{count} sequences could not be processed.",
            failed,
        )
        yield Text(warning, "warn", f"{page}?state=failed")


def _engine_cell(worker: Worker) -> Cell:
    if worker.engine == ENGINE_VERSION:
        return worker.engine
    warning = coded(
        "worker_engine_differs",
        "{engine}, but the server has {expected}",
        engine=worker.engine,
        expected=ENGINE_VERSION,
    )
    return Text(warning, "warn")


def workers_section() -> Section:
    alive = set(workers.alive())
    rows: list[list[Cell]] = [
        [
            gettext("{worker} (the server)", worker=worker.name) if worker.embedded else worker.name,
            Text(gettext("Running"), "good") if worker in alive else Text(gettext("Not seen"), "bad"),
            format_datetime(worker.seen_at),
            format_datetime(worker.started_at),
            _engine_cell(worker),
            str(worker.threads),
        ]
        for worker in Worker.objects.all()
    ]
    table = Table(
        [
            gettext("Host"),
            gettext("State"),
            gettext("Last seen"),
            gettext("Started"),
            gettext("Engine"),
            gettext("Threads"),
        ],
        rows,
        numeric=[5],
    )
    body: Block = table if rows else Text(coded("no_worker_reported", "No worker has reported."), "warn")
    return Section(gettext("Workers"), [body])
