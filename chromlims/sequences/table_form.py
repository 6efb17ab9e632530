"""The sequence table as one editable form."""

import re
from collections.abc import Iterable
from pathlib import PureWindowsPath
from typing import Any, get_args

from django import forms
from django.http import QueryDict

from analysis.errors import InputError
from analysis.method import LABELS
from analysis.offers import number_columns
from analysis.sequence import InjectionType
from analysis.sequence_file import read_rows
from chromlims.errors import RowsRefused
from chromlims.lab.models import StandardLot
from chromlims.samples.models import Sample
from chromlims.sequences import services
from chromlims.sequences.models import Injection, Sequence
from chromlims.web.forms import NumberText, datalist


def _offering(name: str) -> forms.TextInput:
    return forms.TextInput({"list": name, "autocomplete": "off"})


def _sample_text(sample: Sample) -> str:
    return f"{sample.number} ({sample.lot})"


class RowForm(forms.Form):
    use_required_attribute = False

    position = NumberText(label="No.", required=False)
    type = forms.ChoiceField(
        label="Type", choices=[("", ""), *((t, LABELS[t]) for t in get_args(InjectionType))]
    )
    sample = forms.CharField(label="Sample", required=False, max_length=130, widget=_offering("samples"))
    preparation = forms.CharField(label="Prep.", required=False, max_length=40)
    standard_lot = forms.CharField(
        label="Standard lot", required=False, max_length=2000, widget=_offering("lots")
    )
    excluded = forms.CharField(label="Excluded because", required=False, max_length=2000)

    def __init__(self, table: "TableForm", injection: Injection, data: Any) -> None:
        self.table, self.injection = table, injection
        initial = injection.numbers | {
            "position": injection.position,
            "type": injection.type,
            "sample": _sample_text(injection.sample) if injection.sample else injection.solution,
            "preparation": injection.preparation,
            "standard_lot": "; ".join(map(str, injection.lots)),
            "excluded": injection.excluded,
        }
        prefix = f"row{injection.pk}"
        sent = data is not None and f"{prefix}-type" in data  # not so for a file that has just arrived
        super().__init__(data if sent else None, prefix=prefix, initial=initial, auto_id=False)
        for name, title in table.columns.items():
            self.fields[name] = NumberText(label=title, required=False)
        amounts = [name for name in table.columns if ":" in name]
        plain = [name for name in table.columns if name not in amounts]
        self.order_fields(["position", "type", "sample", "preparation", *plain, "standard_lot", *amounts])

    def clean_sample(self) -> Sample | str:
        """A sample by its number or its lot. For other types, the solution's name."""
        text: str = self.cleaned_data["sample"]
        number = re.split(r"\s+\(", text)[0].casefold()
        found = [s for s in self.table.samples if s.number.casefold() == number]
        if not text or (self.cleaned_data.get("type") != "sample" and not found):
            return text
        found = found or [s for s in self.table.samples if s.lot.casefold() == text.casefold()]
        if len(found) > 1:
            raise forms.ValidationError(f"Lot {text} has several samples: {', '.join(map(str, found))}.")
        if not found:
            raise forms.ValidationError("No sample that waits for this method has this number or lot.")
        return found[0]

    def clean_standard_lot(self) -> tuple[StandardLot, ...]:
        lots = []
        offered = list(dict.fromkeys([*self.table.lots, *self.injection.lots]))
        for text in filter(None, map(str.strip, self.cleaned_data["standard_lot"].split(";"))):
            found = [lot for lot in offered if text.casefold() in (str(lot).casefold(), lot.lot.casefold())]
            found = [lot for lot in found if not lot.withdrawn] or found
            if len(found) != 1:
                many = f"{text} fits several standards: {', '.join(map(str, found))}."
                raise forms.ValidationError(
                    many if found else f"{text} is not among the registered standards."
                )
            lots += found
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
            numbers={name: cells[name] for name in self.table.columns if cells[name]},
            excluded=cells["excluded"],
            position=float(cells["position"]) if cells["position"] else None,
        )


class TableForm:
    def __init__(self, sequence: Sequence, data: Any = None) -> None:
        injections = sequence.table()
        self.digest = services.table_digest(injections)
        self.columns = dict(number_columns(sequence.method_version.definition()))
        # What was typed for an earlier version of the method stays in view until it is cleared.
        self.columns |= {n: n for injection in injections for n in injection.numbers if n not in self.columns}
        waiting = services.waiting_samples(sequence.method_version)
        self.samples = list(dict.fromkeys([*waiting, *(i.sample for i in injections if i.sample)]))
        self.lots = list(StandardLot.objects.filter(withdrawn=False))
        self.rows = [RowForm(self, injection, data) for injection in injections]

    def is_valid(self) -> bool:
        return not [form for form in self.rows if form.is_bound and not form.is_valid()]

    @property
    def cleaned(self) -> dict[int, services.Row]:
        return {form.injection.pk: form.row for form in self.rows if form.is_bound}

    @property
    def offers(self) -> str:
        return datalist("samples", map(_sample_text, self.samples)) + datalist("lots", self.lots)

    def show(self, refusal: RowsRefused) -> None:
        for index, column, message in refusal.faults:
            form = self.rows[index]
            if not form.is_bound:
                self.rows[index] = form = RowForm(self, form.injection, _as_sent(form))
            form.add_error(column if column in form.fields else None, message)

    def filled_from(self, data: QueryDict, upload: bytes) -> QueryDict:
        """`data` with the cells of an uploaded table put into the rows of the files that it names."""
        filled, done = data.copy(), set()
        for position, cells in enumerate(read_rows(upload), 1):
            form = self._row_of(cells.pop("file"))
            if form in done:
                raise InputError(f"It names {form.injection} twice.")
            done.add(form)
            names = {name.casefold(): name for name in form.fields}
            if unused := [name for name, cell in cells.items() if cell and name.casefold() not in names]:
                hint = " Potency comes from the standard's lot." if unused[0].startswith("potency") else ""
                raise InputError(f"This sequence has no column {unused[0]}.{hint}")
            for key, value in ({} if form.is_bound else _as_sent(form)).items():
                filled[key] = value
            for name, cell in (cells | {"position": str(position)}).items():
                if name.casefold() in names:
                    filled[form.add_prefix(names[name.casefold()])] = cell
        return filled

    def _row_of(self, file: str) -> RowForm:
        wanted = PureWindowsPath(file.casefold())  # takes either kind of slash
        paths = {form: PureWindowsPath(form.injection.file_name.casefold()) for form in self.rows}
        found = _first_of(
            [form for form, path in paths.items() if path.parts[-len(wanted.parts) :] == wanted.parts],
            [form for form, path in paths.items() if wanted.name in (path.name, path.stem)],
        )
        if len(found) != 1:
            raise InputError(
                f"{file} fits several files." if found else f"{file} is not among the files added."
            )
        return found[0]


def _first_of(*choices: list[RowForm]) -> list[RowForm]:
    return next(filter(None, choices), [])


def _as_sent(form: RowForm) -> dict[str, str]:
    fields: Iterable[forms.BoundField] = form
    return {field.html_name: str(field.value() or "") for field in fields}
