"""Conditions say how a sequence was run, and on what column.

They describe a run and never change a result.
"""

from typing import Literal

from pydantic import Field

from analysis.core.schema import Schema

ABSOLUTE_ZERO = -273.15
WORDS = {
    "liquid": "Liquid",
    "gas": "Gas",
    "mass": "Mass flow, such as FID",
    "concentration": "Concentration, such as TCD",
}


class Conditions(Schema):
    mobile_phase: Literal["liquid", "gas"] = Field("liquid", title="Mobile phase")
    flow_ml_min: float | None = Field(
        None, gt=0, title="Flow (mL/min)", description="Of a gas: as measured at the outlet."
    )
    programmed: bool = Field(False, title="Gradient or temperature programme")
    column_c: float | None = Field(None, gt=ABSOLUTE_ZERO, title="Column temperature (°C)")
    ambient_c: float | None = Field(
        None, gt=ABSOLUTE_ZERO, title="Ambient temperature (°C)", description="Where a gas flow is measured."
    )
    inlet_kpa: float | None = Field(
        None, gt=0, title="Inlet pressure (kPa)", description="Above the outlet's."
    )
    outlet_kpa: float | None = Field(
        None, gt=0, title="Outlet pressure (kPa)", description="Absolute, such as 101.3."
    )
    detector: Literal["mass", "concentration"] | None = Field(None, title="GC detector responds to")
    injection_ul: float | None = Field(None, gt=0, title="Injection volume (µL)")
    split_ratio: float | None = Field(
        None, gt=0, title="Split ratio", description="Vent over column: 50 for 50:1. Empty: no split."
    )


class ColumnSize(Schema):
    length_mm: float | None = Field(None, gt=0)
    diameter_mm: float | None = Field(None, gt=0)
    film_um: float | None = Field(None, gt=0)  # of a capillary
    liquid_phase_g: float | None = Field(None, gt=0)
    liquid_phase_ml: float | None = Field(None, gt=0)  # of a packed column
