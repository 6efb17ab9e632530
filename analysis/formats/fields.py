"""This module reads the name and value lines above the numbers in a text export."""

import re
from collections.abc import Iterable

from analysis.errors import InputError
from analysis.formats import limits
from analysis.formats.numbers import Mark, excerpt, is_number, parse_number, proven_mark
from wording import coded


def key(name: str) -> str:
    """Return a field's name without case, spaces or punctuation: "# of Points" is "ofpoints"."""
    return re.sub(r"[\W_]+", "", name.casefold())


class Fields:
    def __init__(self, rows: Iterable[list[str]], delimiter: str = "\t") -> None:
        self._delimiter = delimiter
        self._values: dict[str, list[str]] = {}
        for row in rows:
            if row and not self._values.get(key(row[0])):
                self._values[key(row[0])] = row[1:]

    def __contains__(self, name: str) -> bool:
        return key(name) in self._values

    def cells(self, *names: str) -> list[str]:
        """Return the cells after the first of these names that has any."""
        return next((cells for name in names if (cells := self._values.get(key(name)))), [])

    def text(self, *names: str) -> str:
        # Exports do not quote a name that holds their delimiter.
        return self._delimiter.replace("\t", " ").join(self.cells(*names)).strip()

    def number(self, name: str, decimal: Mark | None) -> float | None:
        return field_number(name, self.text(name), decimal) if name in self else None

    def count(self, *names: str) -> int | None:
        name = next((name for name in names if name in self), None)
        return None if name is None else field_count(name, self.text(name))


def field_number(name: str, text: str, decimal: Mark | None) -> float:
    if not is_number(text):
        raise InputError(
            coded(
                "header_field_not_number",
                "“{name}” is “{text}”, which is not a number.",
                name=name,
                text=excerpt(text),
            )
        )
    return parse_number(text, proven_mark(text) or decimal)


def field_count(name: str, text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,15}|[0-9]{1,3}([., '\u00a0\u202f][0-9]{3}){1,4}", text):
        raise InputError(
            coded(
                "header_field_not_count",
                "“{name}” is “{text}”, which is not a count.",
                name=name,
                text=excerpt(text),
            )
        )
    count = int(re.sub(r"\D", "", text))
    limits.check_points(count)
    return count
