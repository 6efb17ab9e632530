"""V0 and Vt are read from the marker solution."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from analysis.errors import Incomputable
from analysis.gpc.elution import Chromatogram
from analysis.injection.validity import usable
from analysis.method.schema import MethodSettings
from analysis.results.peak import Peak
from wording import coded

_SMALLEST = 0.02  # of the tallest peak
_APART = 1.1  # Vt / V0 is about 2 on any column: a peak closer than this belongs to the first


@dataclass(frozen=True)
class Marker:
    position: int
    void_ml: float
    total_ml: float
    glucose: Peak


def void_convention(method: MethodSettings) -> str:
    stated = method.gpc.void_volume if method.gpc else None
    return stated or ("inflection" if method.convention == "usp" else "apex")


def read_marker(position: int, chromatogram: Chromatogram, convention: str) -> Marker:
    tallest = max((peak.height for peak in chromatogram.peaks), default=0)
    peaks = [peak for peak in chromatogram.peaks if peak.height >= _SMALLEST * tallest]
    if not peaks:
        raise Incomputable(
            coded("no_marker_peaks", "The marker needs two peaks, for V0 and glucose, and it has none.")
        )
    if peaks[-1].rt_min < _APART * peaks[0].rt_min:
        raise Incomputable(
            coded(
                "marker_peak_missing",
                "The marker needs two peaks, for V0 and glucose, and it has only one, at {volume:.2f} mL.",
                volume=chromatogram.volume(peaks[0]),
            )
        )
    first = usable(peaks[0])
    glucose = chromatogram.only_peak((_APART * chromatogram.volume(first), np.inf))
    void_min = first.rt_min if convention == "apex" else _inflection(chromatogram, first)
    return Marker(position, void_min * chromatogram.ml_per_min, chromatogram.volume(glucose), glucose)


def _inflection(chromatogram: Chromatogram, peak: Peak) -> float:
    """The inflection is where a polynomial through the peak's front is steepest, in minutes."""
    time, signal = chromatogram.trace.time_min, chromatogram.trace.signal
    net = signal - np.interp(time, *np.transpose(peak.baseline))
    foot = time[(time < peak.rt_min) & (net < 0.1 * peak.height)].max(initial=peak.start_min)
    front = (time >= foot) & (time <= peak.rt_min)
    if front.sum() < 5:
        raise Incomputable(
            coded(
                "void_peak_too_few_points",
                "The V0 peak has too few points on its front for an inflection point.",
            )
        )
    slope = Polynomial.fit(time[front], net[front], min(5, front.sum() - 1)).deriv()
    fine = np.linspace(foot, peak.rt_min, 2001)[200:-200]
    return float(fine[np.argmax(slope(fine))])
