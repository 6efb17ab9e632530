"""A method's GPC section is checked for faults that lie between its fields."""

from collections.abc import Iterator

from analysis.core.labels import in_sentence
from analysis.core.schema import Fault
from analysis.gpc.curves import PolynomialCurve
from analysis.method.gpc import VISCOSITIES, Gpc
from wording import coded

_ALWAYS = {
    *("calibration", "flow_ml_min", "baseline_ml", "limits_ml", "negative_slices", "max_outside_percent"),
    *("shares", "mv_exponent", "void_volume"),
}
_CURVES = _ALWAYS | {"void_ml", "total_ml", "mark_houwink", "flow_marker", "viscometer"}
# By kind of calibration, the fields of Gpc that it uses. The others must keep their defaults.
GPC_SETTINGS = {
    "narrow": _CURVES | {"order"},
    "polynomial": _CURVES | {"coefficients", "range_ml"},
    "dextran": _ALWAYS | {"fractions", "sections", "form", "performance_required", "fit_days"},
}


def settings_faults(gpc: Gpc) -> Iterator[Fault]:
    in_use = GPC_SETTINGS[gpc.calibration]
    unused = [field for field in gpc.filled_fields() if field not in in_use]
    for field in unused:
        yield (
            (field,),
            coded(
                "unused_by_gpc_calibration",
                "The calibration, {calibration}, does not use this.",
                calibration=in_sentence(gpc.calibration),
            ),
        )
    if unused:
        return
    if gpc.calibration == "polynomial":
        yield from _polynomial_faults(gpc)
    if (gpc.void_ml is None) != (gpc.total_ml is None):
        yield (
            ("void_ml" if gpc.void_ml is None else "total_ml",),
            coded("kd_needs_both_volumes", "Kd needs both V0 and Vt."),
        )
    elif gpc.void_ml and gpc.total_ml and gpc.total_ml <= gpc.void_ml:
        yield ("total_ml",), coded("total_volume_not_above_void", "Vt must be larger than V0.")
    marker, limits = gpc.flow_marker, gpc.limits_ml
    if marker and limits and limits[0] < marker.volume_ml < limits[1]:
        yield (
            ("limits_ml",),
            coded(
                "flow_marker_within_limits",
                "The flow marker lies within the limits, and would be counted as sample.",
            ),
        )
    yield from _universal_faults(gpc)


def _polynomial_faults(gpc: Gpc) -> Iterator[Fault]:
    if not 2 <= len(gpc.coefficients) <= 8:
        yield (
            ("coefficients",),
            coded("coefficient_count", "Give 2 to 8 coefficients, for a curve of order 1 to 7."),
        )
    elif not gpc.range_ml:
        yield (
            ("range_ml",),
            coded("coefficient_range_missing", "Give the volumes between which the coefficients hold."),
        )
    elif why := PolynomialCurve(gpc.coefficients, gpc.range_ml[0], gpc.range_ml[1]).fault():
        yield ("coefficients",), why


def _universal_faults(gpc: Gpc) -> Iterator[Fault]:
    constants = gpc.mark_houwink
    if constants is None:
        if gpc.viscometer:
            yield (
                ("mark_houwink", "standard_k_ml_g"),
                coded("viscometer_needs_constants", "A viscometer needs the standards' K and a."),
            )
        return
    for field in ("sample_k_ml_g", "sample_a"):
        if gpc.viscometer and getattr(constants, field):
            yield (
                ("mark_houwink", field),
                coded(
                    "viscometer_replaces_constant", "The viscometer takes the place of this. Leave it empty."
                ),
            )
        elif not gpc.viscometer and not getattr(constants, field):
            yield (
                ("mark_houwink", field),
                coded("constant_needed_without_viscometer", "This is required without a viscometer."),
            )
    for whose in ("standard", "sample"):
        k, a = getattr(constants, f"{whose}_k_ml_g"), getattr(constants, f"{whose}_a")
        if k and a and not VISCOSITIES[0] <= (viscosity := k * 1e5**a) <= VISCOSITIES[1]:
            yield (
                ("mark_houwink", f"{whose}_k_ml_g"),
                coded(
                    "implausible_mark_houwink",
                    "K and a give [η] = {viscosity:.3g} mL/g at 100,000 g/mol, which no polymer has. K "
                    "must be in mL/g: 100 × K in dL/g.",
                    viscosity=viscosity,
                ),
            )
