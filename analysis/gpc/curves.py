"""Calibration curves: molar mass against elution volume."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyder, polyval

from analysis.trace import Array

LN10 = math.log(10)
_CONCEIVABLE = (-2, 12)  # log10 of g/mol


class Curve(ABC):
    """Beyond the calibrated range it follows its tangent."""

    start_ml: float
    end_ml: float

    @abstractmethod
    def within(self, volume: Array) -> tuple[Array, Array]:
        """log10 M and its slope per mL, inside the range."""

    def log_mass(self, volume: Array) -> Array:
        nearest = np.clip(volume, self.start_ml, self.end_ml)
        value, slope = self.within(nearest)
        return value + slope * (volume - nearest)

    def slope(self, volume: Array) -> Array:
        return self.within(np.clip(volume, self.start_ml, self.end_ml))[1]

    def mass_at(self, volume_ml: float) -> float:
        return float(10 ** self.log_mass(np.array([volume_ml]))[0])

    def steepest_rise(self) -> tuple[float, float]:
        """Where the slope is largest, and that slope."""
        volume = np.linspace(self.start_ml, self.end_ml, 2001)
        slope = self.slope(volume)
        return float(volume[np.argmax(slope)]), float(slope.max())

    def fault(self) -> str | None:
        """Why it cannot be used."""
        with np.errstate(all="ignore"):
            volume, slope = self.steepest_rise()
            high, low = self.log_mass(np.array([self.start_ml, self.end_ml]))
        if not slope < 0:
            return f"The curve is not monotonic: the mass does not fall with volume at {volume:.2f} mL."
        if not _CONCEIVABLE[0] < low < high < _CONCEIVABLE[1]:
            return f"The curve gives log10 M from {high:.3g} to {low:.3g}, which is no molar mass."
        return None


@dataclass(frozen=True)
class PolynomialCurve(Curve):
    coefficients: tuple[float, ...]  # of log10 M against mL, ascending
    start_ml: float
    end_ml: float

    def within(self, volume: Array) -> tuple[Array, Array]:
        return polyval(volume, self.coefficients), polyval(volume, polyder(self.coefficients))

    def converted(self, k1: float, a1: float, k2: float, a2: float) -> "PolynomialCurve":
        """For a polymer of other Mark–Houwink constants: [η]M is the same at each volume."""
        line = (Polynomial(self.coefficients) * (1 + a1) + math.log10(k1 / k2)) / (1 + a2)
        return PolynomialCurve(tuple(line.coef.tolist()), self.start_ml, self.end_ml)


@dataclass(frozen=True)
class DextranCurve(Curve):
    """M = b5 + exp(b4 + b1 K + b2 K² + b3 K³), with K = (V − V0) / (Vt − V0)."""

    b: tuple[float, ...]  # b1 to b5
    void_ml: float
    total_ml: float
    start_ml: float
    end_ml: float

    def within(self, volume: Array) -> tuple[Array, Array]:
        b1, b2, b3, b4, b5 = self.b
        width = self.total_ml - self.void_ml
        k = (volume - self.void_ml) / width
        power = np.exp(b4 + k * (b1 + k * (b2 + k * b3)))
        mass = np.where(b5 + power > 0, b5 + power, np.nan)
        return np.log10(mass), power * (b1 + k * (2 * b2 + 3 * b3 * k)) / (mass * LN10 * width)


def distribution_coefficient(volume_ml: float, void_ml: float, total_ml: float) -> float:
    return (volume_ml - void_ml) / (total_ml - void_ml)
