"""An unknown peak gets a name, which is the same in all injections of its sample."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.quantitation.screening import tolerance_min
from analysis.results.peak import Peak
from wording import Message, coded


@dataclass(frozen=True)
class _Place:
    at: float  # a relative retention, or a time in minutes
    is_relative: bool

    def name(self, decimals: int) -> Message:
        """The name is the result's component. Programs find the result by its English, so that stays."""
        figure = f"{self.at:.{decimals}f}"
        if self.is_relative:
            return coded("unknown_at_rrt", "Unknown at RRT {rrt}", rrt=figure)
        return coded("unknown_at_time", "Unknown at {time} min", time=figure)


class UnknownNames:
    """These are the unknowns that one sample's injections have shown so far."""

    def __init__(self) -> None:
        self._places: dict[str, _Place] = {}

    @property
    def in_order(self) -> list[str]:
        return sorted(self._places, key=lambda name: self._places[name].at)

    def name(self, peaks: Sequence[Peak], main: Peak | None) -> dict[str, Peak]:
        """Name an injection's unknowns by relative retention, or by time if it has no main peak."""
        scale, is_relative = main.rt_min if main else 1.0, main is not None
        pairs = [
            (abs(peak.rt_min - place.at * scale), name, peak)
            for name, place in self._places.items()
            for peak in peaks
            if place.is_relative == is_relative
        ]
        named: dict[str, Peak] = {}
        for distance, name, peak in sorted(pairs, key=lambda pair: pair[0]):
            if distance <= tolerance_min(peak) and name not in named and peak not in named.values():
                named[name] = peak
        for peak in (peak for peak in peaks if peak not in named.values()):
            place = _Place(peak.rt_min / scale, is_relative)
            name = next(name for name in map(place.name, range(2, 40)) if name not in self._places)
            named[name], self._places[name] = peak, place
        return named
