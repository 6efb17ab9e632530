"""A workbook's number format is applied to a cell, since a lot stored as 4512 may be shown as 004512.

The codes are those of ECMA-376, part 1, section 18.8.31.
"""

import operator
import re
from datetime import datetime, timedelta
from decimal import Decimal
from functools import lru_cache

_LOCAL_DATE = "[local]h"  # Excel shows its built-in dates as the reader's PC does
BUILT_IN = {
    **{9: "0%", 10: "0.00%"},
    **dict.fromkeys((2, 4, 7, 8, 39, 40, 43, 44), "0.00"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)), _LOCAL_DATE),
}
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|y+|m+|d+|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)(-?\d+(?:\.\d+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "=": operator.eq,
    "<>": operator.ne,
}
_DIGITS = ("0", "#", "?")
_DATE_PARTS = {
    "yyyy": "{0.year}",
    "yy": "{0:%y}",
    "mm": "{0:%m}",
    "m": "{0.month}",
    "dd": "{0:%d}",
    "d": "{0.day}",
}

_Tokens = tuple[str, ...]


class NumberCell(str):
    """Excel stored this cell as a number. Its text is that number, or the date that it stands for."""

    __slots__ = ("is_date", "shown")
    is_date: bool
    shown: str

    def __new__(cls, text: str, shown: str = "", is_date: bool = False) -> "NumberCell":
        cell = super().__new__(cls, text)
        cell.shown, cell.is_date = shown or text, is_date
        return cell


def as_shown(cell: str) -> str:
    """Return a cell that names something, such as a lot, with the zeros and letters that its sheet shows."""
    return cell.shown if isinstance(cell, NumberCell) else cell


def number_cell(value: float, code: str, epoch: datetime) -> NumberCell:
    held = f"{value:.15g}"  # all that Excel keeps of what was typed
    if not code or code.lower() == "general":
        return NumberCell(held)
    tokens = _section_for(value, _sections(code))
    symbols = "".join(token for token in tokens if token[0] not in '"[\\_*').lower()
    if "general" in symbols:
        return NumberCell(held, _with_literals(tokens, "general", held))
    if re.search("[ymdhs]", symbols):
        moment = epoch + timedelta(seconds=round(value * 86400))
        text = moment.time().isoformat() if value < 1 else moment.isoformat(" ").removesuffix(" 00:00:00")
        return NumberCell(text, _shown_date(tokens, moment), is_date=True)
    number = f"{Decimal(held).scaleb(2 if '%' in symbols else 0):f}"
    # Shown zeros are kept, since a limit of 0.50 is not 0.5. Hidden digits are never rounded away.
    if (zeros := re.search(r"\.(0+)", symbols)) and "e" not in symbols:
        whole, _, fraction = number.partition(".")
        number = f"{whole}.{fraction.ljust(len(zeros[1]), '0')}"
    if "%" in symbols:
        return NumberCell(number + "%")
    if abs(value) >= 1e15:
        return NumberCell(number, held)  # its last digits are lost, which the exponent shows
    is_pattern = value >= 0 and not re.search(r"e[-+]|\?/", symbols)
    return NumberCell(number, _shown_number(tokens, number) if is_pattern else "")


def text_cell(text: str, code: str) -> str:
    """Return a text with what a format such as `"PA-"@` puts around it."""
    tokens = _sections(code)[-1]
    return _with_literals(tokens, "@", text) if text and "@" in tokens else text


@lru_cache(maxsize=256)
def _sections(code: str) -> tuple[_Tokens, ...]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:255]):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return tuple(map(tuple, sections))


def _section_for(value: float, sections: tuple[_Tokens, ...]) -> _Tokens:
    """Return the first section whose condition holds. Without conditions, that is the one for positives."""
    for tokens in sections:
        condition = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
        if not condition or _COMPARISONS[condition[1]](value, float(condition[2])):
            return tokens
    return ()


def _literal(token: str) -> str:
    if token[0] in "[_*,@":  # colours, padding and thousands separators are no part of a name
        return ""
    return token[1:] if token[0] == "\\" else token.strip('"')


def _with_literals(tokens: _Tokens, placeholder: str, text: str) -> str:
    return "".join(text if token.lower() == placeholder else _literal(token) for token in tokens).strip()


def _shown_number(tokens: _Tokens, number: str) -> str:
    """Fill the format's places with the digits, from the right. The first place takes all that are left."""
    whole, _, fraction = number.partition(".")
    point = tokens.index(".") if "." in tokens else len(tokens)
    places = [i for i, token in enumerate(tokens[:point]) if token in _DIGITS]
    if not places:
        return ""
    parts = ["" if token in _DIGITS or i == point else _literal(token) for i, token in enumerate(tokens)]
    for i in reversed(places):
        taken = whole if i == places[0] else whole[-1:]
        parts[i], whole = taken or ("0" if tokens[i] == "0" else ""), whole.removesuffix(taken)
    if fraction:
        parts[places[-1]] += f".{fraction}"
    return "".join(parts).strip()


def _shown_date(tokens: _Tokens, moment: datetime) -> str:
    """Return a date whose format has only digits, such as yymmdd. Any other gives an empty text."""
    if any(token[0].isalpha() and token.lower() not in _DATE_PARTS for token in tokens):
        return ""
    return "".join(
        _DATE_PARTS[token.lower()].format(moment) if token[0].isalpha() else _literal(token)
        for token in tokens
    )
