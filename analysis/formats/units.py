"""Units of time and wavelength are read as files spell them."""

import re

from analysis.core.trace import Array, Hints
from analysis.formats.ambiguous import Ambiguous

PER_MINUTE = {"min": 1.0, "s": 60.0, "ms": 60_000.0, "h": 1 / 60}
LONGEST_RUN_MIN = 300  # times beyond this are more likely seconds
_NAMES = {"min": "minutes", "s": "seconds", "ms": "milliseconds", "h": "hours"}

_TIME_WORDS = {
    "min": "min mins minute minutes minuten minutos minuti мин минуты хв 分 分钟 分鐘 분",
    "s": "s sec secs second seconds sek sekunden secondes seg segundos secondi с сек секунды 秒 秒钟 초",
    "ms": "ms msec msecs millisec millisecond milliseconds мс 毫秒",
    "h": "h hr hrs hour hours",
}
_TIME_UNITS = {word: unit for unit, words in _TIME_WORDS.items() for word in words.split()}


def time_unit(text: str) -> str | None:
    """The unit of time that a label names, such as "s" for "Time in Seconds"."""
    words = re.findall(r"[^\W\d_]+", text.casefold())
    units = {_TIME_UNITS[word] for word in words if word in _TIME_UNITS}
    return units.pop() if len(units) == 1 else None


def wavelength(text: str) -> float | None:
    """The wavelength in a channel's description, such as "DAD1A, Sig=254,4" or "UV 280 nm"."""
    match = re.search(
        r"Sig=\s*(\d{3,4}(?:\.\d+)?)|(?<![\d.])(\d{3,4}(?:[.,]\d+)?)\s*(?:nm|нм)(?![a-z])",
        text,
        re.IGNORECASE,
    )
    value = float((match[1] or match[2]).replace(",", ".")) if match else 0.0
    return value if 100 <= value <= 2500 else None


def to_minutes(times: Array, stated: str | None, hints: Hints, notes: list[str], usual: str = "min") -> Array:
    """The file's own unit comes first, then the analyst's, then the one `usual` for the format."""
    unit = stated or hints.time_unit
    if stated and hints.time_unit and hints.time_unit != stated:
        notes.append(f"The file gives its times in {_NAMES[stated]}, so the stated time unit is not used.")
    if unit is None:
        if usual == "min" and too_long_for_minutes(times):
            raise Ambiguous(
                f"The times run to {times[-1]:g} with no unit, and may be seconds or minutes. "
                "State the time unit.",
                hint="time_unit",
            )
        unit = usual
        notes.append(f"The time unit is not stated; {_NAMES[unit]} are assumed.")
    return times / PER_MINUTE[unit]


def too_long_for_minutes(times: Array) -> bool:
    """Whether, as minutes, this is over five hours, or over an hour at three seconds a point or slower."""
    if len(times) < 2:
        return False
    step = (times[-1] - times[0]) / (len(times) - 1)
    return bool(times[-1] > LONGEST_RUN_MIN or (times[-1] > 60 and step > 0.0499))
