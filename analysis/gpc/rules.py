"""GPC declares its settings, columns and quantities here, and the faults of a method or a row under it."""

from collections.abc import Iterator, Sequence

from analysis.core.labels import in_sentence
from analysis.core.schema import Fault, FieldFault
from analysis.gpc.levels import too_few_standards
from analysis.method.capabilities import WEIGHING_COLUMNS, Capabilities
from analysis.method.gpc import Gpc
from analysis.method.quantities import CORRECTED_FOR_BROADENING, Quantity, ResultKey
from analysis.method.schema import Criterion, Limit, Measure, MethodSettings
from analysis.quantitation.rules import IDENTIFICATION_SETTINGS, VARIABILITY_SETTINGS, TechniqueRules
from analysis.sequence.table import CERTIFIED, Injection
from wording import Message, coded, gettext, joined

NO_PERFORMANCE_STANDARD = coded(
    "no_performance_standard", "The method requires a performance standard, and the sequence has none."
)
_MEASURES_OF_AMOUNTS: tuple[Measure, ...] = ("r_squared", "standard_agreement", "bracket_drift")
_LOT_FIELDS: dict[str, dict[str, list[str]]] = {
    "narrow": {"standard": ["mp"]},
    "dextran": {"standard": ["mw"], "performance": [field for ends in CERTIFIED.values() for field in ends]},
}


class GpcRules(TechniqueRules):
    used_settings = IDENTIFICATION_SETTINGS | VARIABILITY_SETTINGS  # components serve the criteria only

    @classmethod
    def capabilities(cls, method: MethodSettings) -> Capabilities:
        gpc = _section(method)
        return Capabilities(
            results=_results(gpc),
            injection_types=_injection_types(gpc),
            number_columns=WEIGHING_COLUMNS if gpc.viscometer else {},
            lot_fields=_LOT_FIELDS.get(gpc.calibration, {}),
            uses_peak_table=False,
            viscometer_channel=gpc.viscometer.channel if gpc.viscometer else None,
        )

    @classmethod
    def subject(cls, method: MethodSettings) -> Message:
        return gettext("GPC")

    @classmethod
    def method_faults(cls, method: MethodSettings) -> Iterator[Fault]:
        for i, event in enumerate(method.integration.events):
            if event.event == "sum_peaks":
                yield (
                    ("integration", "events", i, "event"),
                    coded("gpc_no_summed_peaks", "GPC does not use this: state its limits instead."),
                )
        if method.manual_integration:
            yield (
                ("manual_integration",),
                coded(
                    "gpc_no_manual_setting", "GPC does not use this: state its baseline and limits instead."
                ),
            )
        if _section(method).viscometer and not method.channel:
            yield (
                ("channel",),
                coded(
                    "viscometer_needs_channel",
                    "With a viscometer, name the concentration detector's channel.",
                ),
            )

    @classmethod
    def criterion_faults(cls, method: MethodSettings, criterion: Criterion) -> Iterator[FieldFault]:
        if criterion.on and criterion.on not in method.capabilities.injection_types:
            yield (
                "on",
                coded(
                    "gpc_injection_type_unused",
                    "The method has no injections of the type {type}.",
                    type=in_sentence(criterion.on),
                ),
            )
        if criterion.measure in _MEASURES_OF_AMOUNTS:
            yield (
                "measure",
                coded("gpc_no_amount_calibration", "GPC has no calibration of amounts for this to judge."),
            )

    @classmethod
    def limit_faults(
        cls, method: MethodSettings, limit: Limit, earlier: Sequence[Limit]
    ) -> Iterator[FieldFault]:
        spans = [offer.component for offer in method.offered_results if offer.quantity == limit.quantity]
        if not spans:
            yield "quantity", coded("result_not_offered", "The method does not give this result.")
        elif spans == [None] and limit.component is not None:
            yield (
                "component",
                coded(
                    "limit_takes_no_component",
                    "This limit is for the whole sample; leave the component empty.",
                ),
            )
        elif limit.component not in spans:
            yield (
                "component",
                coded("unknown_mass_span", "Name one of the spans: {spans}.", spans=joined("; ", spans)),
            )
        elif any((e.quantity, e.component) == (limit.quantity, limit.component) for e in earlier):
            yield (
                "quantity",
                coded("sample_limit_repeated", "The sample already has limits for this quantity."),
            )

    @classmethod
    def row_faults(cls, method: MethodSettings, row: Injection) -> Iterator[FieldFault]:
        if row.manual:
            yield (
                "manual",
                coded(
                    "gpc_no_manual_integration",
                    "Manual integration does not change a distribution: state the baseline and limits.",
                ),
            )
        if not _section(method).viscometer:
            return
        for column in WEIGHING_COLUMNS:
            given = column in row.filled_fields()
            if row.type == "sample" and column != "dilution" and not given:
                yield (
                    column,
                    coded(
                        "viscometer_needs_concentration",
                        "A viscometer needs the sample's concentration: give the weight and the volume.",
                    ),
                )
            elif row.type != "sample" and given:
                yield (
                    column,
                    coded("concentration_only_for_samples", "Only a sample's concentration is used."),
                )

    @classmethod
    def preflight_warnings(
        cls, method: MethodSettings, rows: Sequence[Injection], has_stored_fit: bool
    ) -> Iterator[Message]:
        masses = [row.mp or row.mw or 0 for row in rows if row.type == "standard"]
        if (masses or not has_stored_fit) and (why := too_few_standards(_section(method), masses)):
            yield why
        if _section(method).performance_required and all(row.type != "performance" for row in rows):
            yield NO_PERFORMANCE_STANDARD


def _section(method: MethodSettings) -> Gpc:
    assert method.gpc
    return method.gpc


def _injection_types(gpc: Gpc) -> list[str]:
    if gpc.calibration == "dextran":
        return ["marker", "glucose", "standard", "performance", "sample", "blank", "suitability"]
    types = ["sample", "blank", "suitability", "marker"]
    if gpc.calibration == "narrow":
        types.insert(0, "standard")
    if gpc.viscometer is None:
        types.append("broadening")
    return types


def _results(gpc: Gpc) -> list[ResultKey]:
    quantities: list[Quantity] = ["mw"]
    if gpc.calibration == "dextran":
        quantities += ["mw_high_10", "mw_low_10"]
    quantities += ["mn", "mz"]
    if gpc.exponent:
        quantities.append("mv")
    quantities += ["mp", "dispersity"]
    if gpc.viscometer:
        quantities.append("intrinsic_viscosity")
    elif gpc.calibration != "dextran":
        quantities += CORRECTED_FOR_BROADENING
    quantities += ["kd", "outside_percent"]
    results: list[ResultKey] = [(quantity, None) for quantity in quantities]
    results += [("share_percent", span) for span in gpc.spans]
    return results
