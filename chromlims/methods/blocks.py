from typing import Any

from analysis import method as engine
from chromlims.methods.layout import PARTS, Part, stated, unused
from chromlims.web.schema_forms import in_words
from reports.blocks import Block, Facts, Section, Table


def _words(part: Part, name: str, value: Any) -> str:
    return in_words(part.schema.model_fields[name], value, engine.LABELS)


def method_blocks(definition: engine.Method) -> list[Block]:
    whole = definition.model_dump(mode="json")
    blocks: list[Block] = []
    for part in PARTS:
        held = part.within(whole)
        body: Block
        if part.rows:
            used = {name for row in held for name, _, _ in stated(part.schema, row, every=False)}
            fields = part.schema.model_fields
            names = [name for name in fields if name in used or name == "window_min"]
            rows = [[_words(part, name, row[name]) for name in names] for row in held]
            body = Table([fields[name].title or name for name in names], rows)
        else:
            idle = unused(
                part, definition.gpc.calibration if definition.gpc else definition.quantitation.technique
            )
            settings = [said for said in stated(part.schema, held or {}, every=True) if said[0] not in idle]
            body = Facts([(title, _words(part, name, value)) for name, title, value in settings])
        if body.rows:
            blocks.append(Section(part.title, [body]))
    return blocks
