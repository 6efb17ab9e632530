"""This module makes the whole sequence table one editable form."""

import re
from collections.abc import Iterable
from pathlib import PureWindowsPath
from typing import Any

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import QueryDict

from analysis.core.labels import LABELS
from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.sequence.table import LOT_FIELDS
from analysis.sequence_file import read_rows
from chromlims.errors import Refused, RowsRefused
from chromlims.lab.models import StandardLot
from chromlims.samples.models import Sample
from chromlims.sequences import copying, services, uploads
from chromlims.sequences.models import Injection, Sequence
from chromlims.sequences.run_sources import point_columns
from chromlims.sequences.standard_lots import lot_text
from chromlims.web.forms import NumberText, datalist, form_error
from chromlims.web.table_upload import TableUploadForm
from wording import Message, coded, gettext, joined


def _datalist_input(name: str) -> forms.TextInput:
    return forms.TextInput({"list": name, "autocomplete": "off"})


def _sample_text(sample: Sample) -> str:
    return f"{sample.number} ({sample.lot})"


class RowForm(forms.Form):
    use_required_attribute = False

    position = NumberText(label=gettext("No."), required=False)
    type = forms.ChoiceField(label=gettext("Type"))
    sample = forms.CharField(
        label=gettext("Sample"), required=False, max_length=130, widget=_datalist_input("samples")
    )
    preparation = forms.CharField(label=gettext("Prep."), required=False, max_length=40)
    standard_lot = forms.CharField(
        label=gettext("Standard lot"), required=False, max_length=2000, widget=_datalist_input("lots")
    )
    excluded = forms.CharField(label=gettext("Excluded because"), required=False, max_length=2000)
    remark = forms.CharField(label=gettext("Remark"), required=False, max_length=2000)

    def __init__(self, table: "TableForm", injection: Injection, data: Any) -> None:
        self.table, self.injection = table, injection
        initial = injection.cells | {
            "position": injection.position,
            "type": injection.type,
            "sample": _sample_text(injection.sample) if injection.sample else injection.solution,
            "preparation": injection.preparation,
            "standard_lot": "; ".join(map(lot_text, injection.lots)),
            "excluded": injection.excluded,
            "remark": injection.remark,
        }
        prefix = f"row{injection.pk}"
        sent = data is not None and f"{prefix}-type" in data  # not so for a file that has just arrived
        super().__init__(data if sent else None, prefix=prefix, initial=initial, auto_id=False)
        types = dict.fromkeys([*table.types, injection.type])
        self.fields["type"].choices = [("", ""), *((t, LABELS[t]) for t in types)]  # type: ignore[attr-defined]
        for name, title in table.columns.items():
            kind = forms.CharField if name.startswith("excluded:") else NumberText
            self.fields[name] = kind(label=title, required=False)
        amounts = [name for name in table.columns if ":" in name]
        plain = [name for name in table.columns if name not in amounts]
        self.order_fields(["position", "type", "sample", "preparation", *plain, "standard_lot", *amounts])

    def clean_sample(self) -> Sample | str:
        """Find the sample by its number or lot. For other injection types, return the solution's name."""
        text: str = self.cleaned_data["sample"]
        number, *lot = re.split(r"\s+(?=\()", text.casefold(), maxsplit=1)
        matches = [s for s in self.table.samples if s.number.casefold() == number]
        if matches and lot and lot[0] != f"({matches[0].lot.casefold()})":
            raise form_error(
                coded(
                    "sample_has_other_lot",
                    "{sample} is of lot {lot}.",
                    sample=matches[0],
                    lot=matches[0].lot,
                )
            )
        if not text or (self.cleaned_data.get("type") != "sample" and not matches):
            return text
        if self.cleaned_data.get("type") == "standard" and "percent_of_test" in self.table.columns:
            return matches[0].number  # a reference diluted from that sample
        matches = matches or [s for s in self.table.samples if s.lot.casefold() == text.casefold()]
        if len(matches) > 1:
            raise form_error(
                coded(
                    "lot_has_several_samples",
                    "Lot {lot} has several samples: {samples}.",
                    lot=text,
                    samples=matches,
                )
            )
        if not matches:
            raise form_error(
                coded("no_waiting_sample", "No sample with this number or lot is waiting for this method.")
            )
        return matches[0]

    def clean_standard_lot(self) -> tuple[StandardLot, ...]:
        lots = []
        offered = list(dict.fromkeys([*self.table.lots, *self.injection.lots]))
        for text in filter(None, map(str.strip, self.cleaned_data["standard_lot"].split(";"))):
            matches = [
                lot for lot in offered if text.casefold() in (lot_text(lot).casefold(), lot.lot.casefold())
            ]
            matches = [lot for lot in matches if not lot.retired] or matches
            if len(matches) > 1:
                raise form_error(
                    coded(
                        "standard_lot_ambiguous",
                        "{text} fits several standards: {lots}.",
                        text=text,
                        lots=matches,
                    )
                )
            if not matches:
                raise form_error(
                    coded("standard_lot_unknown", "{text} is not among the registered standards.", text=text)
                )
            lots += matches
        return tuple(lots)

    @property
    def row(self) -> services.Row:
        cells = self.cleaned_data
        named = cells["sample"]
        return services.Row(
            type=cells["type"],
            sample=named if isinstance(named, Sample) else None,
            solution="" if isinstance(named, Sample) else named,
            preparation=cells["preparation"],
            lots=cells["standard_lot"],
            cells={name: cells[name] for name in self.table.columns if cells[name]},
            excluded=cells["excluded"],
            remark=cells["remark"],
            position=float(cells["position"]) if cells["position"] else None,
        )


