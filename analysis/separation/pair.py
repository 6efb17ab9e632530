"""A pair is the two peaks that a resolution criterion is about, in its worst injection."""

import math
from dataclasses import dataclass

from analysis.errors import Incomputable
from analysis.injection import conventions
from analysis.method.schema import Criterion, MethodSettings
from analysis.results.output import InjectionResult, NamedPeak, SequenceResult
from wording import Message, gettext


@dataclass(frozen=True)
class Pair:
    position: int
    first: NamedPeak
    second: NamedPeak
    resolution: float
    estimated: bool  # the peaks are too fused for their widths to be measured
    dead_time_min: float | None

    @property
    def spacing(self) -> float:
        """The spacing ΔtR / tR is the selectivity and retention terms together, and needs no dead time."""
        return 1 - self.first.peak.rt_min / self.second.peak.rt_min

    @property
    def plates(self) -> float:
        """The plates come from the later peak's time and the pair's mean width, so that the terms multiply to
        Rs.
        """
        return (4 * self.resolution / self.spacing) ** 2

    @property
    def alpha_and_k(self) -> tuple[float, float] | None:
        dead = self.dead_time_min
        if not dead or self.first.peak.rt_min <= dead:
            return None
        k1, k2 = (conventions.retention_factor(named.peak, dead).value for named in (self.first, self.second))
        return k2 / k1, k2

    @property
    def valley_over_height(self) -> float:
        """The valley is given as a share of the smaller peak's height.

        It is 0 where the signal comes back to the baseline.
        """
        first, second = self.first.peak, self.second.peak
        valley = first.valley_after if first.valley_after and second.valley_before else 0
        return valley / min(first.height, second.height)

    @property
    def display_name(self) -> Message:
        first, second = (
            named.component or gettext("the peak at {time:.3f} min", time=named.peak.rt_min)
            for named in (self.first, self.second)
        )
        return gettext("{first} and {second}", first=first, second=second)


def worst_pair(method: MethodSettings, result: SequenceResult, index: int) -> Pair | None:
    """The worst pair is that of the method's criterion at `index`.

    It is None where no injection holds both peaks.
    """
    criterion, judged = method.suitability[index], result.suitability[index]
    positions = [observation.position for observation in judged.observations]
    pairs = (_pair(method, criterion, result.injections[position - 1]) for position in positions)
    return min(filter(None, pairs), key=lambda pair: pair.resolution, default=None)


def _pair(method: MethodSettings, criterion: Criterion, injection: InjectionResult) -> Pair | None:
    places = {named.component: place for place, named in enumerate(injection.peaks) if named.component}
    own = places.get(criterion.component or "")
    other = places.get(criterion.other) if criterion.other else own and own - 1
    if own is None or other is None or own == other:
        return None
    first, second = (injection.peaks[place] for place in sorted((own, other)))
    if not 0 < first.peak.rt_min < second.peak.rt_min or min(first.peak.height, second.peak.height) <= 0:
        return None
    try:
        resolution, estimated = conventions.resolution(method, first.peak, second.peak).value, False
    except Incomputable:
        # A Gaussian's σ is its area over its height × √(2π), and Rs = ΔtR / (2 σ1 + 2 σ2).
        sigmas = sum(n.peak.area / 60 / (n.peak.height * math.sqrt(2 * math.pi)) for n in (first, second))
        resolution, estimated = (second.peak.rt_min - first.peak.rt_min) / (2 * sigmas), True
    return Pair(injection.position, first, second, resolution, estimated, injection.dead_time_min)
