"""How large a peak one window of a trace leaves room for, on a step, a corner or a dip.

Each trial's peak is made larger and larger, for as long as the trial fits nearly as well as the best one: a
profile likelihood. A shape that is unlike all that are tried fits badly, and so rules out little.
Times and sizes are those of `disturbance_fit`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from analysis.core.trace import Array
from analysis.second_look.blank_fit import SCALING
from analysis.second_look.disturbance_fit import DisturbanceFit, Trials
from analysis.second_look.disturbance_shapes import DIP, PLAIN_SHAPES, UNDISTURBED, Shape

WINDOW = np.arange(-24, 25) / 2
PLACES = np.arange(-6.0, 7.0)  # each stands for the peaks within half a σ of it

_DEGREE = 4  # of the smooth baseline, which must follow waves and the tail of a solvent
_LEAST_FREEDOM = 10
_ITERATIONS, _ITERATIONS_PER_SIZE = 14, 3

_WORSE = 4.0  # variances: a trial that fits this much worse than the best is ruled out
_MOST_CORRELATION = 0.8
_PEAK_MISFIT = (
    0.005  # of a peak's size, as the root of the sum of squares: no real peak has the model's shape
)
_SHAPE_MISFIT = 0.001  # likewise of the signal, for a plain shape
_LEAST_MISFIT = 1e-10
_LEFT_OVER = 2.0  # × the largest residual: such a peak could hide anywhere in the window
_STRAYING = 8.0  # likewise, if not even a disturbance was fitted
_NOISE_SHARE = 0.5  # of the least peak: a lesser root-mean-square residual is noise
_TAKEN_UP = 40.0  # × what exceeds that
_PLAIN_PEAK = 0.04  # of a peak's height: with residuals under this, nothing shows a dip beneath it
_FILLED_DIP = 4.0  # × the depth that is left. Otherwise any flat baseline could be a dip with a peak in it
_NARROW_DIP = 1.8  # the greatest rounding of a dip that a peak could fill
_CLEAR_GAIN = 2.0  # × the allowed misfit: a peak is plainly there if nothing else fits within this
_APART = 2.0  # a second peak is sought beyond this distance from one that is plainly there

_GROWTH = 1.25  # from one size of peak to the next
_SMALLEST = 0.02  # of the largest size that is asked about
_HOPELESS = 4.0  # × the allowed misfit: a trial that fits worse does not recover at another size

_SHIFT = 0.4  # how far a disturbance may move from the blank to the sample
_SHARED = 0.15  # of the signal: a blank that leaves more has another baseline

_TOP = 3.0  # of a large peak's σ: nearer to its apex, nothing is fitted
_DECAYS = (0.4, 1.0, 3.0)  # likewise: its flank is a sum of these exponentials


@dataclass(frozen=True)
class Neighbour:
    """Another peak in or near the window."""

    apex: float
    sigma: float
    is_large: bool = False


@dataclass(frozen=True)
class Bounds:
    """At each of PLACES, the sizes between which a peak is not ruled out."""

    least: Array
    most: Array


def peak_bounds(
    signal: Array,
    neighbours: Sequence[Neighbour],
    most: float,
    noise: float,
    blank: Callable[[Array], Array] | None = None,
) -> Bounds:
    """The bounds, up to `most`, of a signal that is sampled at WINDOW and is NaN where nothing was recorded.

    `noise` is the height of the least peak that stands out from the noise.
    `blank` gives the blank's signal at any time. If it has the same disturbance, no other shape is tried.
    """
    families: list[Sequence[Shape]] = [(UNDISTURBED, *PLAIN_SHAPES)]
    if blank:
        level = blank(np.zeros(1))
        amounts, shifts = (1 - SCALING, 1 + SCALING), (-_SHIFT, _SHIFT)
        families.insert(0, [Shape(lambda since, _: (blank(since) - level) / most, amounts, shifts, (0, 0))])
    for shapes in families:
        profile = _Profile.of(signal / most, neighbours, shapes)
        if not profile or not (profile.is_shared or shapes is families[-1]):
            continue
        sizes, apex = profile.largest(), profile.present_apex()
        if apex is not None:
            # One peak that is plainly there says nothing against a second one beside it.
            second = _Profile.of(signal / most - profile.best_peak(), neighbours, shapes)
            beside = np.maximum(sizes, second.largest() if second else 1)
            sizes = np.where(np.abs(PLACES - apex) > _APART, beside, sizes)
        sizes = np.where(profile.in_narrow_dip(), 1, sizes + profile.unfamiliarity(noise / most))
        return Bounds(most * profile.least(), most * np.minimum(sizes, 1))
    return Bounds(np.zeros(len(PLACES)), np.full(len(PLACES), most))


def smooth_bound(signal: Array) -> float:
    """A quick and generous bound for the whole window, from how far it strays from a smooth baseline."""
    used = np.isfinite(signal)
    if used.sum() < _LEAST_FREEDOM + _DEGREE:
        return np.inf
    smooth = np.polynomial.Polynomial.fit(WINDOW[used], signal[used], _DEGREE)
    return _STRAYING * float(np.abs(signal[used] - smooth(WINDOW[used])).max())


class _Profile:
    """The best fit of one window for each shape and each place, and the misfit that the noise allows."""

    def __init__(self, fit: DisturbanceFit) -> None:
        self._fit = fit
        trials = fit.solved(fit.first_trials(PLACES), _ITERATIONS)
        trials = trials.only(self._is_credible(trials))
        plain = self._has_shape(trials, UNDISTURBED)
        if (plain & (np.abs(trials.left).max(axis=1) < _PLAIN_PEAK * trials.sizes / trials.sigmas)).any():
            trials = trials.only(~self._has_shape(trials, DIP))
        self._trials, self._best = trials, int(trials.misfits.argmin())
        self._left = left = trials.left[self._best]
        least, total = float(left @ left) + _LEAST_MISFIT, float(fit.signal @ fit.signal)
        # Ripple, drift and a shape that is not quite right leave residuals that are not independent.
        correlation = float(np.clip(left[1:] @ left[:-1] / least, 0, _MOST_CORRELATION))
        self._allowed = least * (1 + _WORSE * (1 + correlation) / (1 - correlation) / fit.freedom)
        if UNDISTURBED in fit.shapes:
            self._allowed += _SHAPE_MISFIT**2 * total
        self.is_shared = least < _SHARED**2 * total

    @classmethod
    def of(cls, signal: Array, neighbours: Sequence[Neighbour], shapes: Sequence[Shape]) -> "_Profile | None":
        """The profile, unless the neighbours leave too few points for one."""
        used = np.isfinite(signal)
        for large in (neighbour for neighbour in neighbours if neighbour.is_large):
            used &= (WINDOW - large.apex) * -np.sign(large.apex) > _TOP * large.sigma
        times = WINDOW[used]
        if len(times) < _LEAST_FREEDOM:
            return None
        columns = [np.vander(times / WINDOW[-1], _DEGREE + 1), *(_columns(n, times) for n in neighbours)]
        fit = DisturbanceFit(times, signal[used], np.hstack(columns), shapes)
        return cls(fit) if fit.freedom >= _LEAST_FREEDOM else None

    def present_apex(self) -> float | None:
        """The apex of the peak, if any, without which nothing fits well."""
        trials, apex = self._trials, float(self._trials.apexes[self._best])
        elsewhere = trials.misfits[np.abs(trials.places - apex) > _APART]
        return apex if elsewhere.min(initial=np.inf) > _CLEAR_GAIN * self._allowed else None

    def best_peak(self) -> Array:
        """The peak of the best trial, at WINDOW."""
        return np.asarray(np.interp(WINDOW, self._fit.times, self._fit.curves(self._trials)[1][self._best]))

    def in_narrow_dip(self) -> NDArray[np.bool_]:
        """Which of PLACES lie in a dip that is about as narrow as a peak, which only makes it less deep."""
        trials, best = self._trials, self._best
        is_narrow = self._has_shape(trials, DIP)[best] and trials.roundings[best] < _NARROW_DIP
        return np.asarray(is_narrow & (np.abs(PLACES - trials.centres[best]) <= _APART))

    def unfamiliarity(self, noise: float) -> float:
        """The size of peak that a plain shape may have taken up, if the true shape is another."""
        beyond_noise = float(np.mean(self._left**2)) - (_NOISE_SHARE * noise) ** 2
        return _TAKEN_UP * max(beyond_noise, 0) ** 0.5 if UNDISTURBED in self._fit.shapes else 0

    def least(self) -> Array:
        """At the places beside a peak that is plainly there, its least size in the trials that fit well."""
        apex, trials = self.present_apex(), self._trials
        if apex is None:
            return np.zeros(len(PLACES))
        return np.where(np.abs(PLACES - apex) <= _APART, trials.sizes[self._excess(trials) <= 0].min(), 0)

    def largest(self) -> Array:
        """At each of PLACES, the size at which the last trial's misfit passes what is allowed."""
        sizes = np.full(len(PLACES), _LEFT_OVER * np.abs(self._left).max())
        trials = self._trials.only(self._trials.misfits <= _HOPELESS * self._allowed_for(self._trials))
        while len(trials.sizes):
            larger = replace(trials, sizes=np.maximum(_GROWTH * trials.sizes, trials.sizes + _SMALLEST))
            larger = self._fit.solved(larger, _ITERATIONS_PER_SIZE, keep_sizes=True)
            before, after = self._excess(trials), self._excess(larger)
            share = np.where(after > 0, before / np.minimum(before - after, -_LEAST_MISFIT), 1)
            reached = trials.sizes + np.sqrt(np.clip(share, 0, 1)) * (larger.sizes - trials.sizes)
            places = np.searchsorted(PLACES, trials.places)
            np.maximum.at(sizes, places, np.where(np.minimum(before, after) <= 0, reached, 0))
            hopeful = (larger.misfits <= _HOPELESS * self._allowed_for(larger)) & self._is_credible(larger)
            trials = larger.only(hopeful & (sizes[places] < 1) & (larger.sizes < 1))
        return sizes

    def _allowed_for(self, trials: Trials) -> Array:
        return self._allowed + np.square(_PEAK_MISFIT * trials.sizes)

    def _excess(self, trials: Trials) -> Array:
        return trials.misfits - self._allowed_for(trials)

    def _is_credible(self, trials: Trials) -> NDArray[np.bool_]:
        """Whether each trial's dip, if it has one, still shows with the peak in it."""
        dips, peaks = self._fit.curves(trials)
        shows = dips.min(axis=1) >= _FILLED_DIP * (dips + peaks).min(axis=1)
        return np.asarray(shows | ~self._has_shape(trials, DIP))

    def _has_shape(self, trials: Trials, shape: Shape) -> NDArray[np.bool_]:
        return np.array([other is shape for other in self._fit.shapes])[trials.shapes]


def _columns(neighbour: Neighbour, times: Array) -> Array:
    """Curves whose sum can follow the neighbour, whatever its exact place, width and tail."""
    since = (times - neighbour.apex) / neighbour.sigma
    if neighbour.is_large:
        distances = np.abs(since)[:, None]
        return np.asarray(np.exp((distances.min() - distances) / np.array(_DECAYS)))
    return np.asarray(np.vander(since, 4) * np.exp(-0.5 * since**2)[:, None])
