"""This module masks the numbers of other customers' samples, which people type into reasons and names."""

import re
from collections.abc import Iterable
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from chromlims.samples.models import Sample
from wording import Message, english

MASK = "S-****-****"
# Any letter case and any dash, as people and file names write it. "WS-" and "OOS-" start other numbers.
_NUMBER = re.compile(r"(?<![A-Za-z])[Ss][\W_]?([0-9]{4})[\W_]?([0-9]{4,})")
_T = TypeVar("_T")


class SampleMask:
    """A sample mask hides each registered sample's number, except those that occur in the `shown` texts."""

    def __init__(self, shown: Iterable[str]) -> None:
        self._is_hidden = {_number(match): False for text in shown for match in _NUMBER.finditer(text)}

    def apply(self, part: _T) -> _T:
        """Return a masked copy of a text, or of any nesting of blocks, lists and messages."""
        masked: _T = self._masked(part)
        return masked

    def _masked(self, part: Any) -> Any:
        if isinstance(part, Message):
            sentence = self._masked(english(part))
            if sentence == part:
                return part
            values = {name: self._masked(value) for name, value in part.values.items()}
            return Message(sentence, part.code, part.templates, values)
        if isinstance(part, str):
            return _NUMBER.sub(self._replacement, part)
        if isinstance(part, list | tuple):
            items = [self._masked(item) for item in part]
            return items if isinstance(part, list) else tuple(items)
        if is_dataclass(part) and not isinstance(part, type):
            return replace(part, **{f.name: self._masked(getattr(part, f.name)) for f in fields(part)})
        return part

    def _replacement(self, match: re.Match[str]) -> str:
        number = _number(match)
        if number not in self._is_hidden:
            self._is_hidden[number] = Sample.objects.filter(number=number).exists()
        return MASK if self._is_hidden[number] else match[0]


def _number(match: re.Match[str]) -> str:
    return f"S-{match[1]}-{match[2]}"
