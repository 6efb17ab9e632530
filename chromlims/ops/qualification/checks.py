"""These functions make single checks. A value that is missing, not finite or raises never passes."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

from reports.blocks import Chart
from wording import gettext, message_of_error

_Find = Callable[[], object]
NONE = gettext("none")  # what a check for missing or changed things must find
_MAX_FOUND_LENGTH = 600  # characters of what was found


@dataclass(frozen=True)
class Check:
    name: str
    expected: str
    source: str
    found: str
    tolerance: str
    passed: bool

    @property
    def verdict(self) -> str:
        return gettext("passed") if self.passed else gettext("FAILED")


Item = Check | Chart | str  # text is a note on the group
Case = Callable[[], Iterable[Item]]


@dataclass(frozen=True)
class Group:
    title: str
    checks: list[Check] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    charts: list[Chart] = field(default_factory=list)


def run_case(title: str, case: Case) -> Group:
    """Collect a case's checks, notes and charts. A case that stops, or checks nothing, fails."""
    group = Group(title)
    try:
        for item in case():
            if isinstance(item, Check):
                group.checks.append(item)
            elif isinstance(item, Chart):
                group.charts.append(item)
            else:
                group.notes.append(item)
        stopped = "" if group.checks else gettext("no check ran")
    except Exception as error:
        stopped = _describe_error(error)
    if stopped:
        group.checks.append(
            Check(gettext("All checks run"), gettext("to the end"), "", stopped, gettext("exact"), False)
        )
    return group


def check_number(
    name: str,
    expected: float,
    unit: str,
    source: str,
    find: _Find,
    *,
    percent: float = 0,
    within: float = 0,
) -> Check:
    """Check that a number is within `percent` of the expected one, or `within` so many of its unit."""
    allowed = within or abs(expected) * percent / 100
    decimals = max(0, 1 - math.floor(math.log10(allowed)))  # a digit finer than the tolerance
    tolerance = (
        f"± {within:g} {unit}".rstrip() if within else gettext("± {percent:g} % rel.", percent=percent)
    )

    def shown(value: float) -> str:
        return f"{value:.{decimals}f} {unit}".rstrip()

    try:
        value = find()
        if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value):
            found, passed = shown(value), bool(abs(value - expected) <= allowed)
        else:
            found, passed = _describe_value(value), False
    except Exception as error:
        found, passed = _describe_error(error), False
    return Check(name, shown(expected), source, found, tolerance, passed)


def check_text(name: str, expected: str, source: str, find: _Find) -> Check:
    """Check that a text is exactly the expected one."""
    return check_condition(name, expected, source, find, expected.__eq__, gettext("exact"))


def check_condition(
    name: str,
    expected: str,
    source: str,
    find: _Find,
    accepts: Callable[[str], bool],
    tolerance: str = NONE,
) -> Check:
    """Check that `accepts` returns True for the text that is found."""
    try:
        value = find()
        found, passed = _describe_value(value), isinstance(value, str) and accepts(value) is True
    except Exception as error:
        found, passed = _describe_error(error), False
    return Check(name, expected, source, found, tolerance, passed)


def _describe_value(value: object) -> str:
    text = gettext("no value") if value is None else str(value)
    return text if len(text) <= _MAX_FOUND_LENGTH else f"{text[:_MAX_FOUND_LENGTH]}…"


def _describe_error(error: Exception) -> str:
    return _describe_value(f"{type(error).__name__}: {' '.join(str(message_of_error(error)).split())}")
