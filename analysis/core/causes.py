"""These messages say which injections, or which component, a cause is about."""

from collections.abc import Iterable

from analysis.core.labels import in_sentence
from wording import Message, coded, coded_plural


def about_injections(positions: Iterable[int], cause: Exception | str) -> Message:
    positions = tuple(positions)
    return coded_plural(
        "about_injections",
        "Injection {positions}: {cause}",
        "Injections {positions}: {cause}",
        len(positions),
        positions=positions,
        cause=cause,
    )


def about_component(component: str, cause: Message) -> Message:
    return coded("about_component", "{component}: {cause}", component=component, cause=cause)


def peak_flag(flag: str) -> Message:
    """Return a peak's flag, such as "saturated", as the cause of one of the messages above."""
    return coded("peak_flag", "{label}.", label=in_sentence(flag), flag=flag)
