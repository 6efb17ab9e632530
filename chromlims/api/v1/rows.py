"""These functions check the table rows that a program sends, by the same rules as the page."""

# Not translated: the descriptions are the API's reference, which is in English.

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from django.core.exceptions import ValidationError
from pydantic import Field

from analysis.sequence.table import InjectionType
from chromlims.api.errors import Fault, TableRefused
from chromlims.api.v1.common import Id, LongText, RequestBody, Trimmed, WholeNumber, one_line
from chromlims.errors import RowsRefused
from chromlims.sequences import services
from chromlims.sequences.forms.table import TableForm
from chromlims.sequences.models import Injection, Sequence
from chromlims.web.forms import NumberText, message_of_form_error
from wording import coded


class NewRow(RequestBody):
    """A new row replaces the stored one. A field that is left out is cleared, except `position`."""

    injection: Id
    type: InjectionType
    position: Annotated[int, Field(ge=1, le=services.MAX_INJECTIONS, strict=True), WholeNumber] | None = None
    sample: Id | None = None
    solution: Annotated[str, one_line(100), Trimmed] = Field(
        "", description="The name of what is no sample. For a diluted reference, its sample's number."
    )
    preparation: Annotated[str, one_line(40), Trimmed] = ""
    standard_lots: list[Id] = Field([], max_length=100)
    cells: dict[str, LongText] = Field({}, max_length=500, description="By the table's `columns`, as text.")
    excluded: LongText = Field("", description="Why the injection must not count.")


def validate_rows(sequence: Sequence, sent: list[NewRow]) -> dict[int, services.Row]:
    table = TableForm(sequence)
    injections = {form.injection.pk: form.injection for form in table.rows}
    rows: dict[int, services.Row] = {}
    faults = []
    for row in sent:
        row_faults: list[tuple[str, str]] = []
        if row.injection not in injections:
            why = coded("injection_not_in_sequence", "{sequence} has no such injection.", sequence=sequence)
            row_faults.append(("injection", why))
        elif row.injection in rows:
            row_faults.append(("injection", coded("injection_named_twice", "It is named twice.")))
        else:
            rows[row.injection] = _validate_row(table, injections[row.injection], row, row_faults)
        faults += [Fault.of(field, message, row.injection) for field, message in row_faults]
    if faults:
        raise TableRefused(faults)
    return rows


def _validate_row(
    table: TableForm, injection: Injection, row: NewRow, faults: list[tuple[str, str]]
) -> services.Row:
    if row.type not in (*table.types, injection.type):
        faults.append(("type", coded("row_type_not_taken", "This method takes {types}.", types=table.types)))
    sample = next((sample for sample in table.samples if sample.pk == row.sample), None)
    if row.sample and not sample:
        why = coded("sample_id_unknown", "No sample that waits for this method has this id.")
        faults.append(("sample", why))
    if row.solution and row.type == "sample":
        why = coded("solution_in_sample_row", "A sample's row names the registered sample instead.")
        faults.append(("solution", why))
    offered = {lot.pk: lot for lot in (*table.lots, *injection.lots)}
    faults += [
        ("standard_lots", coded("lot_id_unknown", "No lot in use has the id {id}.", id=pk))
        for pk in row.standard_lots
        if pk not in offered
    ]
    cells = {}
    for name, cell in row.cells.items():
        if name not in table.columns:
            shown = name[:120].encode(errors="replace").decode()  # JSON readers refuse a lone surrogate
            why = coded("cell_column_unknown", "This sequence has no column {column!r}.", column=shown)
            faults.append(("cells", why))
        elif cell:
            try:
                cells[name] = cell if name.startswith("excluded:") else NumberText().clean(cell)
            except ValidationError as error:
                faults.append((f"cells.{name}", message_of_form_error(error)))
    lots = tuple(offered[pk] for pk in row.standard_lots if pk in offered)
    plain = row.model_dump(include={"type", "solution", "preparation", "excluded", "position"})
    return services.Row(sample=sample, lots=lots, cells=cells, **plain)


@contextmanager
def faults_by_injection(sequence: Sequence) -> Iterator[None]:
    """Report a service's row faults by injection id instead of row index. Hold the write lock."""
    try:
        yield
    except RowsRefused as refusal:
        ids = list(sequence.injections.values_list("pk", flat=True))
        faults = [Fault.of(_api_field(column), message, ids[row]) for row, column, message in refusal.faults]
        raise TableRefused(faults) from None


def _api_field(column: str) -> str:
    if column == "standard_lot":
        return "standard_lots"
    return column if column in NewRow.model_fields or not column else f"cells.{column}"
