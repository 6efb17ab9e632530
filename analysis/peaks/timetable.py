"""The timetable gives the integration settings that are effective at a given time."""

from dataclasses import dataclass, replace
from typing import Any

from analysis.method.integration import BaselineMode, Integration, SkimMode, TimedEvent

# With noise of 6 standard deviations peak to peak, this is just under a signal-to-noise ratio of 3.
_DEFAULT_THRESHOLD = 8.0
_NO_SETTINGS = ("baseline_point", "drop_line", "sum_peaks")


@dataclass(frozen=True)
class Rules:
    threshold: float
    width: float | None  # minutes, at half height
    min_area: float
    min_height: float
    baseline: BaselineMode
    skim: SkimMode
    shoulders: bool
    negative_peaks: bool
    skim_ratio: float | None
    start_height_percent: float | None
    end_height_percent: float | None
    start_slope_percent: float | None
    end_slope_percent: float | None
    inhibit: bool = False


class Timetable:
    """The method's settings, overridden by its events. Of two that overlap, the later in the list holds."""

    def __init__(self, settings: Integration) -> None:
        self._all_events = settings.events
        self._events = [event for event in settings.events if event.event not in _NO_SETTINGS]
        self._usual = Rules(
            settings.threshold or _DEFAULT_THRESHOLD,
            settings.width_min,
            settings.min_area,
            settings.min_height,
            settings.baseline,
            settings.skim,
            settings.shoulders,
            settings.negative_peaks,
            settings.skim_ratio,
            settings.start_height_percent,
            settings.end_height_percent,
            settings.start_slope_percent,
            settings.end_slope_percent,
        )
        thresholds = [event.value for event in self._events if event.event == "threshold" and event.value]
        self.lowest_threshold = min([self._usual.threshold, *thresholds])
        self.any_negative_peaks = settings.negative_peaks or any(
            e.event == "negative_peaks" for e in self._events
        )

    def at(self, time_min: float) -> Rules:
        rules = self._usual
        for event in self._events:
            if event.start_min <= time_min and (event.end_min is None or time_min <= event.end_min):
                rules = replace(rules, **_change(event))
        return rules

    def times_of(self, kind: str) -> list[float]:
        """When the events of this kind start, in order."""
        return sorted({event.start_min for event in self._all_events if event.event == kind})


def _change(event: TimedEvent) -> dict[str, Any]:
    setting, _, mode = event.event.partition("_")
    if setting in ("baseline", "skim") and event.value is None:
        return {setting: mode}
    return {event.event: True if event.value is None else event.value}
