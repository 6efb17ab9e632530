"""The traces and helpers that the tests of algorithm v2's controls and manual edits share."""

import math

from analysis.peaks import integrate
from tests.analysis.peaks.shapes import TIME, events, gaussian, noisy, share_below, tailing

SIGMA = 0.05
THREE = noisy(gaussian(2, 800) + gaussian(5, 500) + gaussian(8, 300), 0.002)
RISING = noisy(gaussian(2, 800) + gaussian(5, 500) + gaussian(8, 300) + TIME, 0.002)
PAIR = noisy(gaussian(5, 500) + gaussian(5.2, 500), 0.002)
PARENT = tailing(2, 30000, 0.05, 0.3)
RIDER = noisy(PARENT + gaussian(3.2, 100, 0.04) + gaussian(8, 300))


def peaks(trace, *rows, manual=(), **settings):
    return integrate(trace, events(*rows, **settings), manual).peaks


def above_chord(area, before, after):
    """The area of a Gaussian above the line between its points at so many σ before and after its apex."""
    chord = (
        (math.exp(-(before**2) / 2) + math.exp(-(after**2) / 2))
        / 2
        * (before + after)
        / math.sqrt(2 * math.pi)
    )
    return area * (share_below(after) - share_below(-before) - chord)
