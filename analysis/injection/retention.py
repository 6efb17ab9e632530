"""A retention index is a peak's place among the n-alkanes of a ladder injection (GB 4946)."""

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
from wording import Message, coded, gettext

INDEX_WINDOW = 5.0


@dataclass(frozen=True)
class Ladder:
    rungs: tuple[tuple[int, float], ...] = ()  # carbon number and retention time, rising
    dead_time_min: float | None = None  # given for Kovats indices, not for linear ones
    position: int = 0
    why: Message | None = None  # why it gives no indices

    def index(self, rt_min: float) -> Calculation:
        """The retention index is never extrapolated. The alkanes need not be consecutive."""
        for (z, early), (n, late) in self._pairs():
            if early <= rt_min <= late:
                low, high = self._scale(early), self._scale(late)
                value = 100 * (z + (n - z) * (self._scale(rt_min) - low) / (high - low))
                times = {"tR": (rt_min, "min"), "tZ": (early, "min"), "tN": (late, "min")}
                kind, share = gettext("Linear index"), "(tR − tZ) / (tN − tZ)"
                if self.dead_time_min:
                    kind = gettext("Kovats index")
                    share = "log((tR − tM) / (tZ − tM)) / log((tN − tM) / (tZ − tM))"
                    times["tM"] = (self.dead_time_min, "min")
                name = gettext(
                    "{index}, on the ladder of injection {ladder_position}",
                    index=kind,
                    ladder_position=self.position,
                )
                return step(name, f"100 × (Z + (N − Z) × {share})", value, Z=z, N=n, **times)
        first, last = self.rungs[0][1], self.rungs[-1][1]
        raise Incomputable(
            coded(
                "peak_outside_ladder",
                "The peak at {time:.3f} min is outside the ladder, {first:.3f} to {last:.3f} min.",
                time=rt_min,
                first=first,
                last=last,
            )
        )

    def time(self, index: float) -> float:
        """Return the retention time at this index, which is the inverse of `index`."""
        for (z, early), (n, late) in self._pairs():
            if 100 * z <= index <= 100 * n:
                low, high = self._scale(early), self._scale(late)
                scaled = low + (high - low) * (index / 100 - z) / (n - z)
                return self.dead_time_min + math.exp(scaled) if self.dead_time_min else scaled
        raise Incomputable(
            coded("index_outside_ladder", "An index of {index:g} is outside the ladder.", index=index)
        )

    def _pairs(self) -> list[tuple[tuple[int, float], tuple[int, float]]]:
        if self.why:
            raise Incomputable(self.why)
        return list(pairwise(self.rungs))

    def _scale(self, rt_min: float) -> float:
        return math.log(rt_min - self.dead_time_min) if self.dead_time_min else rt_min


NO_LADDER = Ladder(why=coded("no_ladder", "There is no ladder injection."))


def dead_time(method: MethodSettings, found: Mapping[str, Peak]) -> float | None:
    marker = found.get(method.retention.unretained or "")
    return marker.rt_min if marker else method.retention.dead_time_min


def ladder_of(method: MethodSettings, position: int, found: Mapping[str, Peak]) -> Ladder:
    """Return the ladder that an injection shows, or one that says why it gives no indices."""
    try:
        rungs = _rungs(method, position, found)
        if method.retention.index != "kovats":
            return Ladder(rungs, None, position)
        return Ladder(rungs, _kovats_dead_time(method, position, found, rungs[0][1]), position)
    except Incomputable as why:
        return Ladder(position=position, why=why.message)


def _rungs(method: MethodSettings, position: int, found: Mapping[str, Peak]) -> tuple[tuple[int, float], ...]:
    """Every alkane must be there: with one missing, the others may have been misnamed."""
    alkanes = {c.name: c.carbon_number for c in method.components if c.carbon_number}
    if missing := [name for name in alkanes if name not in found]:
        raise Incomputable(
            coded(
                "ladder_lacks_alkanes",
                "The ladder of injection {position} lacks {components}.",
                position=position,
                components=missing,
            )
        )
    if bad := [name for name in alkanes if distorting_flag(found[name])]:
        raise Incomputable(
            coded(
                "ladder_without_apex",
                "The ladder of injection {position} has no true apex for {components}.",
                position=position,
                components=bad,
            )
        )
    rungs = sorted((carbons, found[name].rt_min) for name, carbons in alkanes.items())
    if len(rungs) < 2 or any(early >= late for (_, early), (_, late) in pairwise(rungs)):
        raise Incomputable(
            coded(
                "ladder_out_of_order",
                "The ladder of injection {position} does not elute in order of carbon number.",
                position=position,
            )
        )
    return tuple(rungs)


def _kovats_dead_time(
    method: MethodSettings, position: int, found: Mapping[str, Peak], first_alkane_min: float
) -> float:
    dead = dead_time(method, found)
    if dead is None:
        raise Incomputable(
            coded(
                "ladder_lacks_unretained",
                "The ladder of injection {position} lacks {component}, which gives the dead time.",
                position=position,
                component=method.retention.unretained,
            )
        )
    if dead >= first_alkane_min:
        raise Incomputable(
            coded(
                "ladder_before_dead_time",
                "The ladder of injection {position} does not start after the dead time, {dead_time:g} min.",
                position=position,
                dead_time=dead,
            )
        )
    return dead
