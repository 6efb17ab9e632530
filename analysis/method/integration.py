"""These settings let a method, or an analyst on one injection, steer the integrator."""

import math
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from analysis.core.schema import Loc, Schema
from analysis.core.trace import Window

Algorithm = Literal["v1", "v2"]
FIRST_ALGORITHM: Algorithm = "v1"  # of whatever was stored before methods named their algorithm
NEWEST_ALGORITHM: Algorithm = "v2"
BaselineMode = Literal["drop", "valley", "horizontal"]
SkimMode = Literal["auto", "none", "tangent", "exponential"]
_EventKind = Literal[
    "inhibit",
    "threshold",
    "width",
    "min_area",
    "min_height",
    "baseline_drop",
    "baseline_valley",
    "skim_none",
    "skim_tangent",
    "skim_exponential",
    "shoulders",
    "negative_peaks",
    "baseline_horizontal",
    "baseline_point",
    "drop_line",
    "skim_ratio",
    "sum_peaks",
    "start_height_percent",
    "end_height_percent",
    "start_slope_percent",
    "end_slope_percent",
]
SHARES = ("start_height_percent", "end_height_percent", "start_slope_percent", "end_slope_percent")
_HIGHEST_SHARE = 50  # per cent
VALUED_EVENTS = ("threshold", "width", "min_area", "min_height", "skim_ratio", *SHARES)
POINT_EVENTS = ("baseline_point", "drop_line")
SINCE_V2 = ("baseline_horizontal", *POINT_EVENTS, "skim_ratio", "sum_peaks", *SHARES)  # settings and events
_NEEDS_V2 = "Algorithm v1 does not have this. Move the method to algorithm v2 first."


class TimedEvent(Schema):
    """A setting that holds over a window of time, or something that happens at one time."""

    event: _EventKind = Field(title="Event")
    start_min: float = Field(title="From (min)")
    end_min: float | None = Field(None, title="To (min)", description="Empty: to the end.")
    value: float | None = Field(None, ge=0, title="Value")

    @property
    def window(self) -> Window:
        return self.start_min, math.inf if self.end_min is None else self.end_min

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.end_min is not None and self.end_min <= self.start_min:
            raise ValueError(f"The {self.event} event must end after it starts.")
        if self.event in VALUED_EVENTS and self.value is None:
            raise ValueError(f"The {self.event} event needs a value.")
        if self.event not in VALUED_EVENTS and self.value is not None:
            raise ValueError(f"The {self.event} event takes no value.")
        if self.event in ("threshold", "width") and self.value == 0:
            raise ValueError(f"The {self.event} event needs a value above zero.")
        if self.event in POINT_EVENTS and self.end_min is not None:
            self._refuse([(("end_min",), "This event happens at one time. Leave its end empty.")])
        if self.event == "skim_ratio" and (self.value or 0) < 2:
            self._refuse([(("value",), "The skim ratio must be at least 2.")])
        if self.event in SHARES and (self.value or 0) > _HIGHEST_SHARE:
            self._refuse([(("value",), f"Give a per cent from 0 to {_HIGHEST_SHARE}.")])
        return self


def _share(title: str) -> Any:
    return Field(None, gt=0, le=_HIGHEST_SHARE, title=title, description="Empty: from the peak's shape.")


class Integration(Schema):
    algorithm: Algorithm = Field(NEWEST_ALGORITHM, title="Algorithm")
    threshold: float | None = Field(
        None, gt=0, title="Threshold (× noise)", description="Empty: chosen from the trace."
    )
    width_min: float | None = Field(
        None, gt=0, title="Peak width (min)", description="At half height. Empty: measured from the trace."
    )
    min_area: float = Field(0, ge=0, title="Minimum area", description="Signal unit × s.")
    min_height: float = Field(0, ge=0, title="Minimum height", description="Signal unit.")
    baseline: BaselineMode = Field("drop", title="Baseline")
    skim: SkimMode = Field("auto", title="Skim riders")
    skim_ratio: float | None = Field(
        None,
        ge=2,
        title="Skim ratio",
        description="Least height of a peak over its rider's. Empty: 20, or 2 for a chosen skim.",
    )
    shoulders: bool = Field(False, title="Split shoulders")
    start_height_percent: float | None = _share("Peak starts at (% of height)")
    end_height_percent: float | None = _share("Peak ends at (% of height)")
    start_slope_percent: float | None = _share("Peak starts at (% of slope)")
    end_slope_percent: float | None = _share("Peak ends at (% of slope)")
    negative_peaks: bool = Field(False, title="Negative peaks")
    subtract_blank: bool = Field(False, title="Subtract the blank")
    events: tuple[TimedEvent, ...] = ()

    @property
    def sum_windows(self) -> list[Window]:
        """The windows whose peaks are reported as one, in order of time."""
        return sorted({event.window for event in self.events if event.event == "sum_peaks"})

    @model_validator(mode="after")
    def _sums_apart(self) -> Self:
        sums = [(n, event.window) for n, event in enumerate(self.events) if event.event == "sum_peaks"]
        self._refuse(
            (("events", n, "start_min"), "This sum overlaps another. A peak can count in only one sum.")
            for n, (start, end) in sums
            if any(k < n and start < other[1] and other[0] < end for k, other in sums)
        )
        return self

    @model_validator(mode="after")
    def _known_to_the_algorithm(self) -> Self:
        if self.algorithm == "v1":
            places: list[Loc] = [(name,) for name in self.filled_fields() if name in SINCE_V2]
            places += [("events", n, "event") for n, each in enumerate(self.events) if each.event in SINCE_V2]
            if self.baseline == "horizontal":
                places.append(("baseline",))
            self._refuse((place, _NEEDS_V2) for place in places)
        return self


class ManualEdit(Schema):
    """One step of a manual integration. Steps apply in order, after the automatic integration.

    move: the peak that covers `at_min` gets the limits `start_min` and `end_min`.
    split: the peak that covers `at_min` is cut there by a drop line.
    add: a new peak from `start_min` to `end_min`.
    drop: the peak that covers `at_min` is removed.
    """

    action: Literal["move", "split", "add", "drop"]
    at_min: float | None = None
    start_min: float | None = None
    end_min: float | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.action != "add" and self.at_min is None:
            raise ValueError(f"To {self.action} a peak, give a time inside it.")
        if self.action in ("move", "add"):
            if self.start_min is None or self.end_min is None:
                raise ValueError(f"To {self.action} a peak, give its start and its end.")
            if self.end_min <= self.start_min:
                raise ValueError("A peak must end after it starts.")
        return self
