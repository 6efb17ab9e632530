"""A grid is a list of forms that is edited like a spreadsheet."""

import re
from collections.abc import Callable, Iterable
from typing import Any

from django import forms
from django.forms.utils import flatatt
from django.utils.html import format_html, format_html_join

from chromlims.web.forms import form_error


def render_cell(field: forms.BoundField, attrs: dict[str, Any]) -> str:
    """Render a field as `as_widget` does. Text boxes and lists skip the templates, for speed."""
    widget = field.field.widget
    if type(widget) not in (forms.TextInput, forms.Select):
        return field.as_widget(attrs=attrs)
    attrs = field.build_widget_attrs(attrs, widget) | ({"id": field.auto_id} if field.auto_id else {})
    shown = widget.get_context(field.html_name, field.value(), attrs)["widget"]
    name, rest = shown["name"], flatatt(shown["attrs"])
    if type(widget) is forms.TextInput:
        value = flatatt({"value": shown["value"]})
        return format_html('<input type="{}" name="{}"{}{}>', shown["type"], name, value, rest)
    if any(group for group, _, _ in shown["optgroups"]):
        return field.as_widget(attrs=attrs)
    options = (
        (str(option["value"]), flatatt(option["attrs"]), option["label"])
        for _, (option,), _ in shown["optgroups"]
    )
    listed = format_html_join("", '<option value="{}"{}>{}</option>', options)
    return format_html('<select name="{}"{}>{}</select>', name, rest, listed)


class Grid:
    """A grid holds any number of rows of one form. Rows left blank are ignored."""

    def __init__(
        self,
        name: str,
        title: str,
        row_form: Callable[..., forms.Form],
        data: Any,
        initial: Iterable[dict[str, Any]] = (),
        about: str = "",
    ) -> None:
        self.name, self.title, self.about = name, title, about
        self.errors: list[str] = []
        self.blank = row_form(None, prefix=f"{name}-ROW")
        if data is None:
            self.rows = [row_form(None, prefix=f"{name}-{i}", initial=row) for i, row in enumerate(initial)]
        else:
            found = (re.match(rf"{name}-\d{{1,6}}(?=-)", key) for key in data)
            prefixes = dict.fromkeys(match[0] for match in found if match)
            self.rows = [row for row in (row_form(data, prefix=p) for p in prefixes) if row.has_changed()]

    def is_valid(self) -> bool:
        return not [row for row in self.rows if not row.is_valid()]

    @property
    def has_errors(self) -> bool:
        return bool(self.errors or any(row.errors for row in self.rows))

    def add_error(self, where: tuple[Any, ...], message: str) -> None:
        """Add an error to the grid, a row or a cell: `where` is (), (row,) or (row, field name)."""
        if not where:
            self.errors.append(message)
            return
        row = self.rows[where[0]]
        row.add_error(where[1] if len(where) > 1 and where[1] in row.fields else None, form_error(message))
