"""Seeded impurity runs on difficult baselines, whose true areas are known. They serve tests and benchmarks.

A seed draws a sampling rate, a peak shape, a baseline, a kind of noise and a place for one impurity.
Every run is one that a lab could validate, for an impurity at its limit:

- Its signal-to-noise ratio 2H/h is at least 10. Ripple counts in h, and h is taken where the noise is worst.
- Its resolution from the main peak is at least 1.2, by half-height widths.
- The main peak's own signal beneath its apex is at most 4 times its height. It need not have a valley.
- It has at least 5 points across its width at half height.
- It lies at least 3 such widths from a step or a corner, and outside the solvent front and the wash.
- Waves are at least 12 such widths long, and bend the baseline under it by at most a tenth of its height.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

from analysis.core.trace import Array, Trace

SHAPES = ("gaussian", "emg", "two_exponential", "fronting", "overloaded")
BASELINES = (
    "flat",
    "ramp_up",
    "ramp_down",
    "steps",
    "wash",
    "hump",
    "waves",
    "ripple",
    "bleed",
    "solvent_tail",
    "solvent_dip",
)
NOISES = ("white", "filtered", "pink", "quantised", "signal_dependent", "changing")
PLACES = ("open", "tail", "front")

_HALF_WIDTH = math.sqrt(8 * math.log(2))  # of a Gaussian, in σ
_FINE = np.linspace(-60, 120, 9001)  # in σ: the axis on which shapes are drawn
_PEAK_TO_PEAK = 6  # standard deviations of noise
_LEAST_RESOLUTION = 1.2
_MOST_BENEATH = 4  # heights of an impurity at its limit


@dataclass(frozen=True, eq=False)
class HardRun:
    """One method on one instrument. Times are in minutes, areas in mAU × s."""

    seed: int
    shape: str
    baselines: tuple[str, ...]
    noise: str
    place: str
    limit_percent: float  # of the main peak's area
    signal_to_noise: float  # of an impurity at the limit
    main_min: float
    main_area: float
    impurity_min: float
    impurity_width_min: float  # at half height
    front_end_min: float  # a lab would inhibit integration before this
    wash_start_min: float | None  # and after this
    time_min: Array
    baseline: Array
    main: Array  # of area 1
    impurity: Array  # of area 1
    noise_sd: float
    ripple: tuple[float, float]  # amplitude, period

    def trace(self, impurity_percent: float = 0, *, strength: float = 1, injection: int = 0) -> Trace:
        """One injection, with noise of its own. `strength` is 0 for a blank and 0.01 for a 1 % reference."""
        random = np.random.default_rng([self.seed, injection, 1])
        peaks = strength * self.main_area * (self.main + impurity_percent / 100 * self.impurity)
        amplitude, period = self.ripple
        phase = 2 * np.pi * (self.time_min / period + random.random())
        signal = peaks + self.baseline * random.normal(1, 0.01)
        signal += amplitude * (0.85 * np.sin(phase) + 0.3 * np.sin(2 * phase + 1))
        return Trace(self.time_min, self._with_noise(signal, peaks, random), unit="mAU")

    def describe(self) -> str:
        kinds = ", ".join((self.shape, "+".join(self.baselines), self.noise, self.place))
        return f"seed {self.seed}: {kinds}, S/N {self.signal_to_noise:.0f}"

    def _with_noise(self, signal: Array, peaks: Array, random: np.random.Generator) -> Array:
        count = len(signal)
        noise = random.normal(size=count)
        if self.noise == "filtered":  # a detector's time constant, a fifth of the peak's width
            keep = math.exp(-5 * (self.time_min[1] - self.time_min[0]) / self.impurity_width_min)
            noise = lfilter([1 - keep], [1, -keep], lfilter([0.5, 0.5], [1], noise))
        elif self.noise == "pink":
            noise = np.fft.irfft(np.fft.rfft(noise) / np.sqrt(np.arange(count // 2 + 1) + 2), count)
        noise *= self.noise_sd / noise.std()
        if self.noise == "signal_dependent":  # three times as large at the main peak's apex
            noise *= np.sqrt(1 + 8 * peaks / (self.main_area * self.main.max()))
        elif self.noise == "changing":  # a quarter as large at one end of the run
            rising = 0.25 + 0.75 * expit(20 * (self.time_min / self.time_min[-1] - 0.5))
            noise *= rising if self.seed % 2 else rising[::-1]
        elif self.noise == "quantised":
            count_size = 2 * self.noise_sd
            return np.round((signal + 0.6 * noise) / count_size) * count_size
        return signal + noise


def hard_run(seed: int, place: str | None = None) -> HardRun:
    """The run that this seed draws. A `place` for the impurity overrides the one that is drawn."""
    random = np.random.default_rng([seed, 0, 0])
    shape, noise, drawn_place = (str(random.choice(kinds)) for kinds in (SHAPES, NOISES, PLACES))
    place = place or drawn_place
    kinds = tuple(str(kind) for kind in random.choice(BASELINES, random.integers(1, 3), replace=False))
    sigma = _log_uniform(random, 0.015, 0.06)
    minutes = sigma * random.uniform(300, 500)
    rate_hz = random.choice([r for r in (1, 2, 2.5, 5, 10, 20) if 5 <= 60 * r * _HALF_WIDTH * sigma <= 45])
    time = np.arange(round(minutes * 60 * rate_hz) + 1) / (60 * rate_hz)

    main_shape, small_shape = _shapes(shape, random)
    main_min, main_area = minutes * random.uniform(0.35, 0.55), _log_uniform(random, 2000, 20000)
    limit = float(random.choice([0.1, 0.15, 0.2, 0.5]))
    small_sigma = sigma * random.uniform(0.9, 1.2)
    width = _width(small_shape) * small_sigma
    height = main_area * limit / 100 * small_shape.max() / (60 * small_sigma)
    main = _placed(main_shape, time, main_min, sigma)

    nearest = _LEAST_RESOLUTION * (width + _width(main_shape) * sigma) / 1.18
    if place == "open":
        side = random.choice([-1, 1])
        impurity_min = main_min + side * minutes * random.uniform(0.1, 0.18)
    else:
        beneath = height * _log_uniform(random, 0.05, _MOST_BENEATH)
        covered = time[main * main_area >= beneath]
        if place == "tail":
            impurity_min = max(covered[-1] + time[1], main_min + nearest)
        else:
            impurity_min = min(covered[0] - time[1], main_min - nearest)

    scene = _Scene(random, time, width, height, (main_min, impurity_min))
    baseline = np.sum([_BASELINES[kind](scene) for kind in kinds], axis=0)
    signal_to_noise = _log_uniform(random, 10, 300)
    peak_to_peak, ripple_share = 2 * height / signal_to_noise, 0.6 if "ripple" in kinds else 0.0
    return HardRun(
        seed=seed,
        shape=shape,
        baselines=kinds,
        noise=noise,
        place=place,
        limit_percent=limit,
        signal_to_noise=signal_to_noise,
        main_min=main_min,
        main_area=main_area,
        impurity_min=float(impurity_min),
        impurity_width_min=width,
        front_end_min=0.12 * minutes,
        wash_start_min=0.8 * minutes if "wash" in kinds else None,
        time_min=time,
        baseline=baseline,
        main=main,
        impurity=_placed(small_shape, time, impurity_min, small_sigma),
        noise_sd=(1 - ripple_share) * peak_to_peak / _PEAK_TO_PEAK,
        ripple=(ripple_share * peak_to_peak / 2, width * _log_uniform(random, 0.5, 3)),
    )


def _log_uniform(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _shapes(kind: str, random: np.random.Generator) -> tuple[Array, Array]:
    """The main peak's shape and a small peak's, each of area 1 on the fine axis."""
    main = small = np.exp(-0.5 * _FINE**2)
    if kind == "emg":
        main = small = _tailed(main, random.uniform(0.5, 2.5))
    elif kind == "two_exponential":  # a few per cent of the substance drag on a second kind of site
        small, share = _tailed(main, random.uniform(0.4, 1.2)), random.uniform(0.01, 0.08)
        main = (1 - share) * small + share * _tailed(main, random.uniform(3, 8))
    elif kind == "fronting":
        main = _tailed(main, -random.uniform(0.6, 1.8))
    elif kind == "overloaded":  # Haarhoff and Van der Linde's shark fin, leaning either way
        load = random.uniform(2, 12)
        cumulative = np.cumsum(main) / main.sum()
        main = _tailed((main / (1 / math.expm1(load) + cumulative))[:: random.choice([-1, 1])], 0.3)
    step = _FINE[1] - _FINE[0]
    return main / (main.sum() * step), small / (small.sum() * step)


def _tailed(shape: Array, tau: float) -> Array:
    """The shape convolved with an exponential decay of `tau` σ, which goes to the front if negative."""
    keep, direction = math.exp(-(_FINE[1] - _FINE[0]) / abs(tau)), 1 if tau > 0 else -1
    return np.asarray(lfilter([1 - keep], [1, -keep], shape[::direction]))[::direction]


def _width(shape: Array) -> float:
    return float(np.ptp(_FINE[shape >= shape.max() / 2]))


def _placed(shape: Array, time: Array, apex_min: float, sigma: float) -> Array:
    offsets = (time - apex_min) / sigma + _FINE[shape.argmax()]
    return np.interp(offsets, _FINE, shape, left=0, right=0) / (60 * sigma)


@dataclass(frozen=True)
class _Scene:
    """What a baseline is scaled to: an impurity at its limit, and the times that corners must keep off."""

    random: np.random.Generator
    time: Array
    width: float
    height: float
    peaks_min: tuple[float, float]

    def size(self, low: float, high: float) -> float:
        return self.height * _log_uniform(self.random, low, high)

    def at(self, low: float, high: float) -> float:
        """A time between these shares of the run."""
        return float(self.time[-1] * self.random.uniform(low, high))

    def clear_of_peaks(self, low: float, high: float) -> float:
        times = [self.at(low, high) for _ in range(30)]
        clear = (t for t in times if min(abs(t - peak) for peak in self.peaks_min) > 6 * self.width)
        return next(clear, self.at(0.05, 0.07))

    def step(self, at: float) -> Array:
        """From 0 to 1, within about 3 peak widths of `at`."""
        return np.asarray(expit((self.time - at) / (self.width * self.random.uniform(0.2, 0.5))))

    def corner(self, at: float) -> Array:
        """Level before `at`, and rising by 1 a minute after it."""
        rounding = self.width * self.random.uniform(0.1, 0.5)
        return np.asarray(rounding * np.logaddexp(0, (self.time - at) / rounding))

    def bell(self, at: float, sigma: float) -> Array:
        return np.exp(-0.5 * ((self.time - at) / sigma) ** 2)


def _ramp(scene: _Scene) -> Array:
    start, end = scene.clear_of_peaks(0.06, 0.2), scene.clear_of_peaks(0.78, 0.9)
    end = max(end, scene.at(0.85, 0.86))
    return scene.size(5, 300) * (scene.corner(start) - scene.corner(end)) / (end - start)


def _steps(scene: _Scene) -> Array:
    first, second = scene.clear_of_peaks(0.15, 0.45), scene.clear_of_peaks(0.65, 0.9)
    return scene.size(2, 40) * scene.step(first) + scene.size(2, 40) * scene.step(second)


def _wash(scene: _Scene) -> Array:
    start, end = scene.at(0.85, 0.87), scene.at(0.93, 0.96)
    ghost = scene.size(1, 20) * scene.bell(scene.at(0.88, 0.91), scene.width)
    return scene.size(20, 400) * (scene.step(start) - scene.step(end)) + ghost


def _hump(scene: _Scene) -> Array:
    sigma = scene.at(0.08, 0.2)
    most = 0.1 * (sigma / scene.width) ** 2
    return scene.size(most / 5, most) * scene.bell(scene.at(0.3, 0.7), sigma)


def _waves(scene: _Scene) -> Array:
    widths = scene.random.uniform(12, 40)
    most = 0.1 / (1 - math.cos(2 * math.pi / widths))
    phase = scene.time / (widths * scene.width) + scene.random.random()
    return scene.size(most / 4, most) * np.sin(2 * np.pi * phase)


def _bleed(scene: _Scene) -> Array:
    hold, rise = scene.clear_of_peaks(0.82, 0.92), scene.at(0.08, 0.15)
    hold = max(hold, scene.at(0.85, 0.86))
    return scene.size(10, 150) * np.exp((scene.time - scene.corner(hold) - hold) / rise)


def _solvent_tail(scene: _Scene) -> Array:
    start, decay = scene.at(0.04, 0.06), scene.at(0.02, 0.06)
    tail = scene.size(30, 300) * scene.step(start) * np.exp(-np.maximum(scene.time - start, 0) / decay)
    return tail + scene.size(500, 5000) * scene.bell(start, scene.width / 2)


def _solvent_dip(scene: _Scene) -> Array:
    at, sigma = scene.at(0.04, 0.06), scene.width / 2
    return scene.size(2, 30) * scene.bell(at, sigma) - scene.size(5, 200) * scene.bell(at + 3 * sigma, sigma)


def _level(scene: _Scene) -> Array:
    return np.zeros_like(scene.time)


_BASELINES: dict[str, Callable[[_Scene], Array]] = {
    "flat": _level,
    "ramp_up": _ramp,
    "ramp_down": lambda scene: -_ramp(scene),
    "steps": _steps,
    "wash": _wash,
    "hump": _hump,
    "waves": _waves,
    "ripple": _level,  # it differs between injections, so the trace adds it
    "bleed": _bleed,
    "solvent_tail": _solvent_tail,
    "solvent_dip": _solvent_dip,
}
