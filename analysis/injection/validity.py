"""A peak that is saturated or cut off cannot be measured."""

from analysis.errors import Incomputable
from analysis.results.peak import Peak
from wording import coded


def distorting_flag(peak: Peak) -> str | None:
    """Return the flag, if any, that makes the peak's apex, area and shape wrong by an unknown amount."""
    return next((flag for flag in ("saturated", "truncated") if flag in peak.flags), None)


def usable(peak: Peak) -> Peak:
    if (flag := distorting_flag(peak)) == "saturated":
        raise Incomputable(
            coded("peak_saturated", "The peak at {time:.3f} min is saturated.", time=peak.rt_min)
        )
    if flag:
        raise Incomputable(
            coded("peak_truncated", "The peak at {time:.3f} min is truncated.", time=peak.rt_min)
        )
    if not (peak.area > 0 and peak.height > 0):
        raise Incomputable(
            coded(
                "peak_without_area",
                "The peak at {time:.3f} min has no area above its baseline.",
                time=peak.rt_min,
            )
        )
    return peak
