"""Seeded pairs of peaks with tails and fronts, on level, drifting and curved baselines.

`python -m tests.analysis.suitability.valley_shapes` counts the wrong peak-to-valley ratios among them.
"""

from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Trace
from analysis.errors import Incomputable
from analysis.peaks import integrate
from analysis.suitability.valley import valley_between
from tests.analysis.peaks.shapes import TIME, filtered, gaussian, tailing, white

SHAPES = ("gaussian", "tailing", "long tail", "long tail, away", "both wings")
BASELINES = ("level", "drift", "sag", "arch", "decay", "wave", "gradient")


@dataclass(frozen=True)
class Pair:
    trace: Trace
    apexes: tuple[float, float]
    peak_height: float  # the true ones, from the peaks' formulas without baseline or noise
    valley_height: float
    noise: float

    def is_too_high(self, ratio):
        return ratio * max(self.valley_height - 3 * self.noise, 0) > 1.05 * self.peak_height

    def is_too_low(self, ratio):
        return ratio < 0.8 * self.peak_height / max(self.valley_height, self.peak_height / 20)

    def found(self):
        """The two peaks and their integration; None unless the integrator gives them as neighbours."""
        done = integrate(self.trace)
        near = [[p for p in done.peaks if abs(p.rt_min - apex) < 0.03] for apex in self.apexes]
        if [len(peaks) for peaks in near] != [1, 1]:
            return None
        (one,), (other,) = near
        return (one, other, done) if abs(done.peaks.index(one) - done.peaks.index(other)) == 1 else None


def _main_peak(shape, at, sigma, rng):
    area, tau = 10 ** rng.uniform(3, 4.5), 10 ** rng.uniform(-0.7, 0.6)
    share = 10 ** rng.uniform(-2, -0.7)
    tail = tailing(at, share * area, sigma, tau)
    front = tailing(-at, share * area, sigma, tau, -TIME)
    if shape == "tailing":
        return tailing(at, area, sigma, sigma * rng.uniform(0.5, 5))
    extra = {"gaussian": 0, "long tail": tail, "long tail, away": front, "both wings": tail + front}
    return gaussian(at, area, sigma) + extra[shape]


def _baseline(kind, rng):
    size, middle = 10 ** rng.uniform(-0.5, 1.3), rng.uniform(2, 8)
    signed = size * rng.choice([-1, 1])
    return {
        "level": 0 * TIME,
        "drift": signed * TIME / 2,
        "sag": size * ((TIME - middle) / 5) ** 2,
        "arch": -size * ((TIME - middle) / 5) ** 2,
        "decay": 3 * size * np.exp(-TIME / rng.uniform(1, 4)),
        "wave": size / 2 * np.sin((TIME - middle) / rng.uniform(1.5, 3)),
        "gradient": signed / 2 * np.tanh((TIME - middle) / rng.uniform(1.5, 3)),
    }[kind]


def pair(seed, shape, baseline):
    """A main peak and a small one after it; for an odd seed, the mirror image."""
    rng = np.random.default_rng([seed, SHAPES.index(shape), BASELINES.index(baseline)])
    at, sigma, noise = rng.uniform(2, 5), rng.uniform(0.025, 0.05), 10 ** rng.uniform(-2.7, -1.7)
    after = at + sigma * 10 ** rng.uniform(0.7, 1.7 if "tail" in shape or "wings" in shape else 1)
    peaks = _main_peak(shape, at, sigma, rng) + gaussian(after, 10 ** rng.uniform(1.3, 2.7), sigma)
    first, second = int(peaks.argmax()), int(TIME.searchsorted(after))
    second = max(second, first)
    lowest = first + int(peaks[first : second + 1].argmin())
    heights = float(peaks[lowest : second + 10].max()), float(peaks[lowest])
    apexes = TIME[[first, second]]
    if seed % 2:
        peaks, apexes = peaks[::-1], TIME[-1] - apexes
    scatter = filtered(noise, 2, seed) if seed % 3 == 0 else white(noise, seed)
    return Pair(
        Trace(TIME, peaks + _baseline(baseline, rng) + scatter, unit="mAU"), tuple(apexes), *heights, noise
    )


def ratios(shape, baseline, seeds):
    """For each pair that the integrator finds: the seed, the pair, and its ratio, or 0 if there is none."""
    for seed in seeds:
        if found := (true := pair(seed, shape, baseline)).found():
            one, other, done = found
            try:
                yield seed, true, valley_between(true.trace, one, other, done.peaks, done.noise).ratio
            except Incomputable:
                yield seed, true, 0


if __name__ == "__main__":
    for shape in SHAPES:
        cases = [case[1:] for baseline in BASELINES for case in ratios(shape, baseline, range(200, 240))]
        high, low = np.sum(
            [(true.is_too_high(ratio), true.is_too_low(ratio)) for true, ratio in cases], axis=0
        )
        print(f"{shape}: of {len(cases)}, {high} too high and {low} too low")
