"""Faults of a GPC method, and of a sequence table's rows under it."""

from collections.abc import Iterator
from decimal import Decimal

from analysis.checks.capabilities import gpc_settings_in_use, lot_fields
from analysis.core.labels import in_sentence
from analysis.core.schema import Fault
from analysis.gpc.curves import PolynomialCurve
from analysis.method.gpc import VISCOSITIES, Gpc
from analysis.method.schema import Method
from analysis.sequence.table import CERTIFIED, LOT_FIELDS, Injection


def settings_faults(gpc: Gpc) -> Iterator[Fault]:
    in_use = gpc_settings_in_use(gpc.calibration)
    unused = [field for field in gpc.filled_fields() if field not in in_use]
    for field in unused:
        yield (field,), f"The calibration, {in_sentence(gpc.calibration)}, does not use this."
    if unused:
        return
    if gpc.calibration == "polynomial":
        yield from _polynomial_faults(gpc)
    if (gpc.void_ml is None) != (gpc.total_ml is None):
        yield ("void_ml" if gpc.void_ml is None else "total_ml",), "Kd needs both V0 and Vt."
    elif gpc.void_ml and gpc.total_ml and gpc.total_ml <= gpc.void_ml:
        yield ("total_ml",), "Vt must be larger than V0."
    marker, limits = gpc.flow_marker, gpc.limits_ml
    if marker and limits and limits[0] < marker.volume_ml < limits[1]:
        yield ("limits_ml",), "The flow marker lies within the limits, and would be counted as sample."
    yield from _universal_faults(gpc)


def _polynomial_faults(gpc: Gpc) -> Iterator[Fault]:
    if not 2 <= len(gpc.coefficients) <= 8:
        yield ("coefficients",), "Give 2 to 8 coefficients, for a curve of order 1 to 7."
    elif not gpc.range_ml:
        yield ("range_ml",), "Give the volumes between which the coefficients hold."
    elif why := PolynomialCurve(gpc.coefficients, gpc.range_ml[0], gpc.range_ml[1]).fault():
        yield ("coefficients",), why


def _universal_faults(gpc: Gpc) -> Iterator[Fault]:
    constants = gpc.mark_houwink
    if constants is None:
        if gpc.viscometer:
            yield ("mark_houwink", "standard_k_ml_g"), "A viscometer needs the standards' K and a."
        return
    for field in ("sample_k_ml_g", "sample_a"):
        if gpc.viscometer and getattr(constants, field):
            yield ("mark_houwink", field), "The viscometer takes the place of this; leave it empty."
        elif not gpc.viscometer and not getattr(constants, field):
            yield ("mark_houwink", field), "This is required without a viscometer."
    for whose in ("standard", "sample"):
        k, a = getattr(constants, f"{whose}_k_ml_g"), getattr(constants, f"{whose}_a")
        if k and a and not VISCOSITIES[0] <= (viscosity := k * 1e5**a) <= VISCOSITIES[1]:
            yield (
                ("mark_houwink", f"{whose}_k_ml_g"),
                f"K and a give [η] = {viscosity:.3g} mL/g at 100,000 g/mol, which no polymer has. "
                "K must be in mL/g: 100 × K in dL/g.",
            )


def row_faults(method: Method, row: Injection) -> Iterator[tuple[str, str]]:
    """By column. For any method: only a GPC method takes a declared mass."""
    taken = lot_fields(method, row.type)
    for field, title in LOT_FIELDS.items():
        if field in taken and getattr(row, field) is None:
            yield field, f"A {in_sentence(row.type)} needs this: {title}."
        elif field not in taken and getattr(row, field) is not None:
            yield field, f"The method does not use this for a {row.type} injection: {title}."
    for low, high in CERTIFIED.values():
        start, end = getattr(row, low), getattr(row, high)
        if start and end and Decimal(start) > Decimal(end):
            yield high, "The range ends below its start."
    if method.gpc is None:
        return
    if row.manual:
        yield "manual", "Manual integration does not change a distribution: state the baseline and limits."
    for column in ("weight_mg", "volume_ml", "dilution"):
        given = column in row.filled_fields()
        if method.gpc.viscometer and row.type == "sample" and column != "dilution" and not given:
            yield column, "A viscometer needs the sample's concentration: give the weight and the volume."
        elif method.gpc.viscometer and row.type != "sample" and given:
            yield column, "Only a sample's concentration is used."
