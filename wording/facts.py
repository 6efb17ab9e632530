"""A record keeps a message as its English sentence, with these facts beside it as plain JSON."""

import math
from collections.abc import Mapping
from typing import Any

from wording.messages import VERBATIM, Message, english, verbatim

Facts = dict[str, Any]


def facts_of(text: str | None) -> Facts:
    """Return what is needed to word the text again. A label needs nothing, and nor does plain text."""
    if not isinstance(text, Message) or text.code == VERBATIM or not (text.code or text.values):
        return {}
    concerns = {"injections": list(text.injections), "samples": list(text.samples)}
    return _own_facts(text) | {name: found for name, found in concerns.items() if found}


def restore(sentence: str, facts: Mapping[str, Any] | None) -> Message:
    """Return the message of a stored sentence. Without facts, it is translated only if it is a label."""
    try:
        return _restore(sentence, facts or {})
    except (LookupError, TypeError, AttributeError, RecursionError):  # a damaged record must still be shown
        return verbatim(sentence)


def is_same_statement(one: object, other: object) -> bool:
    """Return whether two texts, or two lists of values, state the same, though one was reworded since."""
    if isinstance(one, tuple | list) and isinstance(other, tuple | list):
        return len(one) == len(other) and all(map(is_same_statement, one, other))
    if one == other or not (isinstance(one, Message) and isinstance(other, Message)):
        return one == other
    if not (one.code or one.values) or (one.code, one.values.keys()) != (other.code, other.values.keys()):
        return False
    # A date, for one, is stored as text.
    pairs = ((from_json(to_json(m.values[name])) for m in (one, other)) for name in one.values)
    return all(is_same_statement(*pair) for pair in pairs)


def _restore(sentence: str, facts: Mapping[str, Any]) -> Message:
    values = {name: from_json(value) for name, value in facts.get("values", {}).items()}
    code = str(facts.get("code", ""))
    templates = None if code else (facts.get("template", english(sentence)), facts.get("plural", ""))
    return Message(english(sentence), code, templates, values)


def to_json(value: Any) -> Any:
    """Return a message, or any of its values, as JSON that `from_json` reads. A message is an object."""
    if isinstance(value, Message):
        return english(value) if value.code == VERBATIM else {"text": english(value), **_own_facts(value)}
    if isinstance(value, tuple | list):
        return [to_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if value is None or isinstance(value, str | int | float) else str(value)


def from_json(value: Any) -> Any:
    if isinstance(value, dict):
        return restore(value["text"], value)
    return tuple(map(from_json, value)) if isinstance(value, list) else value


def _own_facts(message: Message) -> Facts:
    facts: Facts = {"code": message.code} if message.code else {}
    if message.values:
        if not message.code and message.templates:
            singular, plural = message.templates
            facts |= {"template": singular, "plural": plural} if plural else {"template": singular}
        facts["values"] = {name: to_json(value) for name, value in message.values.items()}
    return facts
