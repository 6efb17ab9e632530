"""This form reads an uploaded table, and asks for the sheet if a workbook has several."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from django.core.files.uploadedfile import UploadedFile

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats.limits import MAX_TABLE_BYTES
from analysis.formats.table import SheetNeeded
from chromlims.web.schema_forms import HintsForm

_Rows = TypeVar("_Rows")


class TableUploadForm(HintsForm):
    """After `read` has refused a workbook, web/sheet_question.html offers the form's `sheets`."""

    sheets: Sequence[str] = ()

    def read(self, upload: UploadedFile, reader: Callable[[bytes, Hints, str], _Rows]) -> _Rows:
        sheet = self.data.get("sheet", "")
        try:
            return reader(upload.read(MAX_TABLE_BYTES + 1), self.hints, sheet)
        except SheetNeeded as question:
            self.sheets = question.sheets
            raise
        except InputError:
            self.sheets = [sheet] if sheet else []  # the answer stays while the next question is asked
            raise
