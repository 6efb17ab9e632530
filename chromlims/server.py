"""The web server and the worker, as processes."""

import logging
import threading
from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import connection
from waitress import create_server

from chromlims.celery import app
from chromlims.sequences import jobs, tasks

log = logging.getLogger(__name__)
SWEEP_EVERY = 5  # seconds
MAX_UPLOAD = 2**30


def _in_background(target: Callable[[], object]) -> None:
    threading.Thread(target=target, daemon=True).start()


def _sweep(stopped: threading.Event) -> None:
    while True:
        try:
            jobs.sweep()
        except Exception:  # the database may be away for a moment; the sweep must outlive that
            log.exception("The sweep for lost jobs failed.")
        finally:
            connection.close()
        if stopped.wait(SWEEP_EVERY):
            return


class Background:
    """The sweep, and without Redis the worker too: the same Celery task, on threads of this process."""

    def __init__(self) -> None:
        self._stopped = threading.Event()
        self._worker: Any = None

    def start(self) -> None:
        if not settings.REDIS_URL:
            self._worker = app.WorkController(**_worker_options(threads=2), prefetch_multiplier=0)
            _in_background(self._worker.start)
        _in_background(lambda: _sweep(self._stopped))

    def stop(self) -> None:
        self._stopped.set()
        if self._worker:
            self._worker.stop()


def _worker_options(threads: int) -> dict[str, Any]:
    assert tasks.process_sequence.name in app.tasks
    # Threads, since Windows cannot fork. For more cores, start more workers.
    return {
        "pool_cls": "threads",
        "concurrency": threads,
        "without_mingle": True,
        "without_gossip": True,
        "without_heartbeat": True,
    }


def serve(host: str, port: int, announce: Callable[[str], None]) -> None:
    """`announce` gets the address once the port is ours. Raises OSError if it cannot be had."""
    proxy: dict[str, Any] = {}
    if settings.BEHIND_TLS_PROXY:
        proxy = {"trusted_proxy": "127.0.0.1", "trusted_proxy_headers": "x-forwarded-proto x-forwarded-for"}
    server = create_server(
        get_wsgi_application(),
        host=host,
        port=port,
        threads=8,
        max_request_body_size=MAX_UPLOAD,
        ident=None,
        **proxy,
    )
    background = Background()
    background.start()
    shown = "127.0.0.1" if host == "0.0.0.0" else host
    announce(f"http://{shown}:{getattr(server, 'effective_port', port)}")
    try:
        server.run()
    finally:
        background.stop()


def work(threads: int) -> None:
    Background().start()
    app.Worker(**_worker_options(threads), quiet=True, loglevel="WARNING", redirect_stdouts=False).start()
