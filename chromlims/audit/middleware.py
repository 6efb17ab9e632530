"""This middleware ties each request to the audit trail."""

from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from chromlims import logs
from chromlims.audit import trail
from chromlims.errors import Forbidden, Refused
from chromlims.web.pages import refusal_page


class TrailMiddleware:
    """This names the request in its trail entries, and turns an uncaught refusal into a page."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        address = request.META.get("REMOTE_ADDR", "")
        origin = (
            f"{request.method} {request.path[:200]} from {address}, request {logs.context_ids()['request']}"
        )
        request.origin = origin  # type: ignore[attr-defined]
        with trail.with_origin(origin):
            return self.get_response(request)

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, Forbidden):
            trail.log_refusal(error)
            return refusal_page(request, error.message, status=403)
        if isinstance(error, Refused):
            return refusal_page(request, error.message, status=409)
        return None
