"""A size-exclusion column whose curve is known, for tests, benchmarks and the demo lab."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from analysis.core.trace import Array, Trace

GLUCOSE = 180.0
DEXTRANS = ((3850, 1.4), (10450, 1.5), (40900, 1.5), (70300, 1.6), (238000, 1.7))  # Mw, dispersity
_NORMAL = NormalDist()


@dataclass(frozen=True)
class Polymer:
    """A polymer is log-normal by weight, so that all its averages have closed forms."""

    mw: float
    dispersity: float

    @property
    def sigma(self) -> float:
        """The standard deviation of ln M."""
        return math.sqrt(math.log(self.dispersity))

    @property
    def median(self) -> float:
        return self.mv(0)

    @property
    def mn(self) -> float:
        return self.mv(-1)

    @property
    def mz(self) -> float:
        return self.mw * self.dispersity

    def mv(self, a: float) -> float:
        return float(self.mw * self.dispersity ** ((a - 1) / 2))

    @property
    def mw_high_10(self) -> float:
        return 10 * self.mw * _NORMAL.cdf(_NORMAL.inv_cdf(0.1) + self.sigma)

    @property
    def mw_low_10(self) -> float:
        return 10 * self.mw * _NORMAL.cdf(_NORMAL.inv_cdf(0.1) - self.sigma)

    def percent_below(self, mass: float) -> float:
        return 100 * _NORMAL.cdf(math.log(mass / self.median) / self.sigma)


@dataclass(frozen=True)
class Column:
    """M = b5 + exp(b4 + b1 K + b2 K² + b3 K³), with b4 such that glucose elutes at K = 1.

    With b2 = b3 = b5 = 0, log M is a straight line. Every trace is about `height` high; `noise` is a
    standard deviation and `drift` is per hour, in the same unit.
    """

    b1: float = -14
    b2: float = 11
    b3: float = -7.8
    b5: float = 80
    void_ml: float = 8.75
    total_ml: float = 18.75
    flow_ml_min: float = 0.5
    broadening_ml: float = 0  # σ of a Gaussian response, which widens broad polymers
    narrow_ml: float = 0.06  # σ of a single species' peak, where there is no broadening
    noise: float = 0.005
    drift: float = 0
    height: float = 100
    points: int = 2400
    unit: str = "mV"

    @property
    def b(self) -> tuple[float, float, float, float, float]:
        b4 = math.log(GLUCOSE - self.b5) - self.b1 - self.b2 - self.b3
        return self.b1, self.b2, self.b3, b4, self.b5

    @property
    def volumes(self) -> Array:
        return np.linspace(0, self.total_ml + 0.4 * (self.total_ml - self.void_ml), self.points)

    def mass(self, volume_ml: Array) -> Array:
        b1, b2, b3, b4, b5 = self.b
        k = (volume_ml - self.void_ml) / (self.total_ml - self.void_ml)
        return b5 + np.exp(b4 + k * (b1 + k * (b2 + k * b3)))

    def volume_of(self, mass: float) -> float:
        volumes = np.linspace(self.volumes[-1], 0, 20001)
        return float(np.interp(math.log(mass), self._ln_mass(volumes), volumes))

    def marker(self, seed: int = 0) -> Trace:
        """A totally excluded dextran at V0, and glucose at Vt."""
        return self.trace(0.6 * self.peak(self.void_ml) + self.peak(self.total_ml), seed)

    def glucose(self, seed: int = 0) -> Trace:
        return self.trace(self.peak(self.total_ml), seed)

    def narrow(self, mp: float, seed: int = 0) -> Trace:
        """A single species: a narrow standard, or the injection that measures the broadening."""
        return self.trace(self.peak(self.volume_of(mp)), seed)

    def broad(self, polymer: Polymer, seed: int = 0) -> Trace:
        return self.trace(self.elution(polymer), seed)

    def peak(self, volume_ml: float) -> Array:
        """A single species' shape over `volumes`, of height 1."""
        return np.exp(-0.5 * ((self.volumes - volume_ml) / (self.broadening_ml or self.narrow_ml)) ** 2)

    def elution(self, polymer: Polymer) -> Array:
        """A polymer's shape over `volumes`, of height 1."""
        ln_mass = self._ln_mass(self.volumes)
        shape = np.exp(-0.5 * ((ln_mass - math.log(polymer.median)) / polymer.sigma) ** 2)
        shape *= -np.gradient(ln_mass)
        if self.broadening_ml:
            sigma = self.broadening_ml / self.volumes[1]
            offsets = np.arange(-math.ceil(6 * sigma), math.ceil(6 * sigma) + 1)
            shape = np.convolve(shape, np.exp(-0.5 * (offsets / sigma) ** 2), "same")
        return np.asarray(shape / shape.max())

    def trace(self, shape: Array, seed: int = 0) -> Trace:
        time = self.volumes / self.flow_ml_min
        noise = np.random.default_rng(seed).normal(0, self.noise, time.size)
        return Trace(time, self.height * shape + self.drift * time / 60 + noise, "RI", self.unit)

    def _ln_mass(self, volume_ml: Array) -> Array:
        return np.log(np.maximum(self.mass(volume_ml), 1e-3))
