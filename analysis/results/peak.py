"""The integrator gives back these peaks."""

from dataclasses import dataclass

from analysis.core.trace import Window


@dataclass(frozen=True)
class Peak:
    """A peak's times and widths are in minutes, its height in the signal's unit, and its area in that unit ×
    seconds.

    What cannot be measured is None. A negative peak has a positive height and area, and `negative` set.
    """

    rt_min: float
    start_min: float
    end_min: float
    height: float
    area: float
    baseline: tuple[tuple[float, float], ...]  # (time, signal) from start to end: what the area stands on
    code: str  # how it starts and ends: B baseline, V valley, S shoulder, T tangent, E exponential, M manual,
    # D forced drop line, H horizontal
    negative: bool = False
    width_half: float | None = None
    width_tangent: float | None = None  # between the inflection tangents, at the baseline
    width_5: float | None = None  # at 5 % of the height
    front_5: float | None = None  # from the leading edge to the apex, at 5 %
    tailing: float | None = None
    asymmetry: float | None = None  # back / front at 10 %
    plates: float | None = None  # by half height
    valley_before: float | None = None  # height above the baseline of a valley shared with a neighbour
    valley_after: float | None = None
    # "saturated", "undersampled", "truncated", "shoulder" (unsplit), "manual", "sum"
    flags: tuple[str, ...] = ()


@dataclass(frozen=True)
class Integrated:
    peaks: tuple[Peak, ...]  # in order of retention time
    noise: float  # standard deviation of the baseline, in the signal's unit
    inhibited: tuple[Peak, ...] = ()  # found inside inhibit windows: never counted, shown to the reviewer
    automatic: tuple[Peak, ...] | None = None  # before the manual edits, where there were any
    spikes_min: tuple[float, ...] = ()  # times of the points that were bridged as spikes
    too_small: tuple[Peak, ...] = ()  # clear of the noise, but under the minimum area or height
    sum_windows: tuple[Window, ...] = ()  # the peaks in each of these are reported as one
    unsummed: "Integrated | None" = None  # with each peak by itself, where there are such windows
    unapplied_points_min: tuple[float, ...] = ()  # forced baseline points that would have cost a peak
