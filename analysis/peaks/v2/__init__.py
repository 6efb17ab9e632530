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
from analysis.peaks.v2.carriers import outline_in_layers
from analysis.peaks.v2.screening import peaks_and_dips
from analysis.peaks.v2.smoothing import Smoother

_SHORT = 256  # points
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
    noise = estimate_noise(signal)
    if len(signal) >= _SHORT:
        return noise
    # A quarter of the fourth differences of white noise lie within 2.7 of its standard deviations.
    changes = np.sort(np.abs(np.diff(signal, 4)))
    most = max(5 * float(changes[len(changes) // 4]) / 2.7, noise.by_window[0] / 30)
    return Noise(tuple(min(each, most) for each in noise.by_window))
