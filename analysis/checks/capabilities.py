"""What a method asks of a sequence table, and which results it can give: for forms and specifications."""

from collections.abc import Mapping
from typing import NamedTuple

from analysis.core.labels import LABELS
from analysis.core.units import mg_per_ml
from analysis.method.gpc import Gpc
from analysis.method.schema import Component, Method
from analysis.sequence.table import CERTIFIED

_SHARES = ("normalisation", "impurities")  # the techniques that give per cent of the sample's own peaks
_ON_CURVES = ("external", "internal")  # those that read a sample off its standards' curve
OF_ALL_IMPURITIES = ("unspecified_percent", "total_impurities_percent")  # results without a component

_ALWAYS = {
    *("technique", "response", "unit", "variability", "preparation_variability_percent"),
    *("name", "rt_min", "window_min", "rrt", "reference", "pick", "main", "negative", "solvent"),
    *("carbon_number", "retention_index", "index_window"),
}
_AMOUNT_SETTINGS = {"confidence_percent", "dried_basis", "salt_factor", "label_claim_mg"}
_CURVE_SETTINGS = _AMOUNT_SETTINGS | {
    *("curve", "weighting", "bracketing", "calibration_days", "linearity_percent", "spike_recovery"),
    "injection_variability_percent",
}
_SHARE_SETTINGS = {
    *("correction_factor", "correction_factors", "reporting_threshold_percent"),
    "injection_variability_percent",
}
_SETTINGS = {
    "external": _CURVE_SETTINGS,
    "internal": _CURVE_SETTINGS | {"internal_standard", "correction_factor"},
    "addition": _AMOUNT_SETTINGS
    | {"neighbour", "internal_standard", "correction_factor", "injection_variability_percent"},
    "normalisation": _SHARE_SETTINGS,
    "impurities": _SHARE_SETTINGS | {"impurity_basis"},
}
# What a GPC method uses of Quantitation and Component: its components serve suitability criteria only.
GPC_QUANTITATION = {
    *("variability", "preparation_variability_percent", "injection_variability_percent"),
    *("name", "rt_min", "window_min", "rrt", "reference", "pick", "main", "negative"),
}
_GPC_ALWAYS = {
    *("calibration", "flow_ml_min", "baseline_ml", "limits_ml", "negative_slices", "max_outside_percent"),
    *("shares", "mv_exponent", "void_volume"),
}
_GPC_CURVES = {"void_ml", "total_ml", "mark_houwink", "flow_marker", "viscometer"}
_GPC_SETTINGS = {
    "narrow": _GPC_CURVES | {"order"},
    "polynomial": _GPC_CURVES | {"coefficients", "range_ml"},
    "dextran": {"fractions", "sections", "form", "performance_required", "fit_days"},
}
_MASSES = ("mn", "mw", "mz", "mv", "mp", "mw_high_10", "mw_low_10", "mn_corrected", "mw_corrected")
CORRECTED = ("mn_corrected", "mw_corrected", "dispersity_corrected")
OF_GPC = {*_MASSES, *CORRECTED, "dispersity", "intrinsic_viscosity", "share_percent", "outside_percent", "kd"}
_UNITS = {
    **dict.fromkeys(_MASSES, "g/mol"),
    **dict.fromkeys(("retention_index", "dispersity", "dispersity_corrected", "kd"), ""),
    "intrinsic_viscosity": "mL/g",
}


class Offer(NamedTuple):
    quantity: str
    component: str | None
    unit: str

    def __str__(self) -> str:
        return f"{LABELS[self.quantity]}{f' of {self.component}' if self.component else ''}" + (
            f" ({self.unit})" if self.unit else ""
        )


class NumberColumn(NamedTuple):
    name: str  # as in a sequence file
    title: str


def settings_in_use(technique: str) -> set[str]:
    """The fields of Quantitation and Component that a technique uses. The others must keep their defaults."""
    return _ALWAYS | _SETTINGS[technique]


def gpc_settings_in_use(calibration: str) -> set[str]:
    """The fields of Gpc that a kind of calibration uses. The others must keep their defaults."""
    return _GPC_ALWAYS | _GPC_SETTINGS[calibration]


def lot_fields(method: Method, type: str) -> list[str]:
    """The fields of an Injection that a row of this type needs from its standard's certificate."""
    calibration = method.gpc.calibration if method.gpc else ""
    return {
        ("narrow", "standard"): ["mp"],
        ("dextran", "standard"): ["mw"],
        ("dextran", "performance"): [field for ends in CERTIFIED.values() for field in ends],
    }.get((calibration, type), [])


def injection_types(method: Method) -> list[str]:
    if gpc := method.gpc:
        if gpc.calibration == "dextran":
            return ["marker", "glucose", "standard", "performance", "sample", "blank", "suitability"]
        return [
            *["standard"] * (gpc.calibration == "narrow"),
            *("sample", "blank", "suitability", "marker"),
            *["broadening"] * (gpc.viscometer is None),
        ]
    settings = method.quantitation
    curves = settings.technique in _ON_CURVES
    standards = curves or against_reference(method) or settings.correction_factors == "measured"
    return [
        *["standard"] * standards,
        *("sample", "blank", "suitability"),
        *["control"] * curves,
        *["ladder"] * bool(method.retention.index),
    ]


