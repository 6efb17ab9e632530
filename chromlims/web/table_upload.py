"""This form reads an uploaded table, and asks for the sheet if a workbook has several."""

import base64
from collections.abc import Callable
from typing import Any, TypeVar

from django.core.files.uploadedfile import SimpleUploadedFile, UploadedFile

from analysis.core.trace import Hints
from analysis.formats.limits import MAX_TABLE_BYTES, MIB
from analysis.formats.table import SheetNeeded
from chromlims.web.schema_forms import HintsForm

_Rows = TypeVar("_Rows")
_MAX_KEPT_BYTES = 8 * MIB  # as Base64, it must fit into a form's fields


class TableUploadForm(HintsForm):
    """While it asks for the sheet, the page carries the workbook, so that nobody has to choose it twice."""

    sheet_question: dict[str, Any] | None = None  # for web/sheet_question.html

    def upload(self, chosen: UploadedFile | None) -> UploadedFile | None:
        """Return the file that was just chosen, or else the one whose sheet was."""
        if chosen or not (self.data.get("sheet") and self.data.get("workbook")):
            return chosen
        try:
            data = base64.b64decode(self.data["workbook"])
        except ValueError:
            data = b""
        name = "".join(c for c in self.data.get("workbook_name", "") if c.isprintable() and c not in "/\\")
        return SimpleUploadedFile(name.strip(". ") or "table.xlsx", data)

    def read(self, upload: UploadedFile, reader: Callable[[bytes, Hints, str], _Rows]) -> _Rows:
        data = upload.read(MAX_TABLE_BYTES + 1)
        try:
            return reader(data, self.hints, self.data.get("sheet", ""))
        except SheetNeeded as question:
            kept = base64.b64encode(data).decode() if len(data) <= _MAX_KEPT_BYTES else ""
            self.sheet_question = {"sheets": question.sheets, "name": upload.name, "workbook": kept}
            raise
