"""The dextran test's own checks are given as rows of the system suitability."""

from collections.abc import Callable, Iterator, Mapping, Sequence

from analysis.core.labels import LABELS
from analysis.core.limits import compare
from analysis.errors import Incomputable
from analysis.gpc.averages import UNIT
from analysis.gpc.curves import Curve
from analysis.gpc.markers import Marker
from analysis.injection import conventions
from analysis.method.schema import MethodSettings
from analysis.results.calculation import rsd_steps, step
from analysis.results.gpc import Target
from analysis.results.output import Calculation, CriterionResult, Observation
from analysis.results.peak import Peak
from wording import coded_plural, gettext

GLUCOSE, GLUCOSE_TOLERANCE = 180, 2  # g/mol
TOLERANCE_PERCENT = 5
_Limits = tuple[str | None, str | None]


def check(
    method: MethodSettings,
    measure: str,
    limits: _Limits,
    work: Callable[[], Sequence[Calculation]],
    *,
    position: int | None = None,
    component: str | None = None,
    unrounded: bool = False,
) -> CriterionResult:
    """A check is judged as a suitability row. The last step of `work` gives its value."""
    steps: Sequence[Calculation] = ()
    why = None
    try:
        steps = work()
    except Incomputable as error:
        why = error.message
    value = steps[-1].value if steps else None
    reported, passed = compare(value, *limits, method.rounding, unrounded=unrounded)
    label = LABELS[measure]
    if position:
        label = gettext("{label}, injection {position}", label=label, position=position)
    return CriterionResult(
        measure=measure,
        label=label,
        component=component,
        value=value,
        reported=reported,
        unit=steps[-1].unit if steps else "",
        min=limits[0],
        max=limits[1],
        passed=passed,
        why=why,
        observations=(Observation(position=position, value=value),) if position else (),
        calculations=tuple(steps),
    )


def target_check(method: MethodSettings, target: Target, mw: Calculation) -> CriterionResult:
    """A target is judged unrounded: the fit is held to the tolerance itself, not to what would
    round to it.
    """
    if target.glucose:
        measure, centre, half, steps = "glucose_mass", GLUCOSE, GLUCOSE_TOLERANCE, [mw]
    else:
        inputs = {"Mw": (target.found, UNIT), "declared": (target.declared, UNIT)}
        recovery = step(gettext("Recovery"), "100 × Mw / declared", target.recovery_percent, "%", **inputs)
        measure, centre, half, steps = "dextran_recovery", 100, TOLERANCE_PERCENT, [mw, recovery]
    limits = str(centre - half), str(centre + half)
    # A component's name is data, the same in every language: control charts are grouped by it.
    name = None if target.glucose else f"Dextran {target.declared:.10g}"
    return check(
        method, measure, limits, lambda: steps, position=target.position, component=name, unrounded=True
    )


def monotonic_check(method: MethodSettings, curve: Curve) -> CriterionResult:
    volume, slope = curve.steepest_rise()

    def fall() -> list[Calculation]:
        unit = "log10 M per mL"
        return [
            step(
                gettext("Fall of the curve at {volume:.2f} mL", volume=volume),
                "−slope",
                -slope,
                unit,
                slope=(slope, unit),
            )
        ]

    return check(method, "monotonic", ("0.000", None), fall, unrounded=True)


def usp_checks(
    method: MethodSettings, markers: Sequence[Marker], glucose: Mapping[int, Peak]
) -> Iterator[CriterionResult]:
    for position, peak in glucose.items():
        yield _tailing_check(method, position, peak)

    def rsd() -> Sequence[Calculation]:
        if len(markers) < 2:
            raise Incomputable(
                coded_plural(
                    "too_few_marker_injections",
                    "It needs 2 marker injections, and there is {count}.",
                    "It needs 2 marker injections, and there are {count}.",
                    len(markers),
                )
            )
        ratios = {
            f"x{m.position}": step(
                gettext("V0/Vt, injection {position}", position=m.position),
                "V0 / Vt",
                m.void_ml / m.total_ml,
                V0=(m.void_ml, "mL"),
                Vt=(m.total_ml, "mL"),
            )
            for m in markers
        }
        return [*ratios.values(), *rsd_steps({name: ratio.value for name, ratio in ratios.items()}, "")]

    observed = tuple(Observation(position=m.position, value=m.void_ml / m.total_ml) for m in markers)
    yield check(method, "marker_rsd", (None, "1"), rsd, unrounded=True).model_copy(
        update={"observations": observed}
    )


def _tailing_check(method: MethodSettings, position: int, peak: Peak) -> CriterionResult:
    return check(
        method,
        "glucose_tailing",
        (None, "1.3"),
        lambda: [conventions.tailing(gettext("glucose"), peak)],
        position=position,
    )
