"""A method is read from its TOML file, and written back."""

import re
import tomllib
import unicodedata
from typing import Any, Literal, get_args, get_origin

import tomli_w
from pydantic import BaseModel, ValidationError

from analysis.checks.method import Method
from analysis.core.schema import explain, place
from analysis.errors import InputError
from analysis.formats.text import decode
from wording import Message, coded, joined

__all__ = ["load_method"]

MAX_BYTES = 1_000_000
_COMPONENT_KEYS = ("component", "other", "reference", "internal_standard", "neighbour", "unretained")


def load_method(data: bytes, encoding: str | None = None) -> Method:
    """A method is read from TOML, with keys and choices in any letter case.

    A bad file raises InputError, with a line for each fault.
    """
    if len(data) > MAX_BYTES:
        raise InputError(
            coded(
                "method_file_too_large",
                "The file is larger than the limit for a method, {limit:,} bytes.",
                limit=MAX_BYTES,
            )
        )
    # Text pasted from a document brings no-break spaces, which TOML does not take for spaces.
    text = decode(data, encoding).replace("\u00a0", " ")
    try:
        table = _canonical(tomllib.loads(text), Method)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_syntax_error(str(error), text)) from None
    except InputError:
        raise
    except ValueError:  # Python's own limit, which tomllib lets through
        raise InputError(
            coded("method_number_too_long", "It is not a method: a number in it has too many digits.")
        ) from None
    except RecursionError:
        raise InputError(
            coded("method_nested_too_deeply", "It is not a method: its brackets are nested too deeply.")
        ) from None
    _match_component_names(table)
    try:
        return Method.model_validate(table)
    except ValidationError as error:
        faults = (
            coded("at_method_key", "{key}: {cause}", key=place(loc), cause=cause)
            for loc, cause in explain(error)
        )
        raise InputError(joined("\n", faults)) from None


def dump_method(method: Method) -> bytes:
    """The method is written with its defaults too, so that it reads the same in a release that has others."""
    unwritten = set() if method.limits else {"limits"}  # TOML takes no [[limits]] after `limits = []`
    return tomli_w.dumps(method.model_dump(mode="json", exclude_none=True, exclude=unwritten)).encode()


def _canonical(value: Any, annotation: Any) -> Any:
    """The keys are made lower case, and so are the values of fields that are a choice."""
    kinds = (annotation, *get_args(annotation))
    if isinstance(value, list):
        return [_canonical(item, annotation) for item in value]
    if isinstance(value, str) and any(get_origin(kind) is Literal for kind in kinds):
        return unicodedata.normalize("NFKC", value).strip().lower()  # also makes 1/x² into 1/x2
    if isinstance(value, bool) and (float in kinds or int in kinds):
        return str(value).lower()  # pydantic would take true for 1
    models = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
    if not isinstance(value, dict) or not models:
        return value.strip() if isinstance(value, str) else value
    table: dict[str, Any] = {}
    for given, item in value.items():
        key = given.lower()
        # TOML would regroup the entries of [[Limits]] and [[limits]], so those are refused as well.
        if key in table:
            raise InputError(
                coded("key_given_twice", "{key} is given twice, in different letter case.", key=given)
            )
        field = models[0].model_fields.get(key)
        table[key] = _canonical(item, field.annotation) if field else item
    return table


def _match_component_names(table: dict[str, Any]) -> None:
    entries = [e for value in table.values() if isinstance(value, list) for e in value if isinstance(e, dict)]
    names = {e["name"].casefold(): e["name"] for e in entries if isinstance(e.get("name"), str)}
    for entry in (*entries, *(section for section in table.values() if isinstance(section, dict))):
        for key in _COMPONENT_KEYS:
            if isinstance(entry.get(key), str):
                entry[key] = names.get(entry[key].casefold(), entry[key])


def _syntax_error(cause: str, text: str) -> Message:
    """Add the faulty line and advice to tomllib's error, which gives its line number only in its text."""
    position = re.search(r" \(at line (\d+), column \d+\)", cause)
    if position is None:
        return coded("toml_invalid", "It is not valid TOML: {cause}.", cause=cause)
    line = text.split("\n")[int(position[1]) - 1].strip()
    advice = None
    if re.search("[“”„‘’]", line):
        advice = coded("use_straight_quotes", 'Use straight quotes (").')
    elif re.search(r"=\s*-?\d+,\d", line):
        advice = coded("use_decimal_point", "Write numbers with a decimal point.")
    elif "=" not in line and not line.startswith("["):
        advice = coded("use_comment_mark", "Begin a title or a comment with #.")
    fault = coded(
        "toml_line_invalid",
        "Line {line}, {text!r}, is not valid TOML: {cause}.",
        line=int(position[1]),
        text=line[:60],
        cause=cause[: position.start()],
    )
    return joined(" ", [fault, advice])
