"""This module assembles the API's endpoints and error handlers."""

# Not translated: the descriptions are the API's reference, which is in English.

from typing import Any

from django.http import HttpRequest
from ninja import NinjaAPI
from ninja.operation import Operation
from ninja.renderers import JSONRenderer

from chromlims.api import errors
from chromlims.api.v1 import certificates, entries, lookups, results, samples, sequences, tables
from chromlims.audit import canonical

_ABOUT = """
A token works as its holder, with their roles, and cannot sign. Press **Authorize** to try one:
**a write made from this page is a real one.**

Lists are oldest first: pass `next` as `cursor` until it is null. Each write needs an `Idempotency-Key` of its
own, and is then safe to send again. Weights, limits and results are text, as their zeros count.
Fields, addresses and the values of a list of choices may be added: ignore what you do not know.
"""


class _Renderer(JSONRenderer):
    def render(self, request: HttpRequest, data: Any, *, response_status: int) -> str:
        return canonical.dumps(data)  # times keep their microseconds, so an entry can be hashed again


class _API(NinjaAPI):
    def get_openapi_operation_id(self, operation: Operation) -> str:
        return operation.view_func.__name__


api = _API(
    title="ChromLIMS",
    version="1",
    description=_ABOUT,
    urls_namespace="api-v1",
    docs_url=None,
    renderer=_Renderer(),
)
for _kind in errors.HANDLED_ERRORS:
    api.add_exception_handler(_kind, errors.error_response)
for _part in (lookups, samples, sequences, tables, results, certificates, entries):
    api.add_router("", _part.router)

urlpatterns, app_name, _ = api.urls
