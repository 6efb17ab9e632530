"""Unaccounted signal, in an analyst's words."""

from analysis.results.output import Unaccounted, UnaccountedKind
from wording import Message, coded, gettext

ADVICE: dict[UnaccountedKind, Message] = {
    "missed": gettext(
        "Integrate it by hand, or process with a method version that finds it. If it is not from the "
        "sample, add a blank that shows it, or inhibit integration there."
    ),
    "undersized": gettext(
        "Correct its limits by hand, or process with a method version that integrates all of it."
    ),
    "too_thin": gettext("Inject again. If it comes back, it is a peak: record at a higher rate."),
    "covered": gettext(
        "Improve the separation, or split the peak by hand to measure the most that can be there."
    ),
    "disturbed": gettext(
        "Add a blank with the same baseline, or change the method so that nothing elutes there. If no "
        "impurity can elute there, inhibit integration at that place."
    ),
    "oversized": gettext(
        "Correct its limits by hand, or process with a method version that follows the baseline."
    ),
}


def in_words(place: Unaccounted, unit: str) -> Message:
    """What the second look found at the place. `unit` is the signal's."""
    area, counted, at = _two_digits(place.area), _two_digits(place.counted_area), place.rt_min
    unit = f"{unit or 'signal'}·s"
    match place.kind:
        case "missed":
            return coded(
                "peak_missed",
                "The trace shows a peak of about {area:.10g} {unit} at {rt_min:.3f} min that is not "
                "integrated as a peak of its own.",
                area=area,
                unit=unit,
                rt_min=at,
            )
        case "undersized":
            return coded(
                "peak_undersized",
                "The trace shows a peak of about {area:.10g} {unit} at {rt_min:.3f} min, but only "
                "{counted:.10g} {unit} is integrated.",
                area=area,
                counted=counted,
                unit=unit,
                rt_min=at,
            )
        case "too_thin":
            return coded(
                "signal_too_thin",
                "The signal at {rt_min:.3f} min (about {area:.10g} {unit}) is only one or two points wide, "
                "so it cannot be measured.",
                area=area,
                unit=unit,
                rt_min=at,
            )
        case "covered":
            return coded(
                "place_covered",
                "A larger peak covers the place at {rt_min:.3f} min, where a peak of about {area:.10g} "
                "{unit} could hide.",
                area=area,
                unit=unit,
                rt_min=at,
            )
        case "disturbed":
            return coded(
                "baseline_disturbed",
                "The baseline steps, turns or dips at {rt_min:.3f} min, where a peak of about {area:.10g} "
                "{unit} could hide.",
                area=area,
                unit=unit,
                rt_min=at,
            )
        case "oversized":
            return coded(
                "peak_oversized",
                "The peak at {rt_min:.3f} min is integrated as {counted:.10g} {unit}, and much of that "
                "looks like baseline.",
                counted=counted,
                unit=unit,
                rt_min=at,
            )


def could_fail(value: float | None, unit: str) -> Message:
    """Why a result that conforms is held back. `value` is the one that it could reach, if that is known."""
    if value is None:
        return coded("result_could_fail", "The result could be outside its limit.")
    return coded(
        "result_could_reach_failing_value",
        "The result could reach {figure}, outside its limit.",
        figure=_figure(value, unit),
    )


def could_reach(value: float, unit: str) -> Message:
    """The note on a result that may be understated, though its verdict stands."""
    return coded("result_could_be_larger", "The result could reach {figure}.", figure=_figure(value, unit))


def not_absent() -> Message:
    return coded("cannot_be_called_absent", "So it cannot be called absent.")


def _two_digits(estimate: float) -> float:
    return float(f"{estimate:.2g}")


def _figure(value: float, unit: str) -> str:
    """Two digits of the value; of a purity, two digits of what it lacks."""
    rounded = 100 - _two_digits(100 - value) if unit == "%" and value > 50 else _two_digits(value)
    return f"{rounded:g} {unit}".rstrip()
