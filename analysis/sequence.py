"""The sequence table: what was injected, in order."""

from typing import Literal

from pydantic import Field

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
    amounts: dict[str, float] = {}  # by component, in the method's unit, before potency
    potencies: dict[str, float] = {}  # by component, per cent, from the standard's lot
    excluded: str | None = None  # the reason; such an injection is integrated and shown, but not used
    manual: tuple[ManualEdit, ...] = ()
    hints: Hints = Hints()
