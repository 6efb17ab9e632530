"""Tags that every template has."""

import json
from dataclasses import asdict
from typing import Any

from django import template
from django.forms import BoundField

from chromlims.web import grids
from chromlims.web.words import moment
from reports.blocks import Chart, Table, Text

register = template.Library()
register.filter(moment)


@register.filter
def kind(block: object) -> str:
    return type(block).__name__


@register.filter
def chart_json(chart: Chart) -> str:
    return json.dumps(asdict(chart))


@register.filter
def as_cell(cell: str | Text) -> Text:
    return cell if isinstance(cell, Text) else Text(cell)


@register.filter
def aligned(cells: Any, table: Table) -> list[tuple[Text, bool]]:
    return [(as_cell(cell), column in table.numeric) for column, cell in enumerate(cells)]


@register.filter
def labelled(field: BoundField, row: object = "") -> str:
    """A grid's cell has no label beside it."""
    return grids.cell(field, {"aria-label": f"{field.label} {row}".strip()})


@register.filter
def outside_form(field: BoundField, form_id: str) -> str:
    """A field that stands elsewhere on the page than its form."""
    return field.as_widget(
        attrs={"form": form_id, "aria-label": str(field.label), "placeholder": "Your answer"}
    )
