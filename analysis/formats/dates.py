"""This module reads acquisition times, which instruments write in the PC's own locale."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.formats.ambiguous import Ambiguous
from analysis.formats.numbers import excerpt
from wording import Message, coded

_MONTH_NAMES = (
    "jan ene gen янв", "feb fév fev фев", "mar mär mrz мар", "apr avr abr апр", "may mai mag mei мая май",
    "jun juin giu июн", "jul juil lug июл", "aug aoû ago авг", "sep set сен", "oct okt ott out окт",
    "nov ноя", "dec dez déc dic дек",
)  # fmt: skip
_MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
# Only abbreviations that name one zone: CST and IST each name three.
_ZONES = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2,
    "SAST": 2, "EEST": 3, "MSK": 3, "PKT": 5, "ICT": 7, "WIB": 7, "HKT": 8, "SGT": 8, "AWST": 8, "JST": 9,
    "KST": 9, "ACST": 9.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "BRT": -3, "EDT": -4, "EST": -5,
    "MDT": -6, "PDT": -7,
}  # fmt: skip
_ZONE_NAME = re.compile(
    r"\b[A-Z][a-z]+(?:/[A-Z][A-Za-z_-]+){1,2}|(?:[A-Z][a-z.]+ )+Time\b|(?<![A-Za-z])(?:[A-Z]{3,5}|Z)\b"
)
_WHOLE_HOURS = re.compile(r"(?:UTC|GMT|^) ?([-+](?:0?\d|1[0-4]))\)?\s*$")

_CLOCK = re.compile(r"(?<![\d:])(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?")
_OFFSET = re.compile(r"([-+])(0?\d|1[0-4]):?(\d\d)\)?\s*$")  # not the year that ends 21-Aug-2024
_YEAR_FIRST = re.compile(r"(?<!\d)(?<!\d[-/.])(\d{4})\s*[-/.年]\s*(\d{1,2})\s*[-/.月]\s*(\d{1,2})(?!\d)")
_YEAR_LAST = re.compile(r"(?<!\d)(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)(?!\d)")
_DAY_NAME = re.compile(r"(?<!\d)(\d{1,2})[-/. ]+([^\W\d]{3,10})[-/., ]+(\d{4}|\d\d)(?!\d)")
_NAME_DAY = re.compile(r"([^\W\d]{3,10})\.? (\d{1,2}),? (\d{4})(?!\d)")
_ANDI = re.compile(r"(\d{4})\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)\D?(\d\d)\s*([-+]\d{4})?")
_AFTERNOON = re.compile(r"(?<![a-z])p\.? ?m\b|下午|午後|오후", re.IGNORECASE)
_MORNING = re.compile(r"(?<![a-z])a\.? ?m\b|上午|午前|오전", re.IGNORECASE)


class _DayOrMonth(ValueError):
    pass


def acquisition_time(
    text: str, hints: Hints, notes: list[Message], others: Iterable[str] = ()
) -> datetime | None:
    """The time is None, with a note, where it would be a guess. `others` are more dates from the same PC."""
    text = text.strip()[:100]
    if not text:
        return None
    try:
        moment = _parse(text, hints, others)
    except _DayOrMonth:
        notes.append(
            coded(
                "acquisition_date_ambiguous",
                "The acquisition time “{text}” is left out, as its day and month cannot be told apart. "
                "State the date order to keep it.",
                text=excerpt(text),
            )
        )
        return None
    except ValueError:
        notes.append(
            coded(
                "acquisition_time_not_understood",
                "The acquisition time “{text}” is not understood, and is left out.",
                text=excerpt(text),
            )
        )
        return None
    if moment.year <= 1900:  # which stands for "unknown"
        return None
    clock = _CLOCK.search(text)
    if moment.tzinfo is None and clock and (zone := _zone_name(text[clock.end() :])):
        notes.append(
            coded(
                "time_zone_left_out",
                "The time zone “{zone}” is left out, because it does not name one zone for certain. The "
                "acquisition time is taken as the laboratory's local time.",
                zone=excerpt(zone),
            )
        )
    return moment


def calendar_date(text: str, hints: Hints, others: Iterable[str] = ()) -> date:
    """A date that would be a guess raises InputError. `others` are more dates from the same table."""
    try:
        year, month, day = _date(unicodedata.normalize("NFKC", text[:100]), hints, others)
        return date(year + 2000 if year < 100 else year, month, day)
    except _DayOrMonth:
        raise Ambiguous(
            coded(
                "day_or_month_ambiguous",
                "The day and the month cannot be told apart in “{text}”.",
                text=excerpt(text),
            ),
            hint="date_order",
        ) from None
    except ValueError:
        raise InputError(
            coded("text_not_date", "“{text}” is not a date. Write it like 2026-03-31.", text=excerpt(text))
        ) from None


def _parse(text: str, hints: Hints, others: Iterable[str]) -> datetime:
    if andi := _ANDI.fullmatch(text):
        year, month, day, hour, minute, second = map(int, andi.groups()[:6])
        return datetime(year, month, day, hour, minute, second, tzinfo=_zone(andi[7] or ""))
    clock = _CLOCK.search(text)
    if clock is None:
        raise ValueError(text)
    hour, minute, second = (int(part or 0) for part in clock.groups())
    if _AFTERNOON.search(text):
        hour = hour % 12 + 12
    elif _MORNING.search(text):
        hour %= 12
    elif re.search(r"[^\x00-\x7f日\s]\s*$", text[: clock.start()]):
        raise ValueError(text)  # an unknown word where "afternoon" would stand
    year, month, day = _date(f"{text[: clock.start()]} | {text[clock.end() :]}", hints, others)
    if year < 100:
        year += 1900 if year >= 70 else 2000
    return datetime(year, month, day, hour, minute, second, tzinfo=_zone(text[clock.end() :]))


def _date(text: str, hints: Hints, others: Iterable[str]) -> tuple[int, int, int]:
    if match := _YEAR_FIRST.search(text):
        return int(match[1]), int(match[2]), int(match[3])
    if match := _DAY_NAME.search(text):
        return int(match[3]), _month(match[2]), int(match[1])
    if match := _NAME_DAY.search(text):
        return int(match[3]), _month(match[1]), int(match[2])
    if not (match := _YEAR_LAST.search(text)):
        raise ValueError(text)
    first, second = int(match[1]), int(match[3])
    proven = {_order(other) for other in others} - {None}
    order = _order(text) or (proven.pop() if len(proven) == 1 else hints.date_order)
    if order is None and first != second:
        raise _DayOrMonth(text)
    return (int(match[4]), second, first) if order == "dmy" else (int(match[4]), first, second)


def _order(text: str) -> str | None:
    match = _YEAR_LAST.search(text[:100])
    if match is None:
        return None
    if int(match[3]) > 12:
        return "mdy"
    return "dmy" if int(match[1]) > 12 or match[2] == "." else None  # no locale writes month.day.year


def _month(name: str) -> int:
    name = name.casefold()
    return _MONTHS.get(name[:4]) or _MONTHS.get(name[:3], 0)


def _zone_name(text: str) -> str:
    return next((name for name in _ZONE_NAME.findall(text) if len(name) > 5 or not _month(name)), "")


def _zone(text: str) -> tzinfo | None:
    if offset := _OFFSET.search(text):
        sign = -1 if offset[1] == "-" else 1
        return timezone(sign * timedelta(hours=int(offset[2]), minutes=int(offset[3])))
    if whole := _WHOLE_HOURS.search(text):
        return timezone(timedelta(hours=int(whole[1])))
    name = _zone_name(text) or (text.split() or [""])[-1].upper()
    if "/" in name:
        try:
            return ZoneInfo(name)
        except (LookupError, OSError, ValueError):
            return None
    hours = _ZONES.get(name)
    return None if hours is None else timezone(timedelta(hours=hours))
