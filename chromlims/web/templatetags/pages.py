"""These filters are available in every template."""

import json
from collections.abc import Iterable
from html import escape

from django import template
from django.forms import BoundField
from django.utils.safestring import SafeString
from django.utils.text import slugify

from chromlims.web import grids
from chromlims.web.formatting import format_datetime
from reports.blocks import Cell, Chart, Table, Text
from wording import english, gettext

register = template.Library()
register.filter(format_datetime)


@register.filter
def kind(block: object) -> str:
    return type(block).__name__


@register.filter
def section_id(title: str) -> str:
    """Return a section's id from its English title, so that links to it hold in every language."""
    return slugify(english(title))


@register.filter
def chart_json(chart: Chart) -> str:
    """Return a chart for the page's script, with its texts in the reader's language."""

    def worded(part: object) -> dict[str, object]:
        return {name: str(value) if isinstance(value, str) else value for name, value in vars(part).items()}

    return json.dumps(chart, default=worded)


def _cell(cell: Cell) -> str:
    if not isinstance(cell, Text):
        return escape(str(cell))
    text, tone = escape(str(cell.text)), escape(cell.tone)
    if cell.link:
        return f'<a class="{tone}" href="{escape(cell.link)}">{text}</a>'
    return text if tone == "plain" else f'<span class="{tone}">{text}</span>'


@register.filter
def as_cell(cell: Cell) -> SafeString:
    return SafeString(_cell(cell))


@register.filter
def body_rows(table: Table) -> SafeString:
    """Render a table's rows. A template for each cell would take most of a long page's time."""

    def row(cells: Iterable[Cell]) -> str:
        kinds = (("number" if n in table.numeric else "lines", cell) for n, cell in enumerate(cells))
        return "".join(f'<td class="{kind}">{_cell(cell)}</td>' for kind, cell in kinds)

    return SafeString("\n".join(f"<tr>{row(cells)}</tr>" for cells in table.rows))


@register.filter
def labelled(field: BoundField, row: object = "") -> str:
    """Render a grid's cell with an ARIA label, since it has no visible label."""
    return grids.render_cell(field, {"aria-label": f"{field.label} {row}".strip()})


@register.filter
def outside_form(field: BoundField, form_id: str) -> str:
    """Render a field that stands outside its form's element."""
    return field.as_widget(
        attrs={"form": form_id, "aria-label": str(field.label), "placeholder": gettext("Your answer")}
    )
