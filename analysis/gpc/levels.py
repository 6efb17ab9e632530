"""This module tells from the declared masses alone whether there are enough standards for a curve."""

from collections.abc import Iterable

from analysis.method.gpc import Gpc
from wording import Message, coded, coded_plural, joined

DISTINCT = 1.1  # as a ratio: closer masses are two lots of one standard
_FEWEST_DEXTRANS = 5  # with glucose, one target more than there are parameters


def too_few_standards(gpc: Gpc, masses: Iterable[float]) -> Message | None:
    """Return why standards of these declared masses cannot fix the method's curve, or None if they can."""
    levels = count_levels(masses)
    # One more than the coefficients: a curve through every point would hide a wrong one.
    if gpc.calibration == "narrow" and levels < gpc.order + 2:
        return coded_plural(
            "too_few_narrow_standards",
            "Too few standards: a curve of order {order} needs {needed} of different Mp, "
            "and there is {count}. Those within 10 % of each other count as one.",
            "Too few standards: a curve of order {order} needs {needed} of different Mp, "
            "and there are {count}. Those within 10 % of each other count as one.",
            levels,
            order=gpc.order,
            needed=gpc.order + 2,
        )
    if gpc.calibration == "dextran" and levels < _FEWEST_DEXTRANS:
        too_few = coded_plural(
            "too_few_dextrans",
            "Too few standards: the fit needs glucose and {needed} dextrans of different Mw, "
            "and there is {count}. Those within 10 % of each other count as one.",
            "Too few standards: the fit needs glucose and {needed} dextrans of different Mw, "
            "and there are {count}. Those within 10 % of each other count as one.",
            levels,
            needed=_FEWEST_DEXTRANS,
        )
        return joined(" ", [too_few, _stored_fit_advice(gpc, levels)])
    return None


def count_levels(masses: Iterable[float]) -> int:
    """Count the masses that differ enough to fix a point of the curve each."""
    count, last = 0, 0.0
    for mass in sorted(masses):
        if mass > DISTINCT * last:
            count, last = count + 1, mass
    return count


def _stored_fit_advice(gpc: Gpc, levels: int) -> Message | None:
    if not gpc.fit_days:
        advice = coded(
            "method_could_allow_stored_fit",
            "An earlier sequence's fit can be used only if the method sets “Fit valid for (days)”.",
        )
        return None if levels else advice
    if levels:
        return coded(
            "exclude_standards_for_stored_fit",
            "To use an approved earlier fit instead, exclude these standards, and choose it as the stored "
            "calibration in the sequence's set-up.",
        )
    return coded(
        "choose_stored_fit",
        "To use an approved earlier fit instead, choose it as the stored calibration "
        "in the sequence's set-up.",
    )
