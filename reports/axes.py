"""This module chooses the range and the ticks of a chart's axes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LARGEST = 1e300  # beyond this a range can overflow


@dataclass(frozen=True)
class Axis:
    """An axis runs from `low` to `high`. On a log axis, these and all positions are decimal logarithms."""

    low: float
    high: float
    log: bool

    def fraction(self, position: float) -> float:
        return (position - self.low) / (self.high - self.low)

    def ticks(self, max_ticks: int) -> list[tuple[float, str]]:
        """Returns each tick's position and label. A minor tick has an empty label."""
        if not self.log:
            return _linear_ticks(self.low, self.high, max_ticks)
        if self.high - self.low >= 1:
            return _decade_ticks(self.low, self.high, max_ticks)
        ticks = _linear_ticks(10**self.low, 10**self.high, max(max_ticks * 2 // 3, 4))
        return [(math.log10(value), label) for value, label in ticks if value > 0]


def axis_position(value: float | None, log: bool) -> float | None:
    """Returns a value's position on an axis, or None if the axis cannot show it."""
    if value is None or not abs(value) < _LARGEST or (log and value <= 0):
        return None
    return math.log10(value) if log else float(value)


def axis_covering(positions: Sequence[float], log: bool, margin: float) -> Axis:
    """Returns an axis that holds all positions, with `margin` of their range added at each end."""
    low, high = (min(positions), max(positions)) if positions else (0.0, 1.0)
    if high - low <= max(abs(high) * 1e-10, 1e-10 if log else 1e-200):
        room = 0.5 if log else abs(high) * 0.1 if abs(high) > 1e-200 else 1.0
    else:
        room = (high - low) * margin
    low, high = low - room, high + room
    return Axis(max(low, -305), min(high, 305), log) if log and high > -305 else Axis(low, high, log)


def _linear_ticks(low: float, high: float, max_ticks: int) -> list[tuple[float, str]]:
    least_step = (high - low) / max_ticks
    power = math.floor(math.log10(least_step))
    digit = next(digit for digit in (1, 2, 5, 10) if digit * 10.0**power >= least_step * (1 - 1e-9))
    if digit == 10:
        digit, power = 1, power + 1
    step = digit * 10.0**power
    values = [n * step for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
    magnitude = math.floor(math.log10(max([step, *map(abs, values)])) + 1e-12)
    if -5 < magnitude < 7:
        labels = [f"{value:.{max(-power, 0)}f}" for value in values]
    else:
        decimals = max(magnitude - power, 0)
        labels = [
            f"{v / 10.0**magnitude:.{decimals}f}×{_power_of_ten(magnitude)}" if v else "0" for v in values
        ]
    return [(value, label.replace("-", "−")) for value, label in zip(values, labels, strict=True)]


def _decade_ticks(low: float, high: float, max_ticks: int) -> list[tuple[float, str]]:
    decades_per_tick = math.ceil((high - low) / max_ticks)
    plain = low >= -4 and high <= 5
    labelled_digits = (1, 2, 5) if (high - low) * 3 <= max_ticks or high - low < 2 else (1,)
    ticks = []
    for power in range(math.floor(low), math.floor(high) + 1):
        for digit in range(1, 10) if decades_per_tick == 1 else (1,):
            at = power + math.log10(digit)
            if not low - 1e-9 <= at <= high + 1e-9 or power % decades_per_tick:
                continue
            if digit not in labelled_digits:
                label = ""
            elif plain:
                label = f"{digit * 10.0**power:.{max(-power, 0)}f}"
            else:
                label = _power_of_ten(power) if digit == 1 else f"{digit}×{_power_of_ten(power)}"
            ticks.append((at, label))
    return ticks


def _power_of_ten(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPT)
