"""This middleware logs requests and answers the health check."""

import logging
import secrets
import time
from collections.abc import Callable

from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed, JsonResponse

from chromlims import logs
from chromlims.ops.monitoring import health

log = logging.getLogger(__name__)
_HEALTH_PATH = "/health/"


class MonitoringMiddleware:
    """This middleware gives each request an id and a log line, and answers the health check.

    It comes first, so that a monitor needs no TLS, host name, session or finished set-up.
    """

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.path == _HEALTH_PATH:
            return _health_response(request)
        began, name = time.monotonic(), secrets.token_hex(4)
        with logs.log_context("request", name):
            response = self.get_response(request)
            facts = {"status": response.status_code, "ms": round(1000 * (time.monotonic() - began))}
            log.info("%s %s", request.method, logs.route_pattern(request), extra={"facts": facts})
        response["X-Request-ID"] = name
        return response


def _health_response(request: HttpRequest) -> HttpResponse:
    if request.method not in ("GET", "HEAD"):
        return HttpResponseNotAllowed(["GET", "HEAD"])
    statuses = health.run_checks()
    healthy = set(statuses.values()) == {health.OK}
    return JsonResponse(
        {"status": health.OK if healthy else health.FAILED, **statuses},
        status=200 if healthy else 503,
        headers={"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff"},
    )
