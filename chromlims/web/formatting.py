"""How times and numbers are written, on pages and on paper."""

import math
from datetime import date, datetime, tzinfo

from django.utils import timezone

NONE = "–"


def moment(when: datetime | None, zone: tzinfo | None = None) -> str:
    if when is None:
        return NONE
    local = timezone.localtime(when, zone)
    offset = f"{local:%z}"
    return f"{local:%Y-%m-%d %H:%M:%S} UTC" + ("" if offset == "+0000" else f"{offset[:3]}:{offset[3:]}")


def day(when: date | None) -> str:
    return when.isoformat() if when else NONE


def number(value: float | None, digits: int = 6) -> str:
    """To `digits` significant figures, without an exponent in the range that labs write plainly."""
    if value is None:
        return NONE
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def short(value: float | None, digits: int = 8) -> str:
    """As `number`, less trailing zeros: for what someone typed, and for a calculation's inputs."""
    text = number(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def fixed(value: float | None, decimals: int) -> str:
    return NONE if value is None else f"{value:.{decimals}f}"


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit and text[-1:].isdigit() else text


def count(n: int, noun: str) -> str:
    return f"{n} {noun}{'' if n == 1 else 's'}"
