"""Units of time and wavelength are read as files spell them."""

import re

from analysis.core.trace import Array, Hints
from analysis.formats.ambiguous import Ambiguous
from wording import Message, coded, gettext

PER_MINUTE = {"min": 1.0, "s": 60.0, "ms": 60_000.0, "h": 1 / 60}
LONGEST_RUN_MIN = 300  # times beyond this are more likely seconds
_NAMES = {
    "min": gettext("minutes"),
    "s": gettext("seconds"),
    "ms": gettext("milliseconds"),
    "h": gettext("hours"),
}

_TIME_WORDS = {
    "min": "min mins minute minutes minuten minutos minuti мин минуты хв 分 分钟 分鐘 분",
    "s": "s sec secs second seconds sek sekunden secondes seg segundos secondi с сек секунды 秒 秒钟 초",
    "ms": "ms msec msecs millisec millisecond milliseconds мс 毫秒",
    "h": "h hr hrs hour hours",
}
_TIME_UNITS = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}


def time_unit(text: str) -> str | None:
    """Return the unit of time that a label names, such as "s" for "Time in Seconds"."""
    words = re.findall(r"[^\W\d_]+", text.casefold())
    units = {_TIME_UNITS[word] for word in words if word in _TIME_UNITS}
    return units.pop() if len(units) == 1 else None


def wavelength(text: str) -> float | None:
    """Return the wavelength in a channel's description, such as "DAD1A, Sig=254,4" or "UV 280 nm"."""
    match = re.search(
        r"Sig=\s*(\d{3,4}(?:\.\d+)?)|(?<![\d.])(\d{3,4}(?:[.,]\d+)?)\s*(?:nm|нм)(?![a-z])",
        text,
        re.IGNORECASE,
    )
    value = float((match[1] or match[2]).replace(",", ".")) if match else 0.0
    return value if 100 <= value <= 2500 else None


def to_minutes(
    times: Array, stated: str | None, hints: Hints, notes: list[Message], usual: str = "min"
) -> Array:
    """The file's own unit comes first, then the analyst's, then the one `usual` for the format."""
    unit = stated or hints.time_unit
    if stated and hints.time_unit and hints.time_unit != stated:
        notes.append(
            coded(
                "stated_time_unit_not_used",
                "The file gives its times in {unit}, so the time unit that was entered is not used.",
                unit=_NAMES[stated],
            )
        )
    if unit is None:
        if usual == "min" and too_long_for_minutes(times):
            raise Ambiguous(
                coded(
                    "time_unit_ambiguous",
                    "The times run to {end:g} with no unit, and may be seconds or minutes. "
                    "State the time unit.",
                    end=times[-1],
                ),
                hint="time_unit",
            )
        unit = usual
        notes.append(
            coded("time_unit_assumed", "The time unit is not stated; {unit} are assumed.", unit=_NAMES[unit])
        )
    return times / PER_MINUTE[unit]


def too_long_for_minutes(times: Array) -> bool:
    """Return whether these minutes would be over five hours, or over an hour at 3 s a point or slower."""
    if len(times) < 2:
        return False
    step = (times[-1] - times[0]) / (len(times) - 1)
    return bool(times[-1] > LONGEST_RUN_MIN or (times[-1] > 60 and step > 0.0499))
