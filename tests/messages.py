"""Tests recognise a message by its code, so that its wording is free to change."""

import html
import re
from contextlib import contextmanager
from string import Formatter

import pytest

from wording import Message, MessageError, message_of_error
from wording.languages import templates_of_code


def walk(found):
    """Yield every message in a message, an error, or any nesting of lists, at any depth."""
    if isinstance(found, Exception):
        found = message_of_error(found)
    if isinstance(found, Message):
        yield from found.walk()
    elif found is not None and not isinstance(found, str | int | float):
        for item in found.values() if isinstance(found, dict) else found:
            yield from walk(item)


def codes(found):
    return {code for message in walk(found) for code in message.codes}


def has_code(found, code, /, **values):
    """Whether a message with this code, and with these among its values, is there."""
    _templates(code)
    return any(m.code == code and all(m.values[n] == v for n, v in values.items()) for m in walk(found))


@contextmanager
def raises_code(error_type, code, /, **values):
    """This is `pytest.raises` for an error whose message has this code and these values."""
    with pytest.raises(error_type) as raised:
        yield raised
    error = raised.value
    assert isinstance(error, MessageError), f"{error!r} carries no message"
    assert has_code(error, code, **values), f"{code} {values} is not in {error.message.codes}: {error}"


def says(text, code, /, **values):
    """Whether a page, a PDF's text or a command's output holds this code's sentence, with these values."""
    flat = " ".join(html.unescape(text).split())
    return any(re.search(_pattern(template, values), flat) for template in _templates(code) if template)


def _templates(code):
    """A misspelt code must fail, or `assert not has_code(...)` could never fail."""
    templates = templates_of_code(code)
    assert templates, f"No message has the code {code!r}. If it is new: python manage.py extract_messages"
    return templates


def _pattern(template, values):
    parts = list(Formatter().parse(template))
    assert set(values) <= {name for _, name, _, _ in parts} | {"count"}, f"{template!r} lacks {set(values)}"
    pattern = ""
    for literal, name, specification, conversion in parts:
        pattern += re.escape(re.sub(r"\s+", " ", literal))
        if name in values:
            value = Formatter().convert_field(values[name], conversion)
            pattern += re.escape(format(value, specification))
        elif name:
            pattern += ".*?"
    return pattern
