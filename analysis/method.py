"""The method: the one schema behind the TOML file, the method form and every stored run."""

from typing import Literal

from pydantic import Field

from analysis.peaks.settings import Integration
from analysis.schema import Schema

Measure = Literal["resolution", "plates", "tailing", "area_rsd"]
Quantity = Literal["amount", "content_percent"]


class Component(Schema):
    name: str = Field(min_length=1, max_length=100, title="Name")
    rt_min: float | None = Field(None, gt=0, title="Retention time (min)")
    window_min: float = Field(0.1, gt=0, title="Window (± min)")
    rrt: float | None = Field(None, gt=0, title="Relative retention")
    reference: str | None = Field(None, title="Reference peak")
    pick: Literal["nearest", "largest"] = Field("nearest", title="Pick")
    main: bool = Field(False, title="Main peak")


class Quantitation(Schema):
    technique: Literal["external"] = Field("external", title="Technique")
    response: Literal["area", "height"] = Field("area", title="Response")
    curve: Literal["average", "linear", "origin", "quadratic"] = Field("average", title="Curve")
    weighting: Literal["none", "1/x", "1/x2"] = Field("none", title="Weighting")
    unit: str = Field("mg/mL", max_length=20, title="Unit of amounts")


class Criterion(Schema):
    """Limits are text, since "0.50" and "0.5" round differently."""

    measure: Measure = Field(title="Measure")
    component: str | None = Field(None, title="Component")
    min: str | None = Field(None, title="At least")
    max: str | None = Field(None, title="At most")
    other: str | None = Field(None, title="Against", description="Empty: the preceding peak.")
    injections: int | None = Field(None, ge=1, title="Injections")
    start_min: float | None = Field(None, title="Noise from (min)")
    end_min: float | None = Field(None, title="Noise to (min)")
    unrounded: bool = Field(False, title="Unrounded")


class Limit(Schema):
    quantity: Quantity = Field(title="Quantity")
    component: str | None = Field(None, title="Component")
    min: str | None = Field(None, title="At least")
    max: str | None = Field(None, title="At most")


class Method(Schema):
    format: Literal[1] = 1
    name: str = Field(min_length=1, max_length=100, title="Name")
    channel: str | None = Field(None, title="Channel", description="Empty: the file's only channel.")
    signal_unit: str | None = Field(None, title="Signal unit", description="Files in another are refused.")
    convention: Literal["usp", "ph_eur", "chp"] = Field("usp", title="Pharmacopoeia")
    rounding: Literal["half_up", "half_even"] = Field("half_up", title="Rounding")
    manual_integration: bool = Field(False, title="Allow manual integration")
    integration: Integration = Integration()
    quantitation: Quantitation = Quantitation()
    components: tuple[Component, ...] = ()
    suitability: tuple[Criterion, ...] = ()
    limits: tuple[Limit, ...] = ()
