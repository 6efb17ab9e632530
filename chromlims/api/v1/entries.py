"""This endpoint lists the entries of the audit trail."""

# Not translated: the descriptions are the API's reference, which is in English.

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
    facts: dict[str, Any] = Field(description="The changed fields by name, and the codes of its sentences.")
    previous: str
    key: str
    hash: str
    seal: str

    @classmethod
    def of(cls, entry: models.Entry) -> "Entry":
        """Give the entry as it was stored and hashed. A damaged one must still fit the response."""
        changes = _stored_changes(entry)
        facts = entry.facts if isinstance(entry.facts, dict) else {"damaged": str(entry.facts)}
        return cls(**entry.content() | {"changes": changes, "facts": facts}, hash=entry.hash, seal=entry.seal)


def _stored_changes(entry: models.Entry) -> list[list[str]]:
    listed = entry.changes
    if isinstance(listed, list) and all(isinstance(change, list) and len(change) == 3 for change in listed):
        return [[str(text) for text in change] for change in listed]
    return [["damaged entry", "", str(listed)]]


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
