"""These classes hold the content of an instrument file, whatever its format."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from analysis.core.schema import Schema
from wording import Message, gettext

Array = NDArray[np.float64]
Window = tuple[float, float]  # minutes


@dataclass(frozen=True)
class VendorPeak:
    """A row of the vendor's own peak table. It is shown for comparison and never used for a result."""

    rt_min: float
    area: float | None = None  # the trace's unit × s
    height: float | None = None  # the trace's unit
    name: str = ""


@dataclass(frozen=True, eq=False)
class Trace:
    """One detector channel: finite values on a strictly rising time axis."""

    time_min: Array
    signal: Array
    channel: str = "Signal"
    unit: str = ""
    wavelength_nm: float | None = None
    vendor_peaks: tuple[VendorPeak, ...] = ()


@dataclass(frozen=True, eq=False)
class Recording:
    """One injection as its instrument recorded it."""

    traces: tuple[Trace, ...]
    reader: str = ""  # the format and its reader's version, such as "AIA/ANDI 1"
    sample_name: str = ""
    operator: str = ""
    instrument: str = ""
    acquired_at: datetime | None = None  # naive where the file states no zone
    notes: tuple[Message, ...] = ()  # what the reader had to assume


class Hints(Schema):
    """Hints are what an analyst states about a file that does not say it itself."""

    encoding: str | None = Field(
        None, title=gettext("Text encoding"), description=gettext("Such as cp1251, gbk or big5.")
    )
    decimal: Literal["point", "comma"] | None = Field(None, title=gettext("Decimal mark"))
    time_unit: Literal["min", "s", "ms"] | None = Field(None, title=gettext("Time unit"))
    signal_unit: str | None = Field(
        None, title=gettext("Signal unit"), description=gettext("Such as mAU or pA.")
    )
    date_order: Literal["dmy", "mdy"] | None = Field(
        None,
        title=gettext("Date order"),
        description=gettext("Whether 02/08/2024 starts with the day or the month."),
    )
