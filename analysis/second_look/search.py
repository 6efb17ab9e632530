"""The second look at one trace."""

from dataclasses import replace

import numpy as np

from analysis.core.trace import Array, Trace
from analysis.second_look.bumps import find_bumps
from analysis.second_look.features import Feature, Outline, SecondLook, time_of
from analysis.second_look.overloading import find_covered_peaks
from analysis.second_look.shoulders import find_shoulders, flanks_of

_MOST_LARGE_PEAKS = 4  # whose flanks are searched for shoulders
_LARGE_SHARE = 0.02  # of the tallest
_FEWEST_POINTS = 3  # across the half height of a peak whose flanks can be fitted


def look_at(trace: Trace, *, negative_too: bool = False) -> SecondLook:
    """Everything in the trace that has the shape of a peak. With `negative_too`, dips are features too."""
    start_min, step_min, signal = _evenly(trace)
    bumps = find_bumps(signal, start_min, step_min)
    features, large = list(bumps), _large(bumps, step_min)
    for peak in large:
        features += find_shoulders(signal, start_min, step_min, peak, bumps)
        features += find_covered_peaks(signal, start_min, step_min, peak)
    if negative_too:
        features += [replace(dip, negative=True) for dip in find_bumps(-signal, start_min, step_min)]
    return SecondLook(
        tuple(sorted(features, key=time_of)),
        tuple(flanks_of(signal, start_min, step_min, peak) for peak in large),
        Outline.of(signal, start_min, step_min),
    )


def _evenly(trace: Trace) -> tuple[float, float, Array]:
    """The first time, the step and the signal on an even axis. Times that were only rounded count as even."""
    time, signal = np.asarray(trace.time_min, dtype=float), np.asarray(trace.signal, dtype=float)
    even, step = np.linspace(time[0], time[-1], len(time), retstep=True)
    if np.abs(time - even).max() > 0.6 * step:
        finest = max(float(np.quantile(np.diff(time), 0.1)), float(step) / 4)
        even, step = np.linspace(time[0], time[-1], round((time[-1] - time[0]) / finest) + 1, retstep=True)
        signal = np.interp(even, time, signal)
    return float(time[0]), float(step), signal


def _large(bumps: list[Feature], step_min: float) -> list[Feature]:
    """The sharpest tall bumps, each once. Height over width keeps humps and washes from ranking first."""
    chosen: list[Feature] = []
    wide = [bump for bump in bumps if bump.width_min >= _FEWEST_POINTS * step_min]
    tallest = max((bump.height for bump in wide), default=0)
    for bump in sorted(wide, key=lambda bump: -bump.height / bump.width_min):
        if bump.height < _LARGE_SHARE * tallest or len(chosen) == _MOST_LARGE_PEAKS:
            continue
        if not any(
            abs(bump.rt_min - other.rt_min) < max(bump.width_min, other.width_min) for other in chosen
        ):
            same = (b for b in wide if abs(b.rt_min - bump.rt_min) < bump.width_min / 2)
            chosen.append(max((b for b in same if b.width_min < 1.5 * bump.width_min), key=lambda b: b.area))
    return chosen
