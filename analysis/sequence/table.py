"""The sequence table says what was injected, in order."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field, field_validator

from analysis.core.limits import limit_text
from analysis.core.schema import Schema
from analysis.core.trace import Hints
from analysis.errors import InputError
from analysis.method.integration import ManualEdit
from analysis.method.quantities import Quantity
from wording import coded, gettext

InjectionType = Literal[
    "standard",
    "sample",
    "blank",
    "suitability",
    "control",
    "ladder",
    "marker",
    "glucose",
    "performance",
    "broadening",
]
# What a GPC standard's certificate states, by the field of an Injection.
LOT_FIELDS = {
    "mw": gettext("declared Mw"),
    "mp": gettext("declared Mp"),
    "mw_min": gettext("least Mw"),
    "mw_max": gettext("greatest Mw"),
    "high_min": gettext("least Mw of the high fraction"),
    "high_max": gettext("greatest Mw of the high fraction"),
    "low_min": gettext("least Mw of the low fraction"),
    "low_max": gettext("greatest Mw of the low fraction"),
}
CERTIFIED: dict[Quantity, tuple[str, str]] = {
    "mw": ("mw_min", "mw_max"),
    "mw_high_10": ("high_min", "high_max"),
    "mw_low_10": ("low_min", "low_max"),
}
# "no" in a column of exclusions must not drop anything.
_NOT_REASONS = {"no", "n", "false", "0", "-", "n/a", "none", "yes", "y", "true", "1", "x"}


def _reason(text: str) -> str:
    if not text.strip() or text.strip().casefold() in _NOT_REASONS:
        raise InputError(
            coded(
                "exclusion_needs_reason", "Give the reason for excluding it, or leave this empty to use it."
            )
        )
    return text.strip()


def _size(number: float) -> float:
    if number > 0 and not 1e-30 <= number <= 1e30:  # products of several must not overflow
        raise InputError(
            coded("number_size_implausible", "This number is too large or too small to be right.")
        )
    return number


_Reason = Annotated[str, AfterValidator(_reason)]
_Size = Annotated[float, AfterValidator(_size)]


class Injection(Schema):
    file: str
    type: InjectionType
    sample: str | None = None
    preparation: str | None = None
    weight_mg: _Size | None = Field(None, gt=0)
    volume_ml: _Size | None = Field(None, gt=0)
    dilution: _Size = Field(1, gt=0)
    # By component: in the method's unit before potency and dilution; per cent, from the standard's lot.
    amounts: dict[str, Annotated[_Size, Field(ge=0)]] = {}
    potencies: dict[str, Annotated[_Size, Field(gt=0)]] = {}
    added: dict[str, Annotated[_Size, Field(ge=0)]] = {}  # to a sample: as injected, before potency
    water_percent: float | None = Field(None, ge=0, lt=100)
    unit_weight_mg: _Size | None = Field(None, gt=0)  # the mean weight of a dosage unit
    percent_of_test: _Size | None = Field(None, gt=0, le=100)  # a reference's strength, for impurities
    mw: float | None = Field(None, ge=10, le=1e10)  # declared, of a broad standard
    mp: float | None = Field(None, ge=10, le=1e10)  # declared, of a narrow standard
    # A performance standard's certificate ranges: text, like all limits.
    mw_min: str | None = None
    mw_max: str | None = None
    high_min: str | None = None
    high_max: str | None = None
    low_min: str | None = None
    low_max: str | None = None
    excluded_points: dict[str, _Reason] = {}  # by component, the reason for leaving it off that curve
    excluded: str | None = None  # the reason; such an injection is integrated and shown, but not used
    manual: tuple[ManualEdit, ...] = ()
    hints: Hints = Hints()

    _plain = field_validator(*(f for ends in CERTIFIED.values() for f in ends), mode="before")(limit_text)

    @field_validator("sample", "preparation", "excluded")
    @classmethod
    def _trimmed(cls, text: str | None) -> str | None:
        return (text or "").strip() or None

    @field_validator("excluded")
    @classmethod
    def _is_a_reason(cls, text: str | None) -> str | None:
        return text and _reason(text)

    @property
    def spiked(self) -> bool:
        return any(self.added.values())
