"""A value is rounded and compared with its limits once, at the end, in Decimal.

Limits are inclusive (USP 7.20).
"""

import math
import re
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Context, Decimal
from typing import NamedTuple

from analysis.errors import InputError
from wording import Message, coded, gettext, joined, verbatim

# A float is read to 12 significant digits: more than any instrument gives, and few enough that a mean
# of exactly 97.95, which binary arithmetic may leave as 97.94999999999999, is still a tie.
_TRUSTED_DIGITS = 12
_DIGITS_WITHOUT_LIMIT = 5
_MODES = {"half_up": ROUND_HALF_UP, "half_even": ROUND_HALF_EVEN}
_ANY_FLOAT = Context(prec=1000)


class Comparison(NamedTuple):
    reported: str | None
    passed: bool


def limit_text(given: object) -> str | None:
    """A typed limit is made plain, with its decimals kept. A bad one raises InputError with the reason."""
    if given is None:
        return None
    if not isinstance(given, str | Decimal):
        raise InputError(
            coded(
                "limit_not_text",
                'Write a limit as text in quotes, such as "98.0". A bare number loses its trailing zeros, '
                "and they decide the rounding.",
            )
        )
    text = given.strip().replace("−", "-") if isinstance(given, str) else f"{given:f}"
    if not text:
        return None
    if re.fullmatch(r"-?[1-9][0-9]{0,2},[0-9]{3}", text):
        raise InputError(
            coded(
                "limit_ambiguous",
                "{text} is ambiguous: write {whole} or {decimal}.",
                text=text,
                whole=text.replace(",", ""),
                decimal=text.replace(",", "."),
            )
        )
    if not re.fullmatch(r"-?[0-9]{1,15}([.,][0-9]{1,12})?", text):
        raise InputError(
            coded("limit_not_decimal", "{text!r} is not a decimal number such as 98.0.", text=text)
        )
    return text.replace(",", ".")


def compare(
    value: float | None,
    min: str | None,
    max: str | None,
    rounding: str = "half_up",
    *,
    unrounded: bool = False,
) -> Comparison:
    """The value is rounded to each limit's own decimals and compared.

    A missing or infinite value never passes.
    """
    if value is None or not math.isfinite(value):
        return Comparison(None, False)
    exact = _decimal(value)
    low, high = (None if text is None else Decimal(text) for text in (min, max))
    places = sorted((_places(limit) for limit in (low, high) if limit is not None), reverse=True)
    if not places:
        decimals = _DIGITS_WITHOUT_LIMIT - 1 - exact.adjusted()
        return Comparison(f"{_round(exact, decimals if decimals > 0 else 0, rounding):f}", True)

    def seen_by(limit: Decimal) -> Decimal:
        return exact if unrounded else _round(exact, _places(limit), rounding)

    passed = (low is None or seen_by(low) >= low) and (high is None or seen_by(high) <= high)
    if unrounded:
        places = list(range(places[0] + 2, places[0] + 3 + _places(exact)))
    # The text must never contradict the verdict to someone who reads it beside the limits.
    for decimals in places:
        shown = _round(exact, decimals, rounding)
        if ((low is None or shown >= low) and (high is None or shown <= high)) == passed:
            break
    return Comparison(f"{shown:f}", passed)


def rounded(value: float, decimals: int) -> str:
    """The value is rounded half up. This is for a figure that has no limit to give its decimals."""
    return f"{_round(_decimal(value), decimals, 'half_up'):f}"


def describe_limits(min: str | None, max: str | None, unit: str = "") -> Message:
    """The limits are worded like "98.0 to 102.0 %" or "≥ 1.5". Without limits the text is empty."""
    if min is None and max is None:
        return verbatim("")
    if min is None or max is None:
        return verbatim(f"≤ {max} {unit}".rstrip() if min is None else f"≥ {min} {unit}".rstrip())
    return joined(" ", [gettext("{min} to {max}", min=min, max=max), unit])


def _decimal(value: float) -> Decimal:
    return Decimal(f"{value:.{_TRUSTED_DIGITS}g}")


def _places(number: Decimal) -> int:
    return len(f"{number:f}".partition(".")[2])


def _round(number: Decimal, places: int, rounding: str) -> Decimal:
    result = number.quantize(Decimal(1).scaleb(-places), _MODES[rounding], _ANY_FLOAT)
    return result or result.copy_abs()  # never "-0.0"
