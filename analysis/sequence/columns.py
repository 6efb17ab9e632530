"""A sequence table's columns are mapped to an Injection's fields, and back."""

from collections.abc import Mapping
from typing import Any

from analysis.core.schema import Loc

# A column's prefix, as in "amount:Drug", and the field of an Injection that it fills.
BY_COMPONENT = {"amount": "amounts", "potency": "potencies", "added": "added", "excluded": "excluded_points"}


def fields_from_columns(numbers: Mapping[str, str]) -> dict[str, Any]:
    """Return an Injection's fields from a row's cells, by column name. Empty cells are left out."""
    fields: dict[str, Any] = {}
    for column, cell in numbers.items():
        prefix, _, component = column.partition(":")
        if cell == "":
            continue
        if component and prefix in BY_COMPONENT:
            fields.setdefault(BY_COMPONENT[prefix], {})[component] = cell
        else:
            fields[column] = cell
    return fields


def column_of(loc: Loc) -> str:
    """Return the column in which an Injection's validation error lies."""
    prefixes = {field: prefix for prefix, field in BY_COMPONENT.items()}
    if len(loc) > 1 and loc[0] in prefixes:
        return f"{prefixes[str(loc[0])]}:{loc[1]}"
    return str(loc[-1] if loc[0] == "hints" else loc[0]) if loc else "type"
