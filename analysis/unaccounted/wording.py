"""Unaccounted signal, in an analyst's words."""

from analysis.results.output import Unaccounted, UnaccountedKind

_FOUND: dict[UnaccountedKind, str] = {
    "missed": "The trace shows a peak of about {area} at {at} that is not integrated as a peak of its own.",
    "undersized": "The trace shows a peak of about {area} at {at}, but only {counted} is integrated.",
    "too_thin": "The signal at {at} (about {area}) is only one or two points wide, so it cannot be measured.",
    "covered": "A larger peak covers the place at {at}, where a peak of about {area} could hide.",
    "disturbed": "The baseline steps, turns or dips at {at}, where a peak of about {area} could hide.",
    "oversized": "The peak at {at} is integrated as {counted}, and much of that looks like baseline.",
}
ADVICE: dict[UnaccountedKind, str] = {
    "missed": (
        "Integrate it by hand, or process with a method version that finds it. If it is not from the "
        "sample, add a blank that shows it, or inhibit integration there."
    ),
    "undersized": "Correct its limits by hand, or process with a method version that integrates all of it.",
    "too_thin": "Inject again. If it comes back, it is a peak: record at a higher rate.",
    "covered": "Improve the separation, or split the peak by hand to measure the most that can be there.",
    "disturbed": "Move the peak away from that place. For a sample, a blank with that baseline may do.",
    "oversized": "Correct its limits by hand, or process with a method version that follows the baseline.",
}
WITHOUT_BLANK = "That would fail the limit. The sequence has no blank that could rule it out."


def in_words(place: Unaccounted, unit: str) -> str:
    """What the second look found there. `unit` is the signal's."""
    area, counted = (
        f"{float(f'{a:.2g}'):.10g} {unit or 'signal'}·s" for a in (place.area, place.counted_area)
    )
    return _FOUND[place.kind].format(area=area, counted=counted, at=f"{place.rt_min:.3f} min")
