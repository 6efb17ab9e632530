"""This module runs the web server and the worker as processes."""

import gc
import logging
import signal
import sys
import threading
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from django.urls import reverse
from waitress import create_server

from chromlims.celery import app
from chromlims.inbox.watcher import Watcher
from chromlims.recheck import jobs as recheck_jobs
from chromlims.recheck.tasks import recheck_results
from chromlims.sequences import jobs, tasks, workers
from chromlims.sequences.models import Worker

log = logging.getLogger(__name__)
_MAX_UPLOAD = 2**30
_EMBEDDED_THREADS = 2
# Seconds. After each query, the write lock's holder waits this long for a thread that is computing.
_SWITCH_INTERVAL = 0.0005


class _PeriodicTasks:
    """This class repeats a process's periodic tasks, each on its own thread."""

    def __init__(self) -> None:
        self._stopped = threading.Event()
        self._threads: list[threading.Thread] = []
        self._registration: Worker | None = None

    def every(self, interval: timedelta, what: str, task: Callable[[], object]) -> None:
        def repeat() -> None:
            while True:
                _run_logged(what, task)
                if self._stopped.wait(interval.total_seconds()):
                    return

        self._threads.append(threading.Thread(target=repeat, daemon=True))
        self._threads[-1].start()

    def start_sweeps(self) -> None:
        self.every(settings.JOB_SWEEP, "The sweep for lost jobs", jobs.sweep)
        self.every(settings.JOB_SWEEP, "The sweep for a lost recheck", recheck_jobs.sweep)

    def start_heartbeat(self, threads: int) -> None:
        self._registration = workers.build_worker(threads)
        interval = min(settings.JOB_SWEEP, settings.JOB_LEASE / 4)
        self.every(interval, "The worker's report", partial(workers.send_heartbeat, self._registration))

    def stop(self) -> None:
        self._stopped.set()
        for thread in self._threads:
            thread.join(10)
        if self._registration:
            _run_logged("The worker's leaving", partial(workers.unregister, self._registration))


def _run_logged(what: str, task: Callable[[], object]) -> None:
    try:
        task()
    except Exception:  # the database may be away for a moment; the process must outlive that
        log.exception("%s failed.", what)
    finally:
        connection.close()


class _ServerTasks(_PeriodicTasks):
    """This class runs the server's periodic tasks and, without Redis, a Celery worker on threads."""

    _worker: Any = None

    def start(self) -> None:
        if not settings.REDIS_URL:
            self._worker = app.WorkController(**_worker_options(_EMBEDDED_THREADS), prefetch_multiplier=0)
            threading.Thread(target=self._worker.start, daemon=True).start()
            self.start_heartbeat(_EMBEDDED_THREADS)
        self.start_sweeps()
        self.every(timedelta(seconds=min(settings.WATCH_SETTLE_SECONDS, 10)), "The import", Watcher().poll)

    def stop(self) -> None:
        """Stop once the running jobs are done."""
        if self._worker:
            self._worker.stop()
        super().stop()


def _stop_on_sigterm() -> None:
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())


def _worker_options(threads: int) -> dict[str, Any]:
    assert tasks.process_sequence.name in app.tasks and recheck_results.name in app.tasks
    # Threads, since Windows cannot fork. For more cores, start more workers.
    return {
        "pool_cls": "threads",
        "concurrency": threads,
        "without_mingle": True,
        "without_gossip": True,
        "without_heartbeat": True,
    }


def warm_up() -> None:
    """Load every view, and exempt all that is loaded from garbage collection, which would stall requests."""
    reverse("dashboard:work")
    gc.collect()
    gc.freeze()


def serve(host: str, port: int, announce: Callable[[str], None]) -> None:
    """Serve until stopped.

    `announce` gets the address once the port is bound. OSError is raised if the port cannot be used.
    """
    proxy: dict[str, Any] = {}
    if settings.BEHIND_TLS_PROXY:
        proxy = {"trusted_proxy": "127.0.0.1", "trusted_proxy_headers": "x-forwarded-proto x-forwarded-for"}
    server = create_server(
        get_wsgi_application(),
        host=host,
        port=port,
        threads=8,
        max_request_body_size=_MAX_UPLOAD,
        ident=None,
        **proxy,
    )
    sys.setswitchinterval(_SWITCH_INTERVAL)
    warm_up()
    background = _ServerTasks()
    shown = "127.0.0.1" if host == "0.0.0.0" else f"[{host.strip('[]')}]" if ":" in host else host
    _stop_on_sigterm()
    try:
        background.start()
        announce(f"http://{shown}:{getattr(server, 'effective_port', port)}")
        server.run()  # on Ctrl+C or SIGTERM, it gives the requests in hand five seconds
    finally:
        server.close()
        background.stop()


def run_worker(threads: int) -> None:
    """Process jobs until Ctrl+C or SIGTERM, and then finish those that are running."""
    logging.captureWarnings(True)
    periodic = _PeriodicTasks()
    worker = app.Worker(**_worker_options(threads), quiet=True, loglevel="WARNING", redirect_stdouts=False)
    _stop_on_sigterm()  # until Celery sets its own handler
    try:
        periodic.start_heartbeat(threads)
        periodic.start_sweeps()
        worker.start()
    finally:
        periodic.stop()
