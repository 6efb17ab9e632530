"""A message is a code or an English template with its values. docs/messages.md shows how to write one."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, Self

from wording.languages import ENGLISH, Templates, active_language, catalogue_of, templates_of_code

Values = Mapping[str, Any]

# These codes build one message out of others, and have no template.
JOINED, LOWERED, CAPITALISED, VERBATIM = "joined", "lowered", "capitalised", "verbatim"
_BUILDERS: dict[str, Callable[[Values, str], str]] = {
    JOINED: lambda v, language: _word(v["separator"], language).join(_word(p, language) for p in v["parts"]),
    LOWERED: lambda v, language: _word(v["text"], language).lower(),
    CAPITALISED: lambda v, language: (text := _word(v["text"], language))[:1].upper() + text[1:],
    VERBATIM: lambda v, language: v["text"],
}


class Message(str):
    """As a string, a message is its English sentence, so it compares and is stored alike in any language.

    `str(message)`, an f-string and a page's template word it in the reader's language.
    """

    code: str  # "" for a label or a phrase, which is known by its template
    templates: Templates | None  # None if it was read from a record, which keeps only the code
    values: Values

    def __new__(cls, sentence: str, code: str, templates: Templates | None, values: Values) -> Self:
        message = super().__new__(cls, sentence)
        message.code, message.templates, message.values = code, templates, values
        return message

    def __getnewargs__(self) -> tuple[Any, ...]:
        return english(self), self.code, self.templates, self.values

    def __str__(self) -> str:
        return self.in_language(active_language())

    def __format__(self, specification: str) -> str:
        return format(str(self), specification)

    @classmethod
    def __get_pydantic_core_schema__(cls, source: Any, handler: Any) -> Any:
        """A schema's field keeps the message, where pydantic would make it a plain string."""
        from pydantic_core import core_schema

        return core_schema.no_info_wrap_validator_function(
            lambda given, as_text: given if isinstance(given, Message) else verbatim(as_text(given)),
            core_schema.str_schema(),
        )

    def in_language(self, language: str) -> str:
        """Return the message's words. A stored sentence is translated only if its facts still give it.

        So neither a later rewording nor damaged facts can show something that was not signed or recorded.
        """
        sentence, parts = english(self), (self.code, self.templates, self.values)
        # The errors: a stored code is gone or has other values now, or a translation is faulty.
        with suppress(LookupError, ValueError, TypeError, AttributeError, ArithmeticError):
            if language != ENGLISH and _render(*parts, ENGLISH) == sentence:
                return _render(*parts, language)
        return sentence

    def walk(self) -> Iterator["Message"]:
        """Yield this message and every message inside it."""
        yield self
        for value in _flat(self.values.values()):
            if isinstance(value, Message):
                yield from value.walk()

    @property
    def codes(self) -> set[str]:
        """The codes of this message and of those inside it."""
        return {part.code for part in self.walk()} - {"", *_BUILDERS}

    @property
    def injections(self) -> tuple[int, ...]:
        """The positions of the injections that it concerns."""
        return tuple(sorted({value for value in self._named("position") if isinstance(value, int)}))

    @property
    def samples(self) -> tuple[str, ...]:
        """The samples that it concerns."""
        return tuple(dict.fromkeys(english(v) for v in self._named("sample") if isinstance(v, str)))

    @property
    def quoted_texts(self) -> list[str]:
        """The values that are not the product's own words, such as names and people's reasons."""
        values = _flat(value for part in self.walk() for value in part.values.values())
        return [value for value in values if isinstance(value, str) and not isinstance(value, Message)]

    def _named(self, noun: str) -> Iterator[Any]:
        """Yield the values, at any depth, whose name is the noun or ends in it, singular or plural."""
        for part in self.walk():
            yield from _flat(v for n, v in part.values.items() if n.rpartition("_")[2] in (noun, f"{noun}s"))


def gettext(template: str, /, **values: object) -> Message:
    """Return a label or a phrase. A value may be text, a number, a message, a record or a list of these."""
    return _message("", (template, ""), values)


def ngettext(singular: str, plural: str, count: int, /, **values: object) -> Message:
    """Return a phrase that depends on a number, which its templates call {count}."""
    return _message("", (singular, plural), {"count": count, **values})


def coded(code: str, template: str, /, **values: object) -> Message:
    """Return a message that is stored, or that a program or a test must recognise. Its code never changes."""
    return _message(code, (template, ""), values)


def coded_plural(code: str, singular: str, plural: str, count: int, /, **values: object) -> Message:
    """Return a coded message that depends on a number, which its templates call {count}."""
    return _message(code, (singular, plural), {"count": count, **values})


def extracted(singular: str, plural: str = "", /, **values: object) -> Message:
    """Return a text that reaches the catalogue in another way: from a page's template, or from a model."""
    return _message("", (english(singular), english(plural)), values)


def joined(separator: str, parts: Iterable[object]) -> Message:
    """Join messages and keep their facts, which `str.join` would lose. Empty parts are left out."""
    kept = tuple(part for part in map(_as_value, parts) if part not in ("", None))
    if len(kept) == 1 and isinstance(kept[0], Message):
        return kept[0]
    return _message(JOINED, None, {"separator": separator, "parts": kept})


def lowered(text: object) -> Message:
    """Return a label in lower case, for use inside a sentence."""
    return _message(LOWERED, None, {"text": text})


def capitalised(text: object) -> Message:
    return _message(CAPITALISED, None, {"text": text})


def verbatim(text: str) -> Message:
    """Return text that is never translated, such as a person's own. A message is returned as it is."""
    return text if isinstance(text, Message) else Message(str(text), VERBATIM, None, {"text": str(text)})


def english(text: str) -> str:
    """Return a message's English sentence as a plain string, whatever the reader's language."""
    return str.__str__(text)


def _message(code: str, templates: Templates | None, given: Values) -> Message:
    if templates and not given:
        return Message(templates[0], code, templates, {})
    values = {name: _as_value(value) for name, value in given.items()}
    return Message(_render(code, templates, values, ENGLISH), code, templates, values)


def _as_value(value: Any) -> Any:
    """Return the value in a form that can be stored. A record gives its name, and an error its message."""
    if value is None or isinstance(value, Message | bool | Decimal | date):
        return value
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    for name in ("display_name", "message"):
        if isinstance(own := getattr(value, name, None), str):
            return own
    is_list = isinstance(value, Iterable) and not hasattr(value, "splitlines")  # Django's lazy text iterates
    return tuple(map(_as_value, value)) if is_list else str(value)


def _render(code: str, templates: Templates | None, values: Values, language: str) -> str:
    if code in _BUILDERS:
        return _BUILDERS[code](values, language)
    if not (templates := templates or templates_of_code(code)):
        raise LookupError(code)
    (singular, plural), catalogue = templates, catalogue_of(language)
    if not singular:  # gettext keeps a catalogue's header under the empty text
        return ""
    if plural:
        forms = singular, plural, values["count"]
        template = catalogue.npgettext(code, *forms) if code else catalogue.ngettext(*forms)
    else:
        template = catalogue.pgettext(code, singular) if code else catalogue.gettext(singular)
    if not values:
        return template
    return template.format_map(
        {n: _word(v, language) if isinstance(v, Message | tuple) else v for n, v in values.items()}
    )


def _word(value: Any, language: str) -> str:
    if isinstance(value, tuple):
        return ", ".join(_word(item, language) for item in value)
    return value.in_language(language) if isinstance(value, Message) else str(value)


def _flat(values: Iterable[Any]) -> Iterator[Any]:
    for value in values:
        yield from _flat(value) if isinstance(value, tuple) else (value,)
