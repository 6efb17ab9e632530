"""These functions format times and numbers for pages and PDFs."""

import math
from datetime import date, datetime, tzinfo
from decimal import Decimal

from django.utils import timezone

NO_VALUE = "–"


def format_datetime(when: datetime | None, zone: tzinfo | None = None) -> str:
    if when is None:
        return NO_VALUE
    local = timezone.localtime(when, zone)
    offset = f"{local:%z}"
    return f"{local:%Y-%m-%d %H:%M:%S} UTC" + ("" if offset == "+0000" else f"{offset[:3]}:{offset[3:]}")


def format_date(when: date | None) -> str:
    return when.isoformat() if when else NO_VALUE


def format_number(value: float | None, digits: int = 6) -> str:
    """Format to `digits` significant figures, with an exponent only for very large or small values."""
    if value is None:
        return NO_VALUE
    if value == 0:
        return "0"
    if not 1e-5 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def format_trimmed(value: float | None, digits: int = 8) -> str:
    """Format as `format_number` does, without trailing zeros. It suits values that someone typed."""
    text = format_number(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def format_exact(value: float | None) -> str:
    """Format with every digit that the value has, and no exponent."""
    return NO_VALUE if value is None else f"{Decimal(repr(value)).normalize():f}"


def format_fixed(value: float | None, decimals: int) -> str:
    return NO_VALUE if value is None else f"{value:.{decimals}f}"


def with_unit(text: str, unit: str) -> str:
    return f"{text} {unit}" if unit and text[-1:].isdigit() else text
