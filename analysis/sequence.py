"""The sequence table: what was injected, in order."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from analysis.peaks.settings import ManualEdit
from analysis.schema import Schema
from analysis.trace import Hints

InjectionType = Literal["standard", "sample", "blank", "suitability", "control"]


class Injection(Schema):
    file: str
    type: InjectionType
    sample: str | None = None
    preparation: str | None = None
    weight_mg: float | None = Field(None, gt=0)
    volume_ml: float | None = Field(None, gt=0)
    dilution: float = Field(1, gt=0)
    # By component: in the method's unit before potency and dilution; per cent, from the standard's lot.
    amounts: dict[str, Annotated[float, Field(ge=0)]] = {}
    potencies: dict[str, Annotated[float, Field(gt=0)]] = {}
    excluded: str | None = None  # the reason; such an injection is integrated and shown, but not used
    manual: tuple[ManualEdit, ...] = ()
    hints: Hints = Hints()

    @field_validator("sample", "preparation", "excluded")
    @classmethod
    def _trimmed(cls, text: str | None) -> str | None:
        return (text or "").strip() or None

    @field_validator("excluded")
    @classmethod
    def _is_a_reason(cls, text: str | None) -> str | None:
        # "no" in this column must not drop the injection.
        if text and text.casefold() in {
            "no",
            "n",
            "false",
            "0",
            "-",
            "n/a",
            "none",
            "yes",
            "y",
            "true",
            "1",
            "x",
        }:
            raise ValueError("Give the reason for excluding the injection, or leave this empty to use it.")
        return text
