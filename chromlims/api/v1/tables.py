"""These endpoints upload a sequence's files, and read and change its table."""

# Not translated: the descriptions are the API's reference, which is in English.

import hashlib
from datetime import datetime
from typing import Any

from ninja import File, Form, UploadedFile
from ninja.errors import ValidationError
from pydantic import Field

from analysis.sequence.table import InjectionType
from chromlims.api.messages import Messages, messages_of
from chromlims.api.services.retries import IdempotentWrite
from chromlims.api.v1.common import (
    ANALYST,
    IDEMPOTENCY_KEY,
    PATH_ID,
    ApiRequest,
    LongText,
    RequestBody,
    ResponseBody,
    get_or_404,
    reader_router,
    responses,
)
from chromlims.api.v1.rows import NewRow, faults_by_injection, validate_rows
from chromlims.audit import trail
from chromlims.sequences import services, uploads
from chromlims.sequences.forms.table import TableForm
from chromlims.sequences.models import Injection, Sequence
from wording import coded

router = reader_router("Sequences")
_NO_EXTRA_FIELDS = {
    "requestBody": {"content": {"multipart/form-data": {"schema": {"additionalProperties": False}}}}
}
_FILES: Any = File(..., min_length=1)
_REASON: Any = Form("", max_length=2000, pattern=r"^[^\x00]*$")


class Row(ResponseBody):
    injection: int
    position: int
    file_name: str
    sha256: str
    acquired_at: datetime | None
    read_error: str = Field(description="Why the file cannot be read, if so.")
    type: InjectionType
    sample: int | None
    solution: str
    preparation: str
    standard_lots: list[int]
    cells: dict[str, str]
    excluded: str
    messages: Messages

    @classmethod
    def of(cls, row: Injection) -> "Row":
        linked: dict[str, Any] = {
            "injection": row.pk,
            "sha256": row.file.sha256,
            "sample": row.sample_id,
            "standard_lots": [lot.pk for lot in row.lots],
            "messages": messages_of(read_error=row.stored_message("read_error")),
        }
        return cls(**linked, **{name: getattr(row, name) for name in cls.model_fields.keys() - linked.keys()})


class Table(ResponseBody):
    types: list[InjectionType] = Field(description="Those that the method takes.")
    columns: dict[str, str] = Field(description="The names that `cells` takes, with their titles.")
    digest: str
    rows: list[Row]

    @classmethod
    def of(cls, sequence: Sequence) -> "Table":
        table = TableForm(sequence)
        listed = [Row.of(form.injection) for form in table.rows]
        return cls.model_validate(
            {"types": table.types, "columns": table.columns, "digest": table.digest, "rows": listed}
        )


class TableChange(RequestBody):
    rows: list[NewRow] = Field(max_length=services.MAX_INJECTIONS)
    reason: LongText = Field("", description="Needed once the sequence has results.")
    seen: str | None = Field(
        None, pattern=r"^[0-9a-f]{64}$", description="The table's `digest`: refuse if it has changed since."
    )


class Upload(ResponseBody):
    added: list[Row] = Field(description="Type and sample are guessed from the file: check them.")
    refused: list[str] = Field(description="Each file that was not added, and why.")
    messages: Messages


@router.post(
    "/sequences/{id}/files", response=responses(Upload), auth=ANALYST, openapi_extra=_NO_EXTRA_FIELDS
)
def upload_files(
    request: ApiRequest,
    files: list[UploadedFile] = _FILES,
    reason: str = _REASON,
    id: int = PATH_ID,
    key: str = IDEMPOTENCY_KEY,
) -> Any:
    """Adds a row for each injection. Send a `.D` folder, or many files, as a zip."""
    if stray := (request.FILES.keys() - {"files"}) | (request.POST.keys() - {"reason"}):
        # Otherwise a file would be dropped, and nobody would be told.
        why = coded("upload_field_unknown", "Send only `reason`, and `files` with their names.")
        raise ValidationError(
            [{"loc": ("form", name), "type": "stray", "msg": why} for name in sorted(stray)]
        )
    sequence = get_or_404(Sequence.objects.all(), id)
    sent = [(file.name or "", file.read()) for file in files]
    content = [reason, [[name, hashlib.sha256(data).hexdigest()] for name, data in sent]]
    write = IdempotentWrite(request, key, content)
    with trail.writing():  # or the first sending could land, and be processed, between the two
        receipt = write.receipt()
        method = None if receipt else services.require_editable(sequence).version.definition()
    received = uploads.receive(sent, method) if method else uploads.ReceivedFiles([], [])

    def act() -> dict[str, Any]:
        refused = services.add_received(request.auth, sequence, received, reason.strip())
        added = [row.pk for row in received.injections if row.pk]
        return {"added": added, "refused": refused, "messages": messages_of(refused=refused)}

    outcome = write.once(act)
    added = set(outcome["added"])
    return Upload(
        added=[Row.of(row) for row in sequence.table() if row.pk in added],
        refused=outcome["refused"],
        messages=outcome.get("messages", {}),  # a receipt of release 0.1.0 has none
    )


@router.get("/sequences/{id}/table", response=responses(Table))
def get_table(request: ApiRequest, id: int = PATH_ID) -> Any:
    return Table.of(get_or_404(Sequence.objects.all(), id))


@router.patch("/sequences/{id}/table", response=responses(Table), auth=ANALYST)
def set_table(request: ApiRequest, body: TableChange, id: int = PATH_ID, key: str = IDEMPOTENCY_KEY) -> Any:
    """Rows that are not named stay as they are. A table may be left unfinished until it is processed."""
    sequence = get_or_404(Sequence.objects.all(), id)

    def act() -> int:
        rows = validate_rows(services.require_editable(sequence), body.rows)
        with faults_by_injection(sequence):
            services.save_table(request.auth, sequence, rows, body.reason, body.seen)
        return sequence.pk

    IdempotentWrite(request, key, body.model_dump(exclude_defaults=True)).once(act)
    return Table.of(sequence)
