"""An injection's slices are exported as a table."""

from collections.abc import Sequence

import numpy as np

from analysis.errors import Incomputable, InputError
from analysis.gpc.curves import Curve, PolynomialCurve, distribution_coefficient, fitted_curve
from analysis.gpc.elution import Elution
from analysis.gpc.slices import cut
from analysis.gpc.viscometry import by_viscometer
from analysis.injection.channels import Blanks, Read
from analysis.injection.measurement import measure
from analysis.method.gpc import Gpc
from analysis.method.schema import MethodSettings
from analysis.results.gpc import GpcCalibration
from analysis.results.output import SequenceResult
from analysis.sequence.table import Injection
from wording import coded, gettext, joined


def slice_table(
    method: MethodSettings, injections: Sequence[Injection], read: Read, result: SequenceResult, position: int
) -> tuple[list[str], list[list[float]]]:
    """The table uses the baseline, limits and calibration that the result holds, so that its sums give the
    result's numbers.
    """
    gpc, calibration = method.gpc, result.gpc
    own = next((i.gpc for i in result.injections if i.position == position), None)
    if not (gpc and calibration and own and own.distribution and own.limits_min):
        why = own.why if own else None
        lacking = coded("no_distribution", "Injection {position} has no distribution.", position=position)
        raise InputError(joined(" ", [lacking, why]))
    injection = measure(method, position, injections[position - 1], read, Blanks(method, injections, read))
    if injection.trace is None:
        raise InputError(injection.error)
    curve = _curve(gpc, calibration)
    try:
        slices = cut(gpc, injection.trace, own.baseline, own.limits_min, own.flow_factor)
        if gpc.viscometer:
            elution = Elution(slices, own.baseline, own.limits_min, own.flow_factor, 0)
            curve, _ = by_viscometer(gpc, injection, elution, curve, method.integration.algorithm)
    except Incomputable as error:
        raise InputError(error.message) from None
    volume, void, total = slices.volume, calibration.void_ml, calibration.total_ml
    start, end = calibration.range_ml or (0, 0)
    columns = {
        gettext("Time (min)"): volume / (gpc.flow_ml_min * (own.flow_factor or 1)),
        gettext("Volume (mL)"): volume,
        **({"Kd": distribution_coefficient(volume, void, total)} if void and total else {}),
        gettext("Net height ({unit})", unit=injection.unit or gettext("signal")): slices.height,
        "M (g/mol)": curve.mass(volume),
        gettext("Area (%)"): 100 * slices.weight,
        "dw/dlogM": slices.weight / slices.width / np.abs(curve.slope(volume)),
        gettext("Cumulative (%)"): 100 * (1 - slices.eluted[:-1] - slices.weight / 2),
        gettext("Within the calibration"): (volume >= start) & (volume <= end),
    }
    return list(columns), np.column_stack(list(columns.values())).tolist()


def _curve(gpc: Gpc, calibration: GpcCalibration) -> Curve:
    if calibration.fit and calibration.void_ml and calibration.total_ml:
        return fitted_curve(calibration.fit, gpc.form, (calibration.void_ml, calibration.total_ml))
    assert calibration.range_ml
    return PolynomialCurve(calibration.coefficients, *calibration.range_ml).converted(gpc.mark_houwink)