class TableForm:
    def __init__(self, sequence: Sequence, data: Any = None) -> None:
        injections = sequence.table()
        self.digest = services.table_digest(injections)
        self.method = method = sequence.version.definition()
        self.types = method.capabilities.injection_types
        self.columns: dict[str, str] = dict(method.capabilities.number_columns)
        points = point_columns(method)
        if len(points) > 1 and sequence.runs.exists():  # with one curve, exclude the injection
            self.columns |= points
        # What was typed for an earlier version of the method stays in view until it is cleared.
        self.columns |= {n: points.get(n, n) for i in injections for n in i.cells if n not in self.columns}
        waiting = services.waiting_samples(sequence.version)
        self.samples = list(dict.fromkeys([*waiting, *(i.sample for i in injections if i.sample)]))
        self.lots = list(StandardLot.objects.filter(retired=False))
        self.rows = [RowForm(self, injection, data) for injection in injections]

    def is_valid(self) -> bool:
        return not [form for form in self.rows if form.is_bound and not form.is_valid()]

    @property
    def cleaned(self) -> dict[int, services.Row]:
        return {form.injection.pk: form.row for form in self.rows if form.is_bound}

    @property
    def datalists(self) -> str:
        return datalist("samples", map(_sample_text, self.samples)) + datalist(
            "lots", map(lot_text, self.lots)
        )

    @property
    def channel_faults(self) -> list[str]:
        return uploads.channel_faults(self.method, (form.injection for form in self.rows))

    def add_faults(self, refusal: RowsRefused) -> None:
        for index, column, message in refusal.faults:
            form = self.rows[index]
            if not form.is_bound:
                self.rows[index] = form = RowForm(self, form.injection, _as_post_data(form))
            form.add_error(column if column in form.fields else None, form_error(message))

    def _with_new_rows(self, data: QueryDict) -> QueryDict:
        """Return a copy of `data`, with rows for the files that have only just arrived."""
        whole = data.copy()
        for form in self.rows:
            if not form.is_bound:
                whole.update(_as_post_data(form))
        return whole

    def filled_like(self, last: Sequence, data: QueryDict) -> QueryDict:
        """Return `data` with its empty cells filled from an earlier sequence's layout."""
        data, stated = (
            self._with_new_rows(data),
            [(form["type"].value(), form["sample"].value()) for form in self.rows],
        )
        for form, cells in zip(self.rows, copying.copy_cells(last, stated), strict=True):
            for name in cells.keys() & form.fields.keys():
                if name == "type" or not data.get(form.add_prefix(name)):
                    data[form.add_prefix(name)] = cells[name]
        return data

    def filled_from(
        self, data: QueryDict, upload: UploadedFile, reading: TableUploadForm
    ) -> tuple[QueryDict, list[Message]]:
        """Return `data` with an uploaded table's cells in the rows of the files that it names, and notes."""
        try:
            rows, notes = reading.read(upload, read_rows)
            return self._filled(self._with_new_rows(data), rows), notes
        except InputError as error:
            raise Refused(
                coded(
                    "uploaded_table_not_used",
                    "{file} was not used. {cause}",
                    file=upload.name,
                    cause=error,
                )
            ) from None

    def _filled(self, data: QueryDict, rows: list[dict[str, str]]) -> QueryDict:
        done = set()
        for position, cells in enumerate(rows, 1):
            form = self._row_of(cells.pop("file"))
            if form in done:
                raise InputError(
                    coded("table_names_file_twice", "It names {file} twice.", file=form.injection)
                )
            done.add(form)
            if len(rows) == len(self.rows):  # some rows alone say nothing of their place among the others
                cells["position"] = str(position)
            if "remark" in cells:  # a cell of a sheet can have several lines
                cells["remark"] = " ".join(cells["remark"].split())
            names = {name.casefold(): name for name in form.fields}
            for name, cell in cells.items():
                if name.casefold() in names:
                    data[form.add_prefix(names[name.casefold()])] = cell
                elif cell:
                    message = coded(
                        "table_column_not_taken",
                        "Remove its column {column}, which this table does not take.",
                        column=name,
                    )
                    raise InputError(joined(" ", [message, _column_advice(name)]))
        return data

    def _row_of(self, file: str) -> RowForm:
        wanted = PureWindowsPath(file.casefold())  # takes either kind of slash
        paths = {form: PureWindowsPath(form.injection.file_name.casefold()) for form in self.rows}
        matches = [form for form, path in paths.items() if path.parts[-len(wanted.parts) :] == wanted.parts]
        matches = matches or [form for form, path in paths.items() if wanted.name in (path.name, path.stem)]
        if len(matches) != 1:
            raise InputError(
                coded("table_file_ambiguous", "{file} fits several files.", file=file)
                if matches
                else coded("table_file_not_added", "{file} is not among the files added.", file=file)
            )
        return matches[0]


def _column_advice(column: str) -> str:
    if column in Hints.model_fields:
        return coded("hints_column_advice", "Click a file's name to state how to read it.")
    if column in LOT_FIELDS:
        return coded("lot_column_advice", "Name the standard's lot instead: its record holds that value.")
    if column.startswith("potency"):
        return coded("potency_column_advice", "Potency comes from the standard's lot.")
    return ""


def _as_post_data(form: RowForm) -> dict[str, str]:
    fields: Iterable[forms.BoundField] = form
    return {field.html_name: str(field.value() or "") for field in fields}
