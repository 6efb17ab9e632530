"""Checks that amend a peak table work on single peaks. They take sums apart, and add them again."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from analysis.injection.measurement import Measured
from analysis.peaks.sums import sum_window_of, summed
from analysis.results.peak import Peak, Window


def with_sums_apart(injection: Measured) -> Measured:
    """Return the injection with each sum's own peaks. The tallest of them bears the sum's name."""
    if (single := injection.integrated.unsummed) is None:
        return injection
    by_time = {peak.rt_min: peak for peak in single.peaks if not peak.negative}
    found = {
        name: by_time[peak.rt_min] if "sum" in peak.flags else peak
        for name, peak in injection.identified.found.items()
    }
    return replace(injection, integrated=single, identified=replace(injection.identified, found=found))


def with_sums_added(injection: Measured, windows: Sequence[Window], apart: Collection[Peak] = ()) -> Measured:
    """Return the injection with each window's peaks as one named sum. Those in `apart` stay single."""
    if not windows:
        return injection
    single, integrated = injection.integrated.peaks, summed(injection.integrated, windows, apart)
    sums = {sum_window_of(peak, windows): peak for peak in integrated.peaks if "sum" in peak.flags}
    found = {
        name: sums.get(sum_window_of(peak, windows), peak) if peak in single and peak not in apart else peak
        for name, peak in injection.identified.found.items()
    }
    return replace(injection, integrated=integrated, identified=replace(injection.identified, found=found))
