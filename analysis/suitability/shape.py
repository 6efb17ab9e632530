"""These measures judge the efficiency, symmetry and separation of a peak."""

from analysis.errors import Incomputable
from analysis.injection import conventions
from analysis.injection.measurement import Measured
from analysis.injection.validity import usable
from analysis.results.calculation import step
from analysis.results.output import Calculation
from analysis.results.peak import Peak
from analysis.suitability.registry import Evidence, peak_measure
from wording import coded, gettext


def other_peak(evidence: Evidence, injection: Measured) -> Peak:
    """Return the peak that the criterion names as `other`, or else the one before the component's."""
    if evidence.criterion.other:
        return injection.peak(evidence.criterion.other)
    peaks = injection.integrated.peaks
    index = peaks.index(injection.peak(evidence.component))
    if index == 0:
        raise Incomputable(
            coded("no_preceding_peak", "No peak precedes {component}.", component=evidence.component)
        )
    return usable(peaks[index - 1])


@peak_measure("plates", gettext("Theoretical plates"))
def _plates(evidence: Evidence, injection: Measured) -> list[Calculation]:
    return [conventions.plates(evidence.method, injection.peak(evidence.component))]


@peak_measure("plate_height", gettext("Plate height"), setting="column_length_mm")
def _plate_height(evidence: Evidence, injection: Measured) -> list[Calculation]:
    count = conventions.plates(evidence.method, injection.peak(evidence.component))
    length = evidence.method.column_length_mm
    assert length
    height = 1000 * length / count.value
    return [
        count,
        step(gettext("Plate height"), "1000 × L / N", height, "µm", L=(length, "mm"), N=count.value),
    ]


@peak_measure("resolution", gettext("Resolution"), takes=("other",))
def _resolution(evidence: Evidence, injection: Measured) -> list[Calculation]:
    peak = injection.peak(evidence.component)
    return [conventions.resolution(evidence.method, other_peak(evidence, injection), peak)]


@peak_measure("tailing", gettext("Tailing factor"))
def _tailing(evidence: Evidence, injection: Measured) -> list[Calculation]:
    return [conventions.tailing(evidence.component, injection.peak(evidence.component))]


@peak_measure("asymmetry", gettext("Asymmetry at 10 %"))
def _asymmetry(evidence: Evidence, injection: Measured) -> list[Calculation]:
    value = injection.peak(evidence.component).asymmetry
    if value is None:
        raise Incomputable(
            coded(
                "asymmetry_width_not_measured",
                "The width of {component} at 10 % of its height cannot be measured.",
                component=evidence.component,
            )
        )
    return [step(gettext("Back over front half-width at 10 % of the height"), "As", value, As=value)]
