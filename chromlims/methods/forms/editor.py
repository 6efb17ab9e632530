"""The method editor is built from the engine's method schema."""

from typing import Any

from django import forms
from pydantic import ValidationError

from analysis.checks import method as engine
from analysis.core.labels import LABELS
from analysis.core.schema import Loc, explain
from analysis.method.integration import POINT_EVENTS, SINCE_V2, VALUED_EVENTS
from analysis.suitability import MEASURES
from analysis.techniques import TECHNIQUES
from chromlims.methods.layout import (
    GPC_KINDS,
    SECTIONS,
    MethodSection,
    filled_fields,
    unused_fields,
)
from chromlims.methods.models import MethodVersion, with_rows
from chromlims.methods.prefill import USUAL_CRITERIA, Prefill
from chromlims.web.forms import ChangeReasonForm
from chromlims.web.grids import Grid
from chromlims.web.schema_forms import schema_form
from wording import Message


class MethodEditor:
    """The editor has a form for each section of a method's settings, and a grid for each table."""

    def __init__(self, data: Any, start: MethodVersion | None, prefill: Prefill | None = None) -> None:
        whole = start.definition().model_dump(mode="json") if start else {"suitability": USUAL_CRITERIA}
        if prefill and data is None:
            whole = prefill.values | ({"name": start.method.name} if start else {})
        self.editors: dict[MethodSection, Any] = {}
        for part in SECTIONS:
            form, held = schema_form(part.schema, LABELS), part.within(whole)
            form.folded = part.rare
            if part.rows:
                self.editors[part] = Grid(part.name, part.title, form, data, held or (), part.about)
                for row, values in zip(self.editors[part].rows, held or (), strict=False):
                    for name, prompt in values.get("prompts", {}).items():
                        row.fields[name].widget.attrs["placeholder"] = prompt
            elif part.optional and data is not None:  # against its defaults, to tell whether it is in use
                self.editors[part] = form(data, prefix=part.name, empty_permitted=True)
            else:
                self.editors[part] = form(data, prefix=part.name, initial=held)
        self.general: forms.Form = self.editors[SECTIONS[0]]
        self.general.fields["name"].disabled = start is not None
        self.reason = ChangeReasonForm(
            data, start.latest_content() if start else "", required=bool(start and not start.is_draft)
        )
        self._whole: dict[str, Any] = whole

    def definition(self) -> engine.Method | None:
        """Return the edited method, or None after putting each error at its field."""
        valid = [editor.is_valid() for editor in (*self.editors.values(), self.reason)]
        if not all(valid):
            return None
        settings: dict[str, Any] = {}
        rows = {}
        for part, editor in self.editors.items():
            if part.rows:
                rows[part.rows] = [row.values for row in editor.rows]
            elif not part.optional or editor.has_changed():
                holder = settings
                for section in part.path:
                    holder = holder.setdefault(section, {})
                holder |= editor.values
        if algorithm := (self._whole.get("integration") or {}).get("algorithm"):
            # A page that was opened before the upgrade sends none, and only a choice may change it.
            settings["integration"].setdefault("algorithm", algorithm)
        try:
            return engine.Method.model_validate(with_rows(settings, rows))
        except ValidationError as error:
            for where, message in explain(error):
                self._add_error(where, message)
            return None

    def _add_error(self, where: Loc, message: Message) -> None:
        part = max((p for p in SECTIONS if where[: len(p.path)] == p.path), key=lambda p: len(p.path))
        editor, rest = self.editors[part], where[len(part.path) :]
        if part.rows:
            editor.add_error(rest, message)
        else:
            editor.add_error(rest[0] if rest and rest[0] in editor.fields else None, message)

    @property
    def sections(self) -> list[tuple[MethodSection, Any, bool]]:
        """Return (section, its form or grid, whether it is shown open) for each section."""
        sections = []
        for part, editor in self.editors.items():
            if part.rows:
                in_use = bool(editor.rows or editor.errors)
            else:
                changed = any(filled_fields(part.schema, part.within(self._whole) or {}, every=False))
                in_use = changed or (editor.is_bound and bool(editor.errors or editor.has_changed()))
            sections.append((part, editor, in_use or not part.folded))
        return sections

    @property
    def field_usage(self) -> dict[str, Any]:
        """Tell the page's script which fields each measure, technique, algorithm and event uses."""
        return {
            "cellsByMeasure": {
                name: ["measure", "unrounded", *m.needs, *m.takes] for name, m in MEASURES.items()
            },
            "lackingByAlgorithm": {"v1": [*SINCE_V2, "horizontal"]},
            "eventCells": {"value": VALUED_EVENTS, "noEnd": POINT_EVENTS},
            "unusedByMode": {
                mode: {part.name: sorted(unused_fields(part, mode)) for part in SECTIONS}
                for mode in (*TECHNIQUES, *GPC_KINDS)
            },
        }
