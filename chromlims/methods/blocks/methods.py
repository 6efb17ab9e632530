"""These blocks show a method's settings, and outline them for a comparison."""

from typing import Any

from analysis.checks import method as engine
from analysis.core.labels import LABELS
from chromlims.methods.blocks.differences import OutlineItem
from chromlims.methods.layout import SECTIONS, MethodSection, filled_fields, mode_of, unused_fields
from chromlims.methods.models import MethodVersion
from chromlims.web.schema_forms import display_value
from reports.blocks import Block, Facts, Section, Table
from wording import gettext, joined


def _setting_text(part: MethodSection, name: str, value: Any) -> str:
    return display_value(part.schema.model_fields[name], value, LABELS)


def _settings(definition: engine.Method, part: MethodSection, held: dict[str, Any] | None) -> dict[str, str]:
    unused = unused_fields(part, mode_of(definition))
    filled = filled_fields(part.schema, held or {}, every=True)
    return {title: _setting_text(part, name, value) for name, title, value in filled if name not in unused}


def method_blocks(definition: engine.Method) -> list[Block]:
    whole = definition.model_dump(mode="json")
    blocks: list[Block] = []
    for part in SECTIONS:
        held = part.within(whole)
        body: Block
        if part.rows:
            used = {name for row in held for name, _, _ in filled_fields(part.schema, row, every=False)}
            fields = part.schema.model_fields
            names = [name for name in fields if name in used or name == "window_min"]
            rows = [[_setting_text(part, name, row[name]) for name in names] for row in held]
            body = Table([fields[name].title or name for name in names], rows)
        else:
            body = Facts(list(_settings(definition, part, held).items()))
        if body.rows:
            blocks.append(Section(part.title, [body]))
    return blocks


def _row_item(part: MethodSection, identity: tuple[str, ...], row: dict[str, Any]) -> OutlineItem:
    values = {
        title: _setting_text(part, name, value)
        for name, title, value in filled_fields(part.schema, row, every=True)
    }
    notable = [
        title for name, title, _ in filled_fields(part.schema, row, every=False) if name not in identity
    ]
    name = joined(", ", (_setting_text(part, name, row[name]) for name in identity if row[name]))
    if row.get("other"):
        name = gettext("{row} against {other}", row=name, other=row["other"])
    if row.get("start_min") is not None:
        name = gettext(
            "{row} from {time} min", row=name, time=_setting_text(part, "start_min", row["start_min"])
        )
    summary = joined("; ", (joined(": ", [title, values[title]]) for title in notable))
    return OutlineItem(part.title, values, name, tuple(row[name] for name in identity), summary)


def method_outline(version: MethodVersion) -> list[OutlineItem]:
    definition = version.definition()
    whole = definition.model_dump(mode="json")
    items = []
    for part in SECTIONS:
        if part.rows:
            items += [_row_item(part, part.rows.identity, row) for row in part.within(whole)]
        else:
            items.append(OutlineItem(part.title, _settings(definition, part, part.within(whole))))
    return items