def against_reference(method: Method) -> bool:
    settings = method.quantitation
    return settings.technique == "impurities" and settings.impurity_basis == "diluted_reference"


def internal_standards(method: Method) -> set[str]:
    """The components that are put into every solution in a known amount."""
    named = {c.internal_standard for c in method.components if c.internal_standard}
    return named if method.quantitation.technique == "internal" else set()


def analytes(method: Method) -> list[Component]:
    """The components that the technique quantifies."""
    if method.gpc:
        return []
    technique = method.quantitation.technique
    peaks = [c for c in method.components if not c.solvent and c.name != method.retention.unretained]
    if technique == "internal":
        return [c for c in peaks if c.internal_standard]
    return [c for c in peaks if not (c.main and technique == "impurities")]


def indexed(method: Method) -> list[Component]:
    """The components whose retention index is reported."""
    return [
        c
        for c in method.components
        if method.retention.index
        and not (c.carbon_number or c.solvent or c.name == method.retention.unretained)
    ]


def weighed_component(method: Method) -> str | None:
    """What the weight on a standard or control is of: the only analyte, or else the main peak."""
    if method.quantitation.technique not in _ON_CURVES:
        return None
    candidates = analytes(method)
    return next((c.name for c in candidates if c.main or len(candidates) == 1), None)


def potency_components(method: Method, type: str, numbers: Mapping[str, str]) -> list[str]:
    """The components that a row's lots give potencies for: a weighed standard has one but no amount."""
    names = [
        c.partition(":")[2] for c, cell in numbers.items() if cell and c.startswith(("amount:", "added:"))
    ]
    if type in ("standard", "control") and numbers.get("weight_mg") and (name := weighed_component(method)):
        names.append(name)
    return list(dict.fromkeys(names))


def unit_of(method: Method, quantity: str) -> str:
    return method.quantitation.unit if quantity == "amount" else _UNITS.get(quantity, "%")


def _gpc_results(gpc: Gpc) -> list[tuple[str, str | None]]:
    dextran = gpc.calibration == "dextran"
    quantities = [
        "mw",
        *("mw_high_10", "mw_low_10") * dextran,
        *("mn", "mz"),
        *["mv"] * bool(gpc.exponent),
        *("mp", "dispersity"),
        *["intrinsic_viscosity"] * bool(gpc.viscometer),
        *CORRECTED * (not dextran and not gpc.viscometer),
        *("kd", "outside_percent"),
    ]
    return [*((quantity, None) for quantity in quantities), *(("share_percent", s) for s in gpc.spans)]


def offered_results(method: Method) -> list[Offer]:
    """Everything that a specification can limit. `process` gives a row for each that has a limit."""
    settings = method.quantitation
    keys = _gpc_results(method.gpc) if method.gpc else []
    for c in analytes(method):
        if settings.technique in _SHARES:
            keys.append(("percent", c.name))
            continue
        by_mass = mg_per_ml(settings.unit) is not None
        given = {
            "content_percent": by_mass,
            "amount": True,
            "label_claim_percent": by_mass and c.label_claim_mg,
            "recovery_percent": settings.spike_recovery,
        }
        keys += [(quantity, c.name) for quantity, offered in given.items() if offered]
    if settings.technique == "impurities":
        keys += [(quantity, None) for quantity in OF_ALL_IMPURITIES]
    keys += [("retention_index", c.name) for c in indexed(method)]
    return [Offer(quantity, component, unit_of(method, quantity)) for quantity, component in keys]


def number_columns(method: Method) -> list[NumberColumn]:
    """Only those that this method uses."""
    settings = method.quantitation
    unit = settings.unit
    titles = {}
    if against_reference(method):
        titles["percent_of_test"] = "Reference (% of test solution)"
    if method.gpc.viscometer if method.gpc else settings.technique not in _SHARES:
        titles |= {"weight_mg": "Weight (mg)", "volume_ml": "Volume (mL)", "dilution": "Dilution"}
    if settings.dried_basis:
        titles["water_percent"] = "Water (%)"
    if any(c.label_claim_mg for c in method.components):
        titles["unit_weight_mg"] = "Mean unit weight (mg)"
    for c in method.components:
        if c.name in internal_standards(method):
            titles[f"amount:{c.name}"] = f"{c.name} ({unit} as injected)"
        elif (c in analytes(method) and "control" in injection_types(method)) or (
            settings.correction_factors == "measured" and not c.solvent
        ):
            titles[f"amount:{c.name}"] = f"{c.name} ({unit})"
    for c in analytes(method):
        if settings.spike_recovery or (settings.technique == "addition" and not c.internal_standard):
            titles[f"added:{c.name}"] = f"{c.name} added ({unit} as injected)"
    return [NumberColumn(*column) for column in titles.items()]


def point_components(method: Method) -> list[str]:
    """The components with a curve from standards, whose points a column "excluded:NAME" can leave out."""
    curves = method.quantitation.technique in _ON_CURVES
    return [c.name for c in analytes(method) if curves and not c.correction_factor]
