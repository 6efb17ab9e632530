"""Algorithm v2: find what is peak and what is baseline first, and then divide the area between them.

docs/integration.md walks through the steps. Approved methods rest on these numbers, and tests/compatibility
holds them: once it is released, a better rule belongs in a newer algorithm.
"""

import numpy as np

from analysis.core.trace import Array
from analysis.peaks.grid import Grid
from analysis.peaks.noise_estimate import Noise, estimate_noise
from analysis.peaks.span import Outlines
from analysis.peaks.spikes import remove_spikes
from analysis.peaks.timetable import Timetable
from analysis.peaks.v2.screening import peaks_and_dips
from analysis.peaks.v2.smoothing import Smoother
from analysis.peaks.v2.stacked_peaks import outline_in_layers

_SHORT = 256  # points
_CURVE_GROWTH = 3  # as a window doubles; about a line, a parabola's spread grows fourfold
_LOWEST_CLIPPED = 200  # times the noise: the digitiser's steps alone can make a lower top flat


def outline_peaks(time: Array, signal: Array, timetable: Timetable) -> Outlines:
    """The limits and baselines of a trace's peaks."""
    noise = _noise(signal)
    signal, spikes = remove_spikes(time, signal, noise.short_term)
    smoother = Smoother(Grid(time, signal))
    outlines = outline_in_layers(smoother, peaks_and_dips(smoother, noise, timetable), timetable)
    spans, local_noise = [each.span for each in outlines], [each.noise for each in outlines]
    lowest_clipped = _LOWEST_CLIPPED * noise.by_window[0]
    return Outlines(signal, spikes, smoother.grid, noise.short_term, spans, local_noise, lowest_clipped)


def _noise(signal: Array) -> Noise:
    """The trace's noise. A short trace may have no quiet stretch, so its finest scatter sets a bound."""
    by_window = estimate_noise(signal).by_window
    # Where it never levels off but keeps growing as a curve does, the longer windows hold small peaks.
    while len(by_window) > 1 and by_window[-1] > _CURVE_GROWTH * by_window[-2]:
        by_window = by_window[:-1]
    noise = Noise(by_window)
    if len(signal) >= _SHORT:
        return noise
    # A quarter of the fourth differences of white noise lie within 2.7 of its standard deviations.
    changes = np.sort(np.abs(np.diff(signal, 4)))
    most = max(5 * float(changes[len(changes) // 4]) / 2.7, noise.by_window[0] / 30)
    return Noise(tuple(min(each, most) for each in noise.by_window))
