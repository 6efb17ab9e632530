"""This endpoint lists the entries of the audit trail."""

from datetime import datetime
from typing import Any

from ninja import Query
from pydantic import Field

from chromlims.api.v1.common import (
    MAX_ID,
    ApiRequest,
    FilterId,
    FilterText,
    Page,
    PageQuery,
    ResponseBody,
    paginate,
    reader_router,
    responses,
)
from chromlims.audit import models
from chromlims.audit.blocks import changes_of

router = reader_router("Trail")


class Entry(ResponseBody):
    """An entry of the audit trail has the fields that were hashed, as in the JSON export."""

    number: int
    at: datetime
    actor_id: int | None
    actor_name: str
    origin: str
    event: str
    subject: str = Field(description="The record in whose history it belongs, such as `samples.sample:7`.")
    record_type: str
    record_id: int | None
    record_label: str
    record_digest: str
    changes: list[list[str]] = Field(description="Each as what, old and new.")
    reason: str
    previous: str
    key: str
    hash: str
    seal: str

    @classmethod
    def of(cls, entry: models.Entry) -> "Entry":
        changes = [[str(word) for word in change] for change in changes_of(entry)]
        return cls(**entry.content() | {"changes": changes}, hash=entry.hash, seal=entry.seal)


class Entries(Page):
    items: list[Entry]


class EntryQuery(PageQuery):
    after: int | None = Field(None, ge=0, le=MAX_ID, description="An entry's number: only later ones.")
    subject: FilterText | None = None
    event: FilterText | None = None
    actor_id: FilterId | None = None


@router.get("/trail", response=responses(Entries))
def list_trail(request: ApiRequest, query: Query[EntryQuery]) -> Any:
    """To follow the lab, ask for what came `after` the last entry that you saw."""
    return paginate(request, query, models.Entry.objects.all(), Entry.of, after="number__gt")
