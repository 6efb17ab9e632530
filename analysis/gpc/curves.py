"""A calibration curve gives the molar mass at each elution volume."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.polynomial import polyder, polyval

from analysis.core.trace import Array
from analysis.method.gpc import MarkHouwink
from analysis.results.gpc import DextranFit, Numbers, Span
from wording import Message, coded

LN10 = math.log(10)
_PLATEAU = 0.1  # of the median slope
_CONCEIVABLE = (-2, 12)  # log10 of g/mol
_Volume = TypeVar("_Volume", float, Array)


class Curve(ABC):
    """A curve gives molar mass by volume. Beyond the calibrated range it follows its tangent."""

    start_ml: float
    end_ml: float

    @abstractmethod
    def within(self, volume: Array) -> tuple[Array, Array]:
        """Return log10 M and its slope per mL, inside the range."""

    def log_mass(self, volume: Array) -> Array:
        nearest = np.clip(volume, self.start_ml, self.end_ml)
        value, slope = self.within(nearest)
        return value + slope * (volume - nearest)

    def mass(self, volume: Array) -> Array:
        """The mass is bounded, so that powers of it stay finite far along the tangent."""
        return np.asarray(10 ** np.clip(self.log_mass(volume), -30, 30))

    def slope(self, volume: Array) -> Array:
        return self.within(np.clip(volume, self.start_ml, self.end_ml))[1]

    def mass_at(self, volume_ml: float) -> float:
        return float(10 ** self.log_mass(np.array([volume_ml]))[0])

    def steepest_rise(self) -> tuple[float, float]:
        """Return the volume at which the slope is largest, and that slope."""
        volume = np.linspace(self.start_ml, self.end_ml, 2001)
        slope = self.slope(volume)
        return float(volume[np.argmax(slope)]), float(slope.max())

    def plateau_ml(self) -> float | None:
        """Return the volume, if any, at which the curve falls by less than a tenth of its median slope."""
        volume, slope = self.steepest_rise()
        usual = np.median(self.slope(np.linspace(self.start_ml, self.end_ml, 101)))
        return volume if slope > _PLATEAU * usual else None

    def fault(self) -> Message | None:
        """Return why the curve cannot be used, if it cannot."""
        with np.errstate(all="ignore"):
            volume, slope = self.steepest_rise()
            high, low = self.log_mass(np.array([self.start_ml, self.end_ml]))
        if not slope < 0:
            return coded(
                "curve_not_monotonic",
                "The curve is not monotonic: the mass does not fall with volume at {volume:.2f} mL.",
                volume=volume,
            )
        if not _CONCEIVABLE[0] < low < high < _CONCEIVABLE[1]:
            return coded(
                "curve_gives_no_molar_mass",
                "The curve gives log10 M from {high:.3g} to {low:.3g}, which cannot be a molar mass.",
                high=high,
                low=low,
            )
        return None


@dataclass(frozen=True)
class PolynomialCurve(Curve):
    coefficients: tuple[float, ...]  # of log10 M against mL, ascending
    start_ml: float
    end_ml: float

    def within(self, volume: Array) -> tuple[Array, Array]:
        value, slope = polyval(volume, self.coefficients), polyval(volume, polyder(self.coefficients))
        return np.asarray(value, dtype=float), np.asarray(slope, dtype=float)

    def converted(self, constants: MarkHouwink | None) -> "PolynomialCurve":
        """The curve is converted to the sample's polymer, if its constants are given: [η]M is the same at
        each volume.
        """
        if not (constants and constants.sample_k_ml_g and constants.sample_a):
            return self
        k1, a1 = constants.standard_k_ml_g, constants.standard_a
        k2, a2 = constants.sample_k_ml_g, constants.sample_a
        line = (Polynomial(self.coefficients) * (1 + a1) + math.log10(k1 / k2)) / (1 + a2)
        return PolynomialCurve(tuple(map(float, line.coef)), self.start_ml, self.end_ml)


@dataclass(frozen=True)
class DextranCurve(Curve):
    """M = b5 + exp(b4 + b1 K + b2 K² + b3 K³), with K = (V − V0) / (Vt − V0)."""

    b: tuple[float, ...]  # b1 to b5
    void_ml: float
    total_ml: float
    start_ml: float
    end_ml: float

    @classmethod
    def over(cls, b: Numbers, volumes: Span, range_k: Span) -> "DextranCurve":
        void, total = volumes
        return cls(b, void, total, void + range_k[0] * (total - void), void + range_k[1] * (total - void))

    def within(self, volume: Array) -> tuple[Array, Array]:
        b1, b2, b3, b4, b5 = self.b
        width = self.total_ml - self.void_ml
        k = (volume - self.void_ml) / width
        power = np.exp(b4 + k * (b1 + k * (b2 + k * b3)))
        mass = np.where(b5 + power > 0, b5 + power, np.nan)
        return np.log10(mass), power * (b1 + k * (2 * b2 + 3 * b3 * k)) / (mass * LN10 * width)


def fitted_curve(fit: DextranFit, form: str, volumes: Span) -> DextranCurve:
    """The fit's curve is placed on this sequence's V0 and Vt. A curve in time takes no notice of them."""
    b = fit.compendial_b if form == "five_parameter" else fit.cubic_b
    return DextranCurve.over(b, (fit.void_ml, fit.total_ml) if form == "cubic_time" else volumes, fit.range_k)


def distribution_coefficient(volume_ml: _Volume, void_ml: float, total_ml: float) -> _Volume:
    return (volume_ml - void_ml) / (total_ml - void_ml)
