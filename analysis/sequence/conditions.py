"""Conditions say how a sequence was run, and on what column.

They describe a run and never change a result.
"""

from typing import Literal

from pydantic import Field

from analysis.core.schema import Schema
from wording import gettext

ABSOLUTE_ZERO = -273.15
WORDS = {
    "liquid": gettext("Liquid"),
    "gas": gettext("Gas"),
    "mass": gettext("Mass flow, such as FID"),
    "concentration": gettext("Concentration, such as TCD"),
}


class Conditions(Schema):
    mobile_phase: Literal["liquid", "gas"] = Field("liquid", title=gettext("Mobile phase"))
    flow_ml_min: float | None = Field(
        None,
        gt=0,
        title=gettext("Flow (mL/min)"),
        description=gettext("For a gas, give the flow that is measured at the outlet."),
    )
    programmed: bool = Field(False, title=gettext("Gradient or temperature programme"))
    column_c: float | None = Field(None, gt=ABSOLUTE_ZERO, title=gettext("Column temperature (°C)"))
    ambient_c: float | None = Field(
        None,
        gt=ABSOLUTE_ZERO,
        title=gettext("Ambient temperature (°C)"),
        description=gettext("The temperature at which the gas flow is measured."),
    )
    inlet_kpa: float | None = Field(
        None,
        gt=0,
        title=gettext("Inlet pressure (kPa)"),
        description=gettext("The pressure above the outlet pressure."),
    )
    outlet_kpa: float | None = Field(
        None,
        gt=0,
        title=gettext("Outlet pressure (kPa)"),
        description=gettext("The absolute pressure, such as 101.3."),
    )
    detector: Literal["mass", "concentration"] | None = Field(None, title=gettext("GC detector responds to"))
    injection_ul: float | None = Field(None, gt=0, title=gettext("Injection volume (µL)"))
    split_ratio: float | None = Field(
        None,
        gt=0,
        title=gettext("Split ratio"),
        description=gettext(
            "The vent flow divided by the column flow: 50 for 50:1. Leave empty if there is no split."
        ),
    )


class ColumnSize(Schema):
    length_mm: float | None = Field(None, gt=0)
    diameter_mm: float | None = Field(None, gt=0)
    film_um: float | None = Field(None, gt=0)  # of a capillary
    liquid_phase_g: float | None = Field(None, gt=0)
    liquid_phase_ml: float | None = Field(None, gt=0)  # of a packed column
