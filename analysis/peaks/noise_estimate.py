"""The trace's own noise, taken from its quietest stretches."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analysis.core.trace import Array

_SHORTEST = 16  # points in a window
_MOST_WINDOWS = 1024  # of one length; more add time but no precision
_QUIET_SHARE = 0.15  # of the windows: these are taken to hold no peak
_ALIKE = 2.5  # times their spread: so are windows up to here
_SKEWED = 0.5  # noise is symmetrical and peaks are not
_FASTEST_GROWTH = 5  # about a line, smooth noise grows at most fourfold when the window doubles
_CONTRAST = 30  # a window this much louder than the noise holds a peak beyond doubt


@dataclass(frozen=True)
class Noise:
    """Standard deviations about a straight line, in windows of 16, 32, 64... points.

    Filtered noise and baseline wander show only in longer windows, so a wide peak is judged against those.
    """

    by_window: tuple[float, ...]

    def for_width(self, points: int) -> float:
        """The noise that a peak this wide must stand out from: that of a window some ten times as long."""
        rung = max(points, 4).bit_length() - 1
        return self.by_window[min(rung, len(self.by_window) - 1)]

    @property
    def short_term(self) -> float:
        """Where the noise first stops growing with the window: past the detector's filter, before wander."""
        levelled = (longer for shorter, longer in pairwise(self.by_window) if longer < 1.3 * shorter)
        return next(levelled, self.by_window[-1])


def estimate_noise(signal: Array) -> Noise:
    """Lengthen the window until even the quiet windows hold peaks, or there are too few windows."""
    floor = _resolution(signal)
    signal = _without_padding(signal)
    rungs: list[float] = []
    length = min(_SHORTEST, len(signal))
    while not rungs or length <= len(signal) // 8:
        windows, spreads = _windows(signal, length)
        rungs.append(max(_quiet_spread(spreads), floor, *rungs[-1:]))
        sudden = len(rungs) > 1 and rungs[-1] > _FASTEST_GROWTH * rungs[-2]
        if sudden or _skewness(windows[: max(len(windows) // 4, 1)]) > _SKEWED:
            before = _before_peaks(rungs, signal, floor)
            if spreads[-1] > _CONTRAST * before[-1]:
                return Noise(before)
        length *= 2
    return Noise(tuple(rungs))


def detrended_rows(rows: Array) -> Array:
    """Each row of evenly spaced points, less its least-squares line."""
    length = rows.shape[1]
    x = np.arange(length) - (length - 1) / 2
    rows = rows - rows.sum(axis=1, keepdims=True) / length
    rows -= (rows * x).sum(axis=1, keepdims=True) / (x * x).sum() * x
    return rows


def _before_peaks(rungs: list[float], signal: Array, floor: float) -> tuple[float, ...]:
    """The rungs below the rise that the peaks caused, held down by the quietest window of a crowded trace."""
    count = len(rungs)
    while count > 1 and rungs[count - 1] > 1.6 * rungs[count - 2]:
        count -= 1
    if count > 1:
        return tuple(rungs[:count])
    quietest = float(_windows(signal, min(2 * _SHORTEST, len(signal)))[1][0])
    return (max(min(rungs[0], 3 * quietest), floor),)


def _windows(signal: Array, length: int) -> tuple[Array, Array]:
    """Windows as rows, each less its least-squares line, and their standard deviations; quietest first."""
    count = len(signal) // length
    rows = detrended_rows(signal[: count * length].reshape(count, length)[:: -(-count // _MOST_WINDOWS)])
    spreads = np.sqrt((rows * rows).sum(axis=1) / (length - 2))
    order = spreads.argsort(kind="stable")
    return rows[order], spreads[order]


def _quiet_spread(spreads: Array) -> float:
    """Pooled over the quiet windows and all that resemble them, as the quietest are so partly by chance."""
    quiet = spreads[: spreads.searchsorted(_ALIKE * spreads[int(_QUIET_SHARE * len(spreads))], side="right")]
    return float((quiet * quiet).sum() / len(quiet)) ** 0.5


def _skewness(rows: Array) -> float:
    """The middle one of the rows' skewnesses."""
    squares = rows * rows
    sums = squares.sum(axis=1)
    skewness = (squares * rows).sum(axis=1) * rows.shape[1] ** 0.5 / np.maximum(sums**1.5, 1e-300)
    return float(np.sort(skewness)[(len(rows) - 1) // 2])


def _resolution(signal: Array) -> float:
    """The least noise to assume: half the digitiser's step, and a ten-millionth of the range."""
    steps = np.abs(np.diff(signal))
    least = 1e-7 * float(np.ptp(signal)) + 1e-13 * abs(float(signal[0]))
    moves = steps[steps > least]
    if len(moves) in (0, len(steps)):
        return least
    # One smallest step is an accident of a flat, noiseless trace; a digitiser's step recurs.
    smallest = float(moves.min())
    return max(least, smallest / 2) if np.count_nonzero(moves < 1.5 * smallest) > 8 else least


def _without_padding(signal: Array) -> Array:
    """Leave out long constant runs (padding, clipping) when the rest of the trace is plainly noisy."""
    steps = np.diff(signal)
    moving = np.flatnonzero(steps)
    runs = np.diff(moving, prepend=-1, append=len(steps))
    if runs.max() < _SHORTEST:
        return signal
    turns = np.count_nonzero(np.diff(steps[moving] > 0))
    rest = signal[np.repeat(runs < _SHORTEST, runs)]
    return rest if turns > max(50, len(moving) / 20) and len(rest) > 4 * _SHORTEST else signal
