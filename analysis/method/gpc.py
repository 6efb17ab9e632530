"""These settings make up a method's GPC section."""

from itertools import pairwise
from typing import Literal

from pydantic import Field, field_validator

from analysis.core.schema import Schema
from analysis.errors import InputError
from wording import coded, gettext

FEWEST_SECTIONS = 60
# [η] in mL/g. Solid spheres have 2.5 / density, and the stiffest rods some thousands at 100,000 g/mol.
VISCOSITIES = (2, 10_000)
_Form = Literal["five_parameter", "cubic_k", "cubic_time"]


class MarkHouwink(Schema):
    """[η] = K × M^a, in the eluent and at the temperature of the run."""

    standard_k_ml_g: float = Field(
        gt=0,
        le=100,
        title=gettext("Standards' K (mL/g)"),
        description=gettext("If K is given in dL/g, multiply it by 100."),
    )
    standard_a: float = Field(gt=0, le=2, title=gettext("Standards' a"))
    sample_k_ml_g: float | None = Field(
        None,
        gt=0,
        le=100,
        title=gettext("Sample's K (mL/g)"),
        description=gettext("Leave empty if a viscometer is used."),
    )
    sample_a: float | None = Field(
        None,
        gt=0,
        le=2,
        title=gettext("Sample's a"),
        description=gettext("Leave empty if a viscometer is used."),
    )


class FlowMarker(Schema):
    volume_ml: float = Field(gt=0, title=gettext("Flow marker at calibration (mL)"))
    window_ml: float = Field(0.3, gt=0, title=gettext("Flow marker window (± mL)"))


class Viscometer(Schema):
    channel: str = Field(min_length=1, title=gettext("Viscometer channel"))
    injection_ul: float = Field(gt=0, title=gettext("Injection volume (µL)"))
    factor: float = Field(1, gt=0, title=gettext("Specific viscosity per unit of signal"))
    delay_ml: float = Field(
        0,
        title=gettext("Viscometer delay (mL)"),
        description=gettext("The volume by which its signal follows the concentration detector's."),
    )


class Gpc(Schema):
    calibration: Literal["narrow", "polynomial", "dextran"] = Field(title=gettext("GPC calibration"))
    flow_ml_min: float = Field(gt=0, le=1000, title=gettext("Flow (mL/min)"))
    order: int = Field(3, ge=1, le=5, title=gettext("Order of the curve"))
    coefficients: tuple[float, ...] = Field(
        (),
        title=gettext("Coefficients"),
        description=gettext("The polynomial of log10 M against mL, with the constant first."),
    )
    range_ml: tuple[float, ...] = Field(
        (),
        title=gettext("Calibrated range (mL)"),
        description=gettext("Two volumes: from and to. Outside them, the curve's tangent is used."),
    )
    baseline_ml: tuple[float, ...] = Field(
        (),
        title=gettext("Baseline through (mL)"),
        description=gettext("Two volumes, as recorded. Leave empty to find them automatically."),
    )
    limits_ml: tuple[float, ...] = Field(
        (),
        title=gettext("Limits (mL)"),
        description=gettext(
            "From and to, after the flow-marker correction. Leave empty to find them automatically."
        ),
    )
    negative_slices: Literal["keep", "zero"] = Field("keep", title=gettext("Negative slices"))
    max_outside_percent: float = Field(
        5,
        ge=0,
        le=50,
        title=gettext("Area outside the calibration (%)"),
        description=gettext("If more of the area is outside, no result conforms."),
    )
    shares: tuple[float, ...] = Field(
        (),
        title=gettext("Share boundaries (g/mol)"),
        description=gettext("Give the smallest first. The share of each range of masses is a result."),
    )
    mv_exponent: float | None = Field(
        None,
        gt=0,
        le=2,
        title=gettext("Exponent for Mv"),
        description=gettext("Leave empty to use the sample's Mark–Houwink a, if it is given."),
    )
    void_ml: float | None = Field(
        None,
        gt=0,
        title=gettext("Void volume V0 (mL)"),
        description=gettext("Used for Kd, if no marker is injected."),
    )
    total_ml: float | None = Field(None, gt=0, title=gettext("Total volume Vt (mL)"))
    void_volume: Literal["apex", "inflection"] | None = Field(
        None,
        title=gettext("V0 of the marker at"),
        description=gettext("Leave empty to use the inflection point for USP, and otherwise the apex."),
    )
    fractions: Literal["sections", "exact"] = Field("sections", title=gettext("10 % fractions"))
    sections: int | None = Field(
        None,
        ge=FEWEST_SECTIONS,
        le=100_000,
        title=gettext("Sections"),
        description=gettext("Leave empty to use one section for each data point."),
    )
    form: _Form = Field("five_parameter", title=gettext("Dextran curve"))
    performance_required: bool = Field(
        False,
        title=gettext("Performance standard required"),
        description=gettext("If one is injected, it is judged in any case."),
    )
    fit_days: int | None = Field(
        None,
        ge=1,
        title=gettext("Fit valid for (days)"),
        description=gettext(
            "A stored fit may be used this long, if a performance standard passes. Leave empty to never "
            "use one."
        ),
    )
    mark_houwink: MarkHouwink | None = Field(None, title=gettext("Mark–Houwink constants"))
    flow_marker: FlowMarker | None = Field(None, title=gettext("Flow marker"))
    viscometer: Viscometer | None = Field(None, title=gettext("Viscometer"))

    @field_validator("range_ml", "baseline_ml", "limits_ml")
    @classmethod
    def _two_volumes(cls, given: tuple[float, ...]) -> tuple[float, ...]:
        if given and not (len(given) == 2 and 0 <= given[0] < given[1]):
            raise InputError(coded("volume_pair_invalid", "Give two volumes, the smaller first."))
        return given

    @field_validator("shares")
    @classmethod
    def _rising(cls, given: tuple[float, ...]) -> tuple[float, ...]:
        if len(given) > 10 or any(a >= b for a, b in pairwise((0, *given))):
            raise InputError(
                coded("share_boundaries_invalid", "Give up to 10 masses, each larger than the one before.")
            )
        return given

    @property
    def exponent(self) -> float | None:
        """Return the Mark–Houwink exponent a that Mv uses."""
        return self.mv_exponent or (self.mark_houwink.sample_a if self.mark_houwink else None)

    @property
    def spans(self) -> dict[str, tuple[float | None, float | None]]:
        """Return the masses between which each share lies, by the share's name.

        A limit gives that name as its component, so it is a key and is not translated.
        """
        if not self.shares:
            return {}
        first, last = self.shares[0], self.shares[-1]
        return {
            f"below {first:.12g}": (None, first),
            **{f"{low:.12g} to {high:.12g}": (low, high) for low, high in pairwise(self.shares)},
            f"above {last:.12g}": (last, None),
        }
