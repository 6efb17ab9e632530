"""A peak that is saturated or cut off cannot be measured."""

from analysis.errors import Incomputable
from analysis.results.peak import Peak


def distorting_flag(peak: Peak) -> str | None:
    """The flag, if any, that makes the peak's apex, area and shape wrong by an unknown amount."""
    return next((flag for flag in ("saturated", "truncated") if flag in peak.flags), None)


def usable(peak: Peak) -> Peak:
    if flag := distorting_flag(peak):
        raise Incomputable(f"The peak at {peak.rt_min:.3f} min is {flag}.")
    if not (peak.area > 0 and peak.height > 0):
        raise Incomputable(f"The peak at {peak.rt_min:.3f} min has no area above its baseline.")
    return peak
