"""A method's settings are the one schema behind the TOML file, the method form and every stored run."""

from abc import abstractmethod
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from analysis.core.limits import limit_text
from analysis.core.schema import Fault, Schema
from analysis.errors import InputError
from analysis.method.capabilities import Capabilities
from analysis.method.gpc import Gpc
from analysis.method.integration import Integration
from analysis.method.quantities import UNITS, OfferedResult, Quantity, ResultKey
from analysis.method.retention import Retention
from wording import Message, coded, gettext

# A name here offers the technique or measure that a module declares: see analysis/core/registry.py.
TechniqueName = Literal["external", "internal", "normalisation", "addition", "impurities"]
Measure = Literal[
    "resolution",
    "plates",
    "tailing",
    "area_rsd",
    "height_rsd",
    "ratio_rsd",
    "retention_rsd",
    "permitted_rsd",
    "effective_plates",
    "plate_height",
    "asymmetry",
    "peak_to_valley",
    "signal_to_noise",
    "retention_time",
    "retention_factor",
    "selectivity",
    "rrt",
    "standard_agreement",
    "bracket_drift",
    "control_recovery",
    "carry_over",
    "r_squared",
    "baseline_noise",
    "baseline_drift",
    "flagged_peaks",
]
_Flag = Literal[
    "undersampled", "saturated", "truncated", "shoulder", "sum", "manual", "ambiguous", "outside_range"
]

_DEFAULT_LIMITS = {
    "resolution": {"min": "1.5"},
    "tailing": {"min": "0.8", "max": "1.8"},
    "flagged_peaks": {"max": "0"},
}


