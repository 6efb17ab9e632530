"""A method's settings are the one schema behind the TOML file, the method form and every stored run."""

from abc import abstractmethod
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from analysis.core.limits import limit_text
from analysis.core.schema import Fault, Schema
from analysis.method.capabilities import Capabilities
from analysis.method.gpc import Gpc
from analysis.method.integration import Integration
from analysis.method.quantities import UNITS, OfferedResult, Quantity, ResultKey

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
    name: str = Field(min_length=1, max_length=100, title="Name")
    rt_min: float | None = Field(None, gt=0, title="Retention time (min)")
    window_min: float = Field(0.1, gt=0, title="Window (± min)")
    rrt: float | None = Field(None, gt=0, title="Relative retention")
    reference: str | None = Field(None, title="Reference peak")
    pick: Literal["nearest", "largest"] = Field("nearest", title="Pick")
    main: bool = Field(False, title="Main peak")
    negative: bool = Field(False, title="Negative peak")
    correction_factor: float | None = Field(
        None,
        gt=0,
        title="Correction factor",
        description="1 / relative response; f′ with an internal standard.",
    )
    internal_standard: str | None = Field(None, title="Internal standard")
    neighbour: str | None = Field(
        None, title="Neighbour peak", description="Corrects an addition for the volume injected."
    )
    solvent: bool = Field(False, title="Solvent peak", description="Never reported or counted.")
    salt_factor: float | None = Field(
        None, gt=0, title="Salt factor", description="Molar mass as reported / as in the standard."
    )
    label_claim_mg: float | None = Field(None, gt=0, title="Label claim (mg per unit)")
    carbon_number: int | None = Field(None, ge=1, title="Carbon number", description="Of a ladder's alkane.")
    retention_index: float | None = Field(
        None, gt=0, title="Retention index", description="Identifies the peak, in place of a time."
    )
    index_window: float | None = Field(None, gt=0, title="Index window (±)", description="Empty: 5.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [f for f in ("rt_min", "rrt", "retention_index") if getattr(self, f) is not None]
        if not given:
            self._refuse([(("rt_min",), "Give a retention time, a relative retention or a retention index.")])
        if len(given) > 1:
            words = "Give a retention time or a relative retention or an index, not both."
            self._refuse([((given[-1],), words)])
        return self


class Quantitation(Schema):
    technique: TechniqueName = Field("external", title="Technique")
    response: Literal["area", "height"] = Field("area", title="Response")
    curve: Literal["average", "linear", "origin", "quadratic"] = Field("average", title="Curve")
    weighting: Literal["none", "1/x", "1/x2"] = Field("none", title="Weighting")
    unit: str = Field("mg/mL", max_length=20, title="Unit of amounts")
    bracketing: Literal["none", "enclosing"] = Field("none", title="Bracketing")
    calibration_days: int | None = Field(
        None,
        ge=1,
        title="Calibration valid for (days)",
        description="A stored calibration may serve while a control passes. Empty: never.",
    )
    linearity_percent: float = Field(
        5, gt=0, le=50, title="Linear range tolerance (%)", description="On the response per amount."
    )
    confidence_percent: float = Field(95, ge=80, le=99.9, title="Confidence level (%)")
    impurity_basis: Literal["diluted_reference", "area_percent"] = Field(
        "diluted_reference", title="Impurities against"
    )
    correction_factors: Literal["typed", "measured"] = Field(
        "typed", title="Correction factors", description="Measured: against the main peak, in the standards."
    )
    reporting_threshold_percent: str | None = Field(
        None, title="Reporting threshold (%)", description="Peaks at or under it are not reported."
    )
    dried_basis: bool = Field(False, title="Content on the dried basis")
    spike_recovery: bool = Field(False, title="Spiked samples", description="Reports their recovery.")
    variability: Literal["range", "rsd"] = Field("range", title="Variability as")
    injection_variability_percent: str | None = Field(
        None, title="Variability of injections (%)", description="At most, within a preparation."
    )
    preparation_variability_percent: str | None = Field(
        None, title="Variability of preparations (%)", description="At most, within a sample."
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
            raise ValueError("This must be at least 0 and under 100.")
        return text

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.curve == "average" and self.weighting != "none":
            self._refuse([(("weighting",), "A mean response factor takes no weighting.")])
        if self.bracketing != "none" and self.calibration_days:
            self._refuse([(("calibration_days",), "Bracketed samples cannot use a stored calibration.")])
        return self


class Retention(Schema):
    dead_time_min: float | None = Field(
        None, gt=0, title="Dead time (min)", description="For k, α, effective plates and Kovats indices."
    )
    unretained: str | None = Field(
        None, title="Unretained component", description="Its retention time is taken as the dead time."
    )
    index: Literal["kovats", "linear"] | None = Field(
        None, title="Retention index", description="Kovats if isothermal, linear for a temperature programme."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.dead_time_min and self.unretained:
            self._refuse([(("unretained",), "Give the dead time or an unretained component, not both.")])
        return self


class Criterion(Schema):
    """A criterion holds one suitability measure to its limits.

    They are text, since "0.50" and "0.5" round differently.
    """

    measure: Measure = Field(title="Measure")
    component: str | None = Field(None, title="Component")
    min: str | None = Field(None, title="At least")
    max: str | None = Field(None, title="At most")
    other: str | None = Field(None, title="Against", description="Empty: the preceding peak.")
    injections: int | None = Field(
        None, ge=1, title="Injections", description="The fewest needed. All that were made are used."
    )
    start_min: float | None = Field(None, title="Noise from (min)")
    end_min: float | None = Field(None, title="Noise to (min)")
    unrounded: bool = Field(False, title="Unrounded")
    on: Literal["suitability", "standard", "control", "blank"] | None = Field(
        None, title="Judged on", description="Empty: the suitability injections, or else the standards."
    )
    solution: str | None = Field(
        None, title="Solution", description="Only injections with this sample name. Empty: all."
    )
    upper_limit: float | None = Field(
        None, gt=100, title="Upper content limit (%)", description="For the Ph. Eur. maximum RSD."
    )
    flag: _Flag | None = Field(None, title="Flag", description="For flagged peaks.")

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
    quantity: Quantity = Field(title="Quantity")
    component: str | None = Field(None, title="Component")
    min: str | None = Field(None, title="At least")
    max: str | None = Field(None, title="At most")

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
    name: str = Field(min_length=1, max_length=100, title="Name")
    channel: str | None = Field(None, title="Channel", description="Empty: the file's only channel.")
    signal_unit: str | None = Field(None, title="Signal unit", description="Files in another are refused.")
    convention: Literal["usp", "ph_eur", "chp"] = Field("usp", title="Pharmacopoeia")
    widths: Literal["half_height", "tangents"] | None = Field(
        None,
        title="Peak widths",
        description="For plates and resolution. Empty: tangents for ChP, otherwise half height.",
    )
    noise_widths: float = Field(
        5, ge=5, title="Noise window (peak widths)", description="The least, for signal-to-noise."
    )
    column_length_mm: float | None = Field(
        None, gt=0, title="Column length (mm)", description="For the plate height."
    )
    rounding: Literal["half_up", "half_even"] = Field("half_up", title="Rounding")
    manual_integration: bool = Field(False, title="Allow manual integration")
    integration: Integration = Integration()
    quantitation: Quantitation = Quantitation()
    retention: Retention = Retention()
    gpc: Gpc | None = Field(None, title="GPC")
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

    def unknown_component_message(self, name: str) -> str:
        known = ", ".join(c.name for c in self.components) or "none"
        return f"The method has no component {name!r}. It has: {known}."

    def component(self, name: str | None) -> Component | None:
        return next((c for c in self.components if c.name == name), None)

    @property
    def main(self) -> str | None:
        return next((c.name for c in self.components if c.main), None)

    def reference_for(self, name: str | None) -> str | None:
        """The peak that a relative retention is taken against: the component's own, or the main peak."""
        component = self.component(name)
        if component and component.reference:
            return component.reference
        return self.main


def _order_faults(low: str | None, high: str | None) -> Iterator[Fault]:
    if low is not None and high is not None and Decimal(low) > Decimal(high):
        yield ("max",), f"The upper limit, {high}, is below the lower limit, {low}."
