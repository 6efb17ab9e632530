"""A cause is put down to the injections that have it."""

from collections.abc import Iterable

from wording import Message, coded


def about_injections(positions: Iterable[int], cause: str) -> Message:
    return coded("about_injections", "Injection {positions}: {cause}", positions=positions, cause=cause)
