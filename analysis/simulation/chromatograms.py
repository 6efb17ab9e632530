"""Chromatograms whose truth is known, for tests and the demo lab."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.special import erfc, erfcx

from analysis.core.trace import Array, Trace


@dataclass(frozen=True)
class SimulatedPeak:
    """An exponentially modified Gaussian of `area` (unit × s). With a tail, the apex follows `rt_min`."""

    rt_min: float
    area: float
    sigma_min: float
    tau_min: float = 0


def chromatogram(
    peaks: Iterable[SimulatedPeak],
    *,
    minutes: float,
    rate_hz: float = 5,
    noise: float = 0,
    drift: float = 0,
    seed: int = 0,
    unit: str = "mAU",
) -> Trace:
    """`noise` is the standard deviation of white noise; `drift` is in the unit per hour."""
    time = np.arange(round(minutes * 60 * rate_hz) + 1) / (60 * rate_hz)
    signal = drift * time / 60 + np.random.default_rng(seed).normal(0, noise, time.size)
    for peak in peaks:
        signal += peak.area / 60 * _density(time - peak.rt_min, peak.sigma_min, peak.tau_min)
    return Trace(time, signal, unit=unit)


def to_csv(trace: Trace) -> bytes:
    """The trace as a two-column export, at full precision."""
    unit = f" ({trace.unit})" if trace.unit else ""
    rows = (f"{t!r},{y!r}\n" for t, y in zip(trace.time_min.tolist(), trace.signal.tolist(), strict=True))
    return (f"Time (min),{trace.channel}{unit}\n" + "".join(rows)).encode()


def _density(offset: Array, sigma: float, tau: float) -> Array:
    gaussian = np.exp(-0.5 * (offset / sigma) ** 2)
    if tau <= 0:
        return gaussian / (sigma * math.sqrt(2 * math.pi))
    # Two forms of one function: each overflows where the other is used.
    z = (sigma / tau - offset / sigma) / math.sqrt(2)
    front = z >= 0
    shape = np.empty_like(offset)
    shape[front] = gaussian[front] * erfcx(z[front])
    shape[~front] = np.exp(0.5 * (sigma / tau) ** 2 - offset[~front] / tau) * erfc(z[~front])
    return shape / (2 * tau)
