"""These settings let a method, or an analyst on one injection, steer the integrator."""

import math
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from analysis.core.labels import LABELS
from analysis.core.schema import Loc, Schema
from analysis.core.trace import Window
from analysis.errors import InputError
from wording import Message, coded, gettext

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
_NEEDS_V2 = coded(
    "setting_needs_v2", "Algorithm v1 does not have this. Move the method to algorithm v2 first."
)


class TimedEvent(Schema):
    """A timed event is a setting that holds over a window of time, or an action at one time."""

    event: _EventKind = Field(title=gettext("Event"))
    start_min: float = Field(title=gettext("From (min)"))
    end_min: float | None = Field(
        None, title=gettext("To (min)"), description=gettext("Leave empty to go on to the end of the trace.")
    )
    value: float | None = Field(None, ge=0, title=gettext("Value"))

    @property
    def window(self) -> Window:
        return self.start_min, math.inf if self.end_min is None else self.end_min

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.end_min is not None and self.end_min <= self.start_min:
            raise InputError(
                coded(
                    "event_ends_before_start",
                    "The event “{event}” must end after it starts.",
                    event=LABELS[self.event],
                )
            )
        if self.event in VALUED_EVENTS and self.value is None:
            raise InputError(
                coded("event_needs_value", "The event “{event}” needs a value.", event=LABELS[self.event])
            )
        if self.event not in VALUED_EVENTS and self.value is not None:
            raise InputError(
                coded("event_takes_no_value", "The event “{event}” takes no value.", event=LABELS[self.event])
            )
        if self.event in ("threshold", "width") and self.value == 0:
            raise InputError(
                coded(
                    "event_value_zero",
                    "The event “{event}” needs a value above zero.",
                    event=LABELS[self.event],
                )
            )
        if self.event in POINT_EVENTS and self.end_min is not None:
            message = coded("event_takes_no_end", "This event happens at one time. Leave its end empty.")
            self._refuse([(("end_min",), message)])
        if self.event == "skim_ratio" and (self.value or 0) < 2:
            self._refuse([(("value",), coded("skim_ratio_too_small", "The skim ratio must be at least 2."))])
        if self.event in SHARES and (self.value or 0) > _HIGHEST_SHARE:
            message = coded(
                "event_percent_too_high", "Give a percentage from 0 to {highest}.", highest=_HIGHEST_SHARE
            )
            self._refuse([(("value",), message)])
        return self


def _share(title: Message) -> Any:
    return Field(
        None,
        gt=0,
        le=_HIGHEST_SHARE,
        title=title,
        description=gettext("Leave empty to find it from the peak's shape."),
    )


class Integration(Schema):
    algorithm: Algorithm = Field(NEWEST_ALGORITHM, title=gettext("Algorithm"))
    threshold: float | None = Field(
        None,
        gt=0,
        title=gettext("Threshold (× noise)"),
        description=gettext("Leave empty to choose it from the trace."),
    )
    width_min: float | None = Field(
        None,
        gt=0,
        title=gettext("Peak width (min)"),
        description=gettext("The width at half height. Leave empty to measure it from the trace."),
    )
    min_area: float = Field(
        0, ge=0, title=gettext("Minimum area"), description=gettext("In the signal's unit × s.")
    )
    min_height: float = Field(
        0, ge=0, title=gettext("Minimum height"), description=gettext("In the signal's unit.")
    )
    baseline: BaselineMode = Field("drop", title=gettext("Baseline"))
    skim: SkimMode = Field("auto", title=gettext("Skim riders"))
    skim_ratio: float | None = Field(
        None,
        ge=2,
        title=gettext("Skim ratio"),
        description=gettext(
            "A rider is skimmed if its parent is this many times as high. Leave empty for 20, or for 2 "
            "if a skim is chosen."
        ),
    )
    shoulders: bool = Field(False, title=gettext("Split shoulders"))
    start_height_percent: float | None = _share(gettext("Peak starts at (% of height)"))
    end_height_percent: float | None = _share(gettext("Peak ends at (% of height)"))
    start_slope_percent: float | None = _share(gettext("Peak starts at (% of slope)"))
    end_slope_percent: float | None = _share(gettext("Peak ends at (% of slope)"))
    negative_peaks: bool = Field(False, title=gettext("Negative peaks"))
    subtract_blank: bool = Field(False, title=gettext("Subtract the blank"))
    events: tuple[TimedEvent, ...] = ()

    @property
    def sum_windows(self) -> list[Window]:
        """Return the windows whose peaks are reported as one, in order of time."""
        return sorted({event.window for event in self.events if event.event == "sum_peaks"})

    @model_validator(mode="after")
    def _sums_apart(self) -> Self:
        sums = [(n, event.window) for n, event in enumerate(self.events) if event.event == "sum_peaks"]
        self._refuse(
            (
                ("events", n, "start_min"),
                coded("sums_overlap", "This sum overlaps another. A peak can count in only one sum."),
            )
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
    """An edit is one step of a manual integration. Steps apply in order, after the automatic integration.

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
            raise InputError(coded("edit_needs_time", "Give a time inside the peak that you want to change."))
        if self.action in ("move", "add"):
            if self.start_min is None or self.end_min is None:
                raise InputError(coded("edit_needs_limits", "Give the start and the end of the peak."))
            if self.end_min <= self.start_min:
                raise InputError(coded("edit_ends_before_start", "A peak must end after it starts."))
        return self
