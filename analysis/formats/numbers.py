"""Numbers are read as people write them: with either decimal mark, and perhaps thousands separators."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Literal

from analysis.errors import InputError
from analysis.formats.ambiguous import Ambiguous
from wording import Message, coded

Mark = Literal["point", "comma"]

# Not NFKC, which would turn 10² into 102.
_TO_ASCII = str.maketrans("０１２３４５６７８９．，＋－−–\u00a0\u202f\u2009’", "0123456789.,+---   '")


def _grammar(mark: str, separator: str) -> re.Pattern[str]:
    whole = (
        r"\d*"
        rf"|[1-9]\d{{0,2}}(?P<group>[{separator} '])\d{{3}}(?:(?P=group)\d{{3}})*"
        rf"|[1-9]\d?(?:[{separator}]\d\d)+[{separator}]\d{{3}}"  # lakhs and crores
    )
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?\d)(?P<whole>{whole})(?:[{mark}](?P<fraction>\d*))?"
        r"(?P<power>[eE][-+]?\d{1,3})?",
        re.ASCII,
    )


_GRAMMARS: dict[Mark, re.Pattern[str]] = {"point": _grammar(".", ","), "comma": _grammar(",", ".")}
_SEPARATORS = str.maketrans("", "", ".,' ")
_LONGEST = 100


def _reading(text: str, decimal: Mark) -> str | None:
    """Return the number in Python's spelling, or None if it is not one under this mark."""
    text = text.strip()
    if not text.isascii():
        text = text.translate(_TO_ASCII)
    match = _GRAMMARS[decimal].fullmatch(text) if len(text) <= _LONGEST else None
    if match is None:
        return None
    sign, whole, fraction, power = match.group("sign", "whole", "fraction", "power")
    if not whole.isdigit():
        if whole and power:
            return None  # nobody groups a mantissa
        whole = whole.translate(_SEPARATORS) or "0"
    return f"{sign}{whole}{'.' + fraction if fraction else ''}{power or ''}"


def _checked(text: str, decimal: Mark | None) -> str:
    if decimal:
        number = _reading(text, decimal)
    else:
        point, comma = _reading(text, "point"), _reading(text, "comma")
        if point and comma and point != comma and "." in comma:
            raise Ambiguous(
                coded(
                    "number_ambiguous",
                    "“{text}” can mean {comma} or {point}. State the decimal mark.",
                    text=excerpt(text),
                    comma=comma,
                    point=point,
                ),
                hint="decimal",
            )
        number = point or comma
    if number is None:
        raise InputError(_not_a_number(text, decimal))
    if not math.isfinite(float(number)):
        raise InputError(coded("number_too_large", "“{text}” is too large a number.", text=excerpt(text)))
    return number


def _not_a_number(text: str, decimal: Mark | None) -> Message:
    shown = excerpt(text)
    if not is_number(text):
        return coded("cell_not_number", "“{text}” is not a number.", text=shown)
    if decimal == "comma":
        return coded("not_number_with_comma", "“{text}” is not a number with a decimal comma.", text=shown)
    return coded("not_number_with_point", "“{text}” is not a number with a decimal point.", text=shown)


def parse_number(text: str, decimal: Mark | None = None) -> float:
    """Return a finite number. With no mark stated, "1.234" has a decimal point and "1,234" is `Ambiguous`."""
    return float(_checked(text, decimal))


def normalise_number(text: str, decimal: Mark | None = None) -> str:
    """Return plain decimal text that keeps its trailing zeros: "0,50" gives "0.50"."""
    return f"{Decimal(_checked(text, decimal)):f}"


def is_number(text: str) -> bool:
    return bool(_reading(text, "point") or _reading(text, "comma"))


def proven_mark(text: str) -> Mark | None:
    """Return the only decimal mark under which this is a number, if there is just one."""
    point, comma = _reading(text, "point"), _reading(text, "comma")
    if bool(point) == bool(comma):
        return None
    return "point" if point else "comma"


def decimal_mark(cells: Iterable[str]) -> Mark | None:
    """Return the mark that the cells prove, or None if no cell proves one, or if they disagree."""
    marks = {mark for cell in cells if (mark := proven_mark(cell))}
    return marks.pop() if len(marks) == 1 else None


def excerpt(text: str) -> str:
    """Return a cell as a message can quote it: short, and free of control characters."""
    text = text.strip()
    shown = "".join(c if c.isprintable() else " " for c in text[:40])
    return f"{shown}…" if len(text) > 40 else shown
