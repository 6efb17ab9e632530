"""Retention indices: a peak's place among the n-alkanes of a ladder injection (GB 4946)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

from analysis.errors import Incomputable
from analysis.injection.validity import distorting_flag
from analysis.method.schema import MethodSettings
from analysis.results.calculation import step
from analysis.results.output import Calculation
from analysis.results.peak import Peak

INDEX_WINDOW = 5.0


@dataclass(frozen=True)
class Ladder:
    rungs: tuple[tuple[int, float], ...] = ()  # carbon number and retention time, rising
    dead_time_min: float | None = None  # given for Kovats indices, not for linear ones
    position: int = 0
    why: str | None = None  # why it gives no indices

    def index(self, rt_min: float) -> Calculation:
        """The retention index is never extrapolated. The alkanes need not be consecutive."""
        for (z, early), (n, late) in self._pairs():
            if early <= rt_min <= late:
                low, high = self._scale(early), self._scale(late)
                value = 100 * (z + (n - z) * (self._scale(rt_min) - low) / (high - low))
                times = {"tR": (rt_min, "min"), "tZ": (early, "min"), "tN": (late, "min")}
                kind, share = "Linear", "(tR − tZ) / (tN − tZ)"
                if self.dead_time_min:
                    kind, share = "Kovats", "log((tR − tM) / (tZ − tM)) / log((tN − tM) / (tZ − tM))"
                    times["tM"] = (self.dead_time_min, "min")
                name = f"{kind} index, on the ladder of injection {self.position}"
                return step(name, f"100 × (Z + (N − Z) × {share})", value, Z=z, N=n, **times)
        first, last = self.rungs[0][1], self.rungs[-1][1]
        raise Incomputable(
            f"The peak at {rt_min:.3f} min is outside the ladder, {first:.3f} to {last:.3f} min."
        )

    def time(self, index: float) -> float:
        """The retention time at this index, which is the inverse of `index`."""
        for (z, early), (n, late) in self._pairs():
            if 100 * z <= index <= 100 * n:
                low, high = self._scale(early), self._scale(late)
                scaled = low + (high - low) * (index / 100 - z) / (n - z)
                return self.dead_time_min + math.exp(scaled) if self.dead_time_min else scaled
        raise Incomputable(f"An index of {index:g} is outside the ladder.")

    def _pairs(self) -> list[tuple[tuple[int, float], tuple[int, float]]]:
        if self.why:
            raise Incomputable(self.why)
        return list(pairwise(self.rungs))

    def _scale(self, rt_min: float) -> float:
        return math.log(rt_min - self.dead_time_min) if self.dead_time_min else rt_min


NO_LADDER = Ladder(why="There is no ladder injection.")


def dead_time(method: MethodSettings, found: Mapping[str, Peak]) -> float | None:
    marker = found.get(method.retention.unretained or "")
    return marker.rt_min if marker else method.retention.dead_time_min


def ladder_of(method: MethodSettings, position: int, found: Mapping[str, Peak]) -> Ladder:
    """Every alkane must be there: with one missing, the others may have been misnamed."""

    def faulty(words: str) -> Ladder:
        return Ladder(position=position, why=f"The ladder of injection {position} {words}.")

    alkanes = {c.name: c.carbon_number for c in method.components if c.carbon_number}
    if missing := [name for name in alkanes if name not in found]:
        return faulty(f"lacks {', '.join(missing)}")
    if bad := [name for name in alkanes if distorting_flag(found[name])]:
        return faulty(f"has no true apex for {', '.join(bad)}")
    rungs = sorted((carbons, found[name].rt_min) for name, carbons in alkanes.items())
    if len(rungs) < 2 or any(early >= late for (_, early), (_, late) in pairwise(rungs)):
        return faulty("does not elute in order of carbon number")
    if method.retention.index != "kovats":
        return Ladder(tuple(rungs), None, position)
    dead = dead_time(method, found)
    if dead is None:
        return faulty(f"lacks {method.retention.unretained}, which gives the dead time")
    if dead >= rungs[0][1]:
        return faulty(f"does not start after the dead time, {dead:g} min")
    return Ladder(tuple(rungs), dead, position)