class Component(Schema):
    name: str = Field(min_length=1, max_length=100, title=gettext("Name"))
    rt_min: float | None = Field(None, gt=0, title=gettext("Retention time (min)"))
    window_min: float = Field(0.1, gt=0, title=gettext("Window (± min)"))
    rrt: float | None = Field(None, gt=0, title=gettext("Relative retention"))
    reference: str | None = Field(None, title=gettext("Reference peak"))
    pick: Literal["nearest", "largest"] = Field("nearest", title=gettext("Pick"))
    main: bool = Field(False, title=gettext("Main peak"))
    negative: bool = Field(False, title=gettext("Negative peak"))
    correction_factor: float | None = Field(
        None,
        gt=0,
        title=gettext("Correction factor"),
        description=gettext("This is 1 / relative response. With an internal standard, it is f′."),
    )
    internal_standard: str | None = Field(None, title=gettext("Internal standard"))
    neighbour: str | None = Field(
        None,
        title=gettext("Neighbour peak"),
        description=gettext("In standard addition, this peak corrects for the volume injected."),
    )
    solvent: bool = Field(
        False,
        title=gettext("Solvent peak"),
        description=gettext("A solvent peak is never reported or counted."),
    )
    salt_factor: float | None = Field(
        None,
        gt=0,
        title=gettext("Salt factor"),
        description=gettext("The molar mass of the reported form, divided by that of the standard's form."),
    )
    label_claim_mg: float | None = Field(None, gt=0, title=gettext("Label claim (mg per unit)"))
    carbon_number: int | None = Field(
        None, ge=1, title=gettext("Carbon number"), description=gettext("Only for an alkane of the ladder.")
    )
    retention_index: float | None = Field(
        None,
        gt=0,
        title=gettext("Retention index"),
        description=gettext("The peak is identified by this instead of by a time."),
    )
    index_window: float | None = Field(
        None, gt=0, title=gettext("Index window (±)"), description=gettext("Leave empty for 5.")
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [f for f in ("rt_min", "rrt", "retention_index") if getattr(self, f) is not None]
        if not given:
            message = coded(
                "component_needs_retention",
                "Give a retention time, a relative retention or a retention index.",
            )
            self._refuse([(("rt_min",), message)])
        if len(given) > 1:
            message = coded(
                "component_has_two_retentions",
                "Give only one of these: a retention time, a relative retention or a retention index.",
            )
            self._refuse([((given[-1],), message)])
        return self


class Quantitation(Schema):
    technique: TechniqueName = Field("external", title=gettext("Technique"))
    response: Literal["area", "height"] = Field("area", title=gettext("Response"))
    curve: Literal["average", "linear", "origin", "quadratic"] = Field("average", title=gettext("Curve"))
    weighting: Literal["none", "1/x", "1/x2"] = Field("none", title=gettext("Weighting"))
    unit: str = Field("mg/mL", max_length=20, title=gettext("Unit of amounts"))
    bracketing: Literal["none", "enclosing"] = Field("none", title=gettext("Bracketing"))
    calibration_days: int | None = Field(
        None,
        ge=1,
        title=gettext("Calibration valid for (days)"),
        description=gettext(
            "A stored calibration may be used this long, if a control passes. Leave empty to never use one."
        ),
    )
    linearity_percent: float = Field(
        5,
        gt=0,
        le=50,
        title=gettext("Linear range tolerance (%)"),
        description=gettext("How far the response per amount may vary."),
    )
    confidence_percent: float = Field(95, ge=80, le=99.9, title=gettext("Confidence level (%)"))
    impurity_basis: Literal["diluted_reference", "area_percent"] = Field(
        "diluted_reference", title=gettext("Impurities against")
    )
    correction_factors: Literal["typed", "measured"] = Field(
        "typed",
        title=gettext("Correction factors"),
        description=gettext("Measured factors are found in the standards, against the main peak."),
    )
    reporting_threshold_percent: str | None = Field(
        None,
        title=gettext("Reporting threshold (%)"),
        description=gettext("Peaks at or below the threshold are not reported."),
    )
    dried_basis: bool = Field(False, title=gettext("Content on the dried basis"))
    spike_recovery: bool = Field(
        False,
        title=gettext("Spiked samples"),
        description=gettext("The recovery of spiked samples is reported."),
    )
    variability: Literal["range", "rsd"] = Field("range", title=gettext("Variability as"))
    injection_variability_percent: str | None = Field(
        None,
        title=gettext("Variability of injections (%)"),
        description=gettext("The most that is allowed between the injections of one preparation."),
    )
    preparation_variability_percent: str | None = Field(
        None,
        title=gettext("Variability of preparations (%)"),
        description=gettext("The most that is allowed between the preparations of one sample."),
    )

    @field_validator(
        "reporting_threshold_percent",
        "injection_variability_percent",
        "preparation_variability_percent",
        mode="before",
    )
    @classmethod
    def _percentage(cls, given: object) -> str | None:
        text = limit_text(given)
        if text is not None and not 0 <= Decimal(text) < 100:
            raise InputError(coded("percentage_out_of_range", "This must be at least 0 and less than 100."))
        return text

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.curve == "average" and self.weighting != "none":
            message = coded("weighting_with_mean_factor", "A mean response factor takes no weighting.")
            self._refuse([(("weighting",), message)])
        if self.bracketing != "none" and self.calibration_days:
            message = coded(
                "bracketing_with_stored_calibration", "Bracketed samples cannot use a stored calibration."
            )
            self._refuse([(("calibration_days",), message)])
        return self


class Criterion(Schema):
    """A criterion holds one suitability measure to its limits.

    The limits are text, since "0.50" and "0.5" round differently.
    """

    measure: Measure = Field(title=gettext("Measure"))
    component: str | None = Field(None, title=gettext("Component"))
    min: str | None = Field(None, title=gettext("At least"))
    max: str | None = Field(None, title=gettext("At most"))
    other: str | None = Field(
        None, title=gettext("Against"), description=gettext("Leave empty to use the preceding peak.")
    )
    injections: int | None = Field(
        None,
        ge=1,
        title=gettext("Injections"),
        description=gettext("The smallest number that is needed. All injections that were made are used."),
    )
    start_min: float | None = Field(None, title=gettext("Noise from (min)"))
    end_min: float | None = Field(None, title=gettext("Noise to (min)"))
    unrounded: bool = Field(False, title=gettext("Unrounded"))
    on: Literal["suitability", "standard", "control", "blank"] | None = Field(
        None,
        title=gettext("Judged on"),
        description=gettext(
            "Leave empty to use the suitability injections, or the standards if there are none."
        ),
    )
    solution: str | None = Field(
        None,
        title=gettext("Solution"),
        description=gettext("Only injections with this sample name are judged. Leave empty to judge all."),
    )
    upper_limit: float | None = Field(
        None,
        gt=100,
        title=gettext("Upper content limit (%)"),
        description=gettext("Used for the maximum RSD of the Ph. Eur."),
    )
    flag: _Flag | None = Field(
        None, title=gettext("Flag"), description=gettext("The flag that the measure “Flagged peaks” counts.")
    )

    _plain = field_validator("min", "max", mode="before")(limit_text)

    @model_validator(mode="before")
    @classmethod
    def _default_limits(cls, data: Any) -> Any:
        if isinstance(data, dict) and data.get("min") in (None, "") and data.get("max") in (None, ""):
            return data | _DEFAULT_LIMITS.get(str(data.get("measure")), {})
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._refuse(_order_faults(self.min, self.max))
        return self


class Limit(Schema):
    quantity: Quantity = Field(title=gettext("Quantity"))
    component: str | None = Field(None, title=gettext("Component"))
    min: str | None = Field(None, title=gettext("At least"))
    max: str | None = Field(None, title=gettext("At most"))

    _plain = field_validator("min", "max", mode="before")(limit_text)

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._refuse(_order_faults(self.min, self.max))
        return self


class MethodSettings(Schema):
    """The engine reads a method as this abstract class.

    Only `analysis.checks.method.Method` can be made. It adds the checks and the capabilities, which come from
    the techniques and criteria that are themselves written on these settings.
    """

    format: Literal[1] = 1
    name: str = Field(min_length=1, max_length=100, title=gettext("Name"))
    channel: str | None = Field(
        None, title=gettext("Channel"), description=gettext("Leave empty if the files have only one channel.")
    )
    signal_unit: str | None = Field(
        None, title=gettext("Signal unit"), description=gettext("A file in another unit is refused.")
    )
    convention: Literal["usp", "ph_eur", "chp"] = Field("usp", title=gettext("Pharmacopoeia"))
    widths: Literal["half_height", "tangents"] | None = Field(
        None,
        title=gettext("Peak widths"),
        description=gettext(
            "Used for plates and resolution. Leave empty to use tangents for ChP, and otherwise half height."
        ),
    )
    noise_widths: float = Field(
        5,
        ge=5,
        title=gettext("Noise window (peak widths)"),
        description=gettext("The shortest window that is allowed for signal-to-noise."),
    )
    column_length_mm: float | None = Field(
        None, gt=0, title=gettext("Column length (mm)"), description=gettext("Used for the plate height.")
    )
    rounding: Literal["half_up", "half_even"] = Field("half_up", title=gettext("Rounding"))
    manual_integration: bool = Field(False, title=gettext("Allow manual integration"))
    integration: Integration = Integration()
    quantitation: Quantitation = Quantitation()
    retention: Retention = Retention()
    gpc: Gpc | None = Field(None, title=gettext("GPC"))
    components: tuple[Component, ...] = ()
    suitability: tuple[Criterion, ...] = ()
    limits: tuple[Limit, ...] = ()

    @property
    @abstractmethod
    def capabilities(self) -> Capabilities:
        """The capabilities are those that the method's technique declares for these settings."""

    @property
    def offered_results(self) -> list[OfferedResult]:
        """A specification can limit any of these results. `process` gives a row for each that has a limit."""
        keys: list[ResultKey] = [*self.capabilities.results, *self.retention_index_results]
        return [OfferedResult(quantity, component, self.unit_of(quantity)) for quantity, component in keys]

    @property
    def retention_index_results(self) -> list[ResultKey]:
        """Retention indices are reported under any technique, for all components but the ladder's own."""
        if not self.retention.index:
            return []
        return [("retention_index", c.name) for c in self.quantifiable_components if not c.carbon_number]

    @property
    def quantifiable_components(self) -> list[Component]:
        """Any component can be quantified but a solvent and the unretained one."""
        return [c for c in self.components if not c.solvent and c.name != self.retention.unretained]

    @property
    def analytes(self) -> list[Component]:
        """The analytes are the components that the technique quantifies."""
        names = self.capabilities.analytes
        return [c for c in self.components if c.name in names]

    def unit_of(self, quantity: Quantity) -> str:
        return self.quantitation.unit if quantity == "amount" else UNITS.get(quantity, "%")

    def unknown_component_message(self, name: str) -> Message:
        return coded(
            "unknown_component",
            "The method has no component {component!r}. It has: {known}.",
            component=name,
            known=[c.name for c in self.components] or gettext("none"),
        )

    def component(self, name: str | None) -> Component | None:
        return next((c for c in self.components if c.name == name), None)

    @property
    def main(self) -> str | None:
        return next((c.name for c in self.components if c.main), None)

    def reference_for(self, name: str | None) -> str | None:
        """Return the reference peak of a relative retention: the component's own, or else the main peak."""
        component = self.component(name)
        if component and component.reference:
            return component.reference
        return self.main


def _order_faults(low: str | None, high: str | None) -> Iterator[Fault]:
    if low is not None and high is not None and Decimal(low) > Decimal(high):
        yield (
            ("max",),
            coded(
                "limits_in_wrong_order",
                "The upper limit, {high}, is below the lower limit, {low}.",
                high=high,
                low=low,
            ),
        )
