"""This module holds what all endpoints share: authentication, field types and paging."""

# Not translated: the descriptions are the API's reference, which is in English.

import re
from collections.abc import Callable
from datetime import date
from typing import Annotated, Any, TypeVar

from django.db.models import Model, QuerySet
from django.http import Http404, HttpRequest
from ninja import Header, Path, Router
from ninja.errors import ValidationError
from ninja.security import HttpBearer
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from chromlims.accounts.models import User
from chromlims.api.errors import Error
from chromlims.api.models import Token
from chromlims.api.services import tokens
from chromlims.audit import trail
from chromlims.errors import Forbidden, Refused
from chromlims.roles import READERS, Role, role_needed_message
from wording import coded, message_of_error

_M = TypeVar("_M", bound=Model)

MAX_ID = 2**53 - 1  # that every JSON reader holds exactly
_ONE_LINE = r"^[^\x00-\x1f\x7f]*$"


class ApiRequest(HttpRequest):
    auth: User
    token: Token | None


class Bearer(HttpBearer):
    def __init__(self, *roles: Role) -> None:
        super().__init__()
        self.roles = roles

    def __call__(self, request: Any) -> User:
        return self.authenticate(request, "")

    def authenticate(self, request: Any, token: str) -> User:
        holder = tokens.authenticate(request.token)  # the middleware has looked it up
        if not holder.has_role(*self.roles):
            raise Forbidden(holder, role_needed_message(self.roles))
        return holder


ANALYST = Bearer(Role.ANALYST)


def reader_router(tag: str) -> Router:
    """Return a router whose endpoints are, by default, open to everyone who may see lab data."""
    return Router(auth=Bearer(*READERS), tags=[tag])


def responses(shape: Any, status: int = 200) -> dict[Any, Any]:
    return {status: shape, **dict.fromkeys((400, 401, 403, 404, 409, 422), Error)}


def _require_iso_date(value: Any) -> Any:
    if not (isinstance(value, str) and re.fullmatch(r"\d{4}-\d\d-\d\d", value)):
        raise ValueError("Write a date as YYYY-MM-DD")
    return value


def _float_to_int(value: Any) -> Any:
    """Turn 7.0 into 7, since JSON does not distinguish them."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def one_line(longest: int, shortest: int = 0) -> Any:
    return Field(min_length=shortest, max_length=longest, pattern=_ONE_LINE)


Trimmed = AfterValidator(str.strip)
WholeNumber = BeforeValidator(_float_to_int)
IsoDate = Annotated[date, BeforeValidator(_require_iso_date)]
LongText = Annotated[str, Field(max_length=2000, pattern=r"^[^\x00]*$"), Trimmed]
Id = Annotated[int, Field(ge=1, le=MAX_ID, strict=True), WholeNumber]
FilterText = Annotated[str, one_line(200, 1)]
FilterId = Annotated[int, Field(ge=1, le=MAX_ID)]
PATH_ID: Any = Path(..., ge=1, le=MAX_ID)
IDEMPOTENCY_KEY: Any = Header(
    ...,
    alias="Idempotency-Key",
    pattern=r"^[!-~]{1,100}$",
    description="New for each write, such as a UUID; the same when that write is sent again.",
)


class RequestBody(BaseModel):
    """A request body refuses unknown fields, so that a misspelt one is not ignored."""

    model_config = ConfigDict(extra="forbid")


class ResponseBody(BaseModel):
    model_config = ConfigDict(from_attributes=True)


class Page(BaseModel):
    next: str | None = Field(description="The next page's `cursor`. Null on the last page.")


class PageQuery(BaseModel):
    cursor: str = Field("0", pattern=r"^[0-9]{1,18}$", description="The `next` of the page before.")
    limit: int = Field(50, ge=1, le=200)


def paginate(
    request: ApiRequest,
    query: PageQuery,
    rows: QuerySet,
    show: Callable[[Any], Any],
    check: Callable[[list[Any]], None] = lambda shown: None,
    **lookups: str,
) -> dict[str, Any]:
    """Return one page of the rows that match the query.

    `check` compares the page's rows with the audit trail. `lookups` maps filter names to ORM lookups.
    """
    known = type(query).model_fields
    for name, values in request.GET.lists():
        if name not in known or len(values) > 1:  # ignoring it would give rows that were not asked for
            why = (
                coded("filter_repeated", "Give this once.")
                if name in known
                else coded("filter_unknown", "There is no such filter.")
            )
            raise ValidationError([{"loc": ("query", name), "type": "filter", "msg": why}])
    filters = query.model_dump(exclude={"cursor", "limit"}, exclude_none=True)
    rows = rows.filter(pk__gt=int(query.cursor), **{lookups.get(n, n): v for n, v in filters.items()})

    def read() -> dict[str, Any]:
        fetched = list(rows.order_by("pk")[: query.limit + 1])
        check(shown := fetched[: query.limit])
        return {
            "items": [show(row) for row in shown],
            "next": str(shown[-1].pk) if fetched != shown else None,
        }

    return trail.read_consistent(read)


def get_or_404(rows: QuerySet[_M], pk: Any) -> _M:
    if record := rows.filter(pk=pk).first():
        return record
    raise Http404(coded("no_such_id", "There is no {kind} {id}.", kind=rows.model._meta.verbose_name, id=pk))


def get_or_refuse(rows: QuerySet[_M], pk: int, field: str) -> _M:
    """Return the record that a field of the request body names, or refuse that field."""
    try:
        return get_or_404(rows, pk)
    except Http404 as absence:
        raise Refused(message_of_error(absence), field) from None
