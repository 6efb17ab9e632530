"""These measures judge retention, absolute and relative."""

from analysis.errors import Incomputable
from analysis.injection import conventions
from analysis.injection.measurement import Measured
from analysis.results.calculation import step
from analysis.results.output import Calculation
from analysis.results.peak import Peak
from analysis.suitability.registry import Evidence, peak_measure
from analysis.suitability.shape import other_peak
from wording import coded, gettext


@peak_measure("retention_time", gettext("Retention time"))
def _retention_time(evidence: Evidence, injection: Measured) -> list[Calculation]:
    time = injection.peak(evidence.component).rt_min
    return [step(gettext("Retention time"), "tR", time, "min", tR=(time, "min"))]


@peak_measure("rrt", gettext("Relative retention"), takes=("other",))
def _relative_retention(evidence: Evidence, injection: Measured) -> list[Calculation]:
    time = injection.peak(evidence.component).rt_min
    reference = injection.peak(evidence.criterion.other or evidence.method.reference_for(evidence.component))
    value = time / reference.rt_min
    return [
        step(
            gettext("Relative retention"),
            "tR / tRef",
            value,
            tR=(time, "min"),
            tRef=(reference.rt_min, "min"),
        )
    ]


@peak_measure("retention_factor", gettext("Retention factor k"), setting="dead_time_min")
def _retention_factor(evidence: Evidence, injection: Measured) -> list[Calculation]:
    return [_factor("k", injection, injection.peak(evidence.component))]


@peak_measure("selectivity", gettext("Selectivity α"), takes=("other",), setting="dead_time_min")
def _selectivity(evidence: Evidence, injection: Measured) -> list[Calculation]:
    pair = injection.peak(evidence.component), other_peak(evidence, injection)
    first, second = sorted(pair, key=lambda peak: peak.rt_min)
    k1, k2 = _factor("k1", injection, first), _factor("k2", injection, second)
    return [k1, k2, step(gettext("Selectivity α"), "k2 / k1", k2.value / k1.value, k1=k1.value, k2=k2.value)]


@peak_measure("effective_plates", gettext("Effective plates"), setting="dead_time_min")
def _effective_plates(evidence: Evidence, injection: Measured) -> list[Calculation]:
    peak = injection.peak(evidence.component)
    return [conventions.plates(evidence.method, peak, _dead_time(injection, peak))]


def _factor(symbol: str, injection: Measured, peak: Peak) -> Calculation:
    return conventions.retention_factor(peak, _dead_time(injection, peak), symbol)


def _dead_time(injection: Measured, peak: Peak) -> float:
    dead = injection.dead_time_min
    if dead is None:
        raise Incomputable(
            coded("no_dead_time", "No injection shows the unretained component, so there is no dead time.")
        )
    if peak.rt_min <= dead:
        raise Incomputable(
            coded(
                "peak_before_dead_time",
                "The peak at {time:.3f} min is not after the dead time, {dead_time:g} min.",
                time=peak.rt_min,
                dead_time=dead,
            )
        )
    return dead
