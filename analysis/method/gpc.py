"""A method's GPC section."""

from itertools import pairwise
from typing import Literal

from pydantic import Field, field_validator

from analysis.core.schema import Schema

FEWEST_SECTIONS = 60
# [η] in mL/g. Solid spheres have 2.5 / density, and the stiffest rods some thousands at 100,000 g/mol.
VISCOSITIES = (2, 10_000)
_Form = Literal["five_parameter", "cubic_k", "cubic_time"]


class MarkHouwink(Schema):
    """[η] = K × M^a, in the eluent and at the temperature of the run."""

    standard_k_ml_g: float = Field(gt=0, le=100, title="Standards' K (mL/g)", description="100 × K in dL/g.")
    standard_a: float = Field(gt=0, le=2, title="Standards' a")
    sample_k_ml_g: float | None = Field(
        None, gt=0, le=100, title="Sample's K (mL/g)", description="Empty with a viscometer."
    )
    sample_a: float | None = Field(
        None, gt=0, le=2, title="Sample's a", description="Empty with a viscometer."
    )


class FlowMarker(Schema):
    volume_ml: float = Field(gt=0, title="Flow marker at calibration (mL)")
    window_ml: float = Field(0.3, gt=0, title="Flow marker window (± mL)")


class Viscometer(Schema):
    channel: str = Field(min_length=1, title="Viscometer channel")
    injection_ul: float = Field(gt=0, title="Injection volume (µL)")
    factor: float = Field(1, gt=0, title="Specific viscosity per unit of signal")
    delay_ml: float = Field(0, title="Viscometer delay (mL)", description="After the concentration detector.")


class Gpc(Schema):
    calibration: Literal["narrow", "polynomial", "dextran"] = Field(title="GPC calibration")
    flow_ml_min: float = Field(gt=0, le=1000, title="Flow (mL/min)")
    order: int = Field(3, ge=1, le=5, title="Order of the curve")
    coefficients: tuple[float, ...] = Field(
        (), title="Coefficients", description="Of log10 M against mL, ascending from the constant."
    )
    range_ml: tuple[float, ...] = Field(
        (), title="Calibrated range (mL)", description="From, to. Beyond it the tangent is followed."
    )
    baseline_ml: tuple[float, ...] = Field(
        (), title="Baseline through (mL)", description="Two volumes, as recorded. Empty: automatic."
    )
    limits_ml: tuple[float, ...] = Field(
        (), title="Limits (mL)", description="From, to, after the flow-marker correction. Empty: automatic."
    )
    negative_slices: Literal["keep", "zero"] = Field("keep", title="Negative slices")
    max_outside_percent: float = Field(
        5, ge=0, le=50, title="Area outside the calibration (%)", description="With more, no result conforms."
    )
    shares: tuple[float, ...] = Field(
        (), title="Share boundaries (g/mol)", description="Rising. The share of each span is a result."
    )
    mv_exponent: float | None = Field(
        None, gt=0, le=2, title="Exponent for Mv", description="Empty: the sample's Mark–Houwink a, if given."
    )
    void_ml: float | None = Field(
        None, gt=0, title="Void volume V0 (mL)", description="For Kd, where no marker is injected."
    )
    total_ml: float | None = Field(None, gt=0, title="Total volume Vt (mL)")
    void_volume: Literal["apex", "inflection"] | None = Field(
        None, title="V0 of the marker at", description="Empty: the inflection for USP, otherwise the apex."
    )
    fractions: Literal["sections", "exact"] = Field("sections", title="10 % fractions")
    sections: int | None = Field(
        None, ge=FEWEST_SECTIONS, le=100_000, title="Sections", description="Empty: one for each data point."
    )
    form: _Form = Field("five_parameter", title="Dextran curve")
    performance_required: bool = Field(
        False, title="Performance standard required", description="It is judged whenever it is injected."
    )
    fit_days: int | None = Field(
        None,
        ge=1,
        title="Fit valid for (days)",
        description="A stored fit may serve while a performance standard passes. Empty: never.",
    )
    mark_houwink: MarkHouwink | None = Field(None, title="Mark–Houwink constants")
    flow_marker: FlowMarker | None = Field(None, title="Flow marker")
    viscometer: Viscometer | None = Field(None, title="Viscometer")

    @field_validator("range_ml", "baseline_ml", "limits_ml")
    @classmethod
    def _two_volumes(cls, given: tuple[float, ...]) -> tuple[float, ...]:
        if given and not (len(given) == 2 and 0 <= given[0] < given[1]):
            raise ValueError("Give two volumes, the smaller first.")
        return given

    @field_validator("shares")
    @classmethod
    def _rising(cls, given: tuple[float, ...]) -> tuple[float, ...]:
        if len(given) > 10 or any(a >= b for a, b in pairwise((0, *given))):
            raise ValueError("Give up to 10 masses, each larger than the one before.")
        return given

    @property
    def exponent(self) -> float | None:
        """The Mark–Houwink exponent a that Mv uses."""
        return self.mv_exponent or (self.mark_houwink.sample_a if self.mark_houwink else None)

    @property
    def spans(self) -> dict[str, tuple[float | None, float | None]]:
        """The masses between which each share lies, by the name that stands for its component."""
        if not self.shares:
            return {}
        first, last = self.shares[0], self.shares[-1]
        return {
            f"below {first:.12g}": (None, first),
            **{f"{low:.12g} to {high:.12g}": (low, high) for low, high in pairwise(self.shares)},
            f"above {last:.12g}": (last, None),
        }
