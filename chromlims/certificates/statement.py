"""The statement is what a certificate's issuer signs. It is in English, whatever the issuer's language.

Its messages' facts are stored beside it, so that a page can word it in the reader's language.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from chromlims.audit import canonical
from chromlims.proof.contents import PARTICULARS
from wording import Message
from wording.facts import Facts, facts_of, restore
from wording.messages import VERBATIM

FORMAT = 1
Statement = dict[str, Any]


def statement_digest(statement: Statement) -> str:
    return canonical.digest("certificate", statement)


def labelled(particulars: Iterable[Any]) -> list[tuple[str, str]]:
    """Return a statement's particulars, each with its label in place of its stored name."""
    return [(PARTICULARS.get(name, name), text) for name, text in particulars]


def facts_of_statement(statement: Statement) -> dict[str, Facts]:
    """Return the facts of each message in the statement, by its place, such as "tests/0/note"."""
    return dict(_facts_by_place(statement, ""))


def with_messages(stored: Any, facts: Mapping[str, Facts], place: str = "") -> Any:
    """Return a stored statement with each sentence that has facts made a message again."""
    if isinstance(stored, dict):
        return {name: with_messages(part, facts, _below(place, name)) for name, part in stored.items()}
    if isinstance(stored, list):
        return [with_messages(part, facts, _below(place, n)) for n, part in enumerate(stored)]
    return restore(stored, facts[place]) if isinstance(facts, dict) and place in facts else stored


def _facts_by_place(part: Any, place: str) -> Iterator[tuple[str, Facts]]:
    if isinstance(part, Message) and part and part.code != VERBATIM:
        yield place, facts_of(part)
    elif isinstance(part, dict | list):
        for name, inner in part.items() if isinstance(part, dict) else enumerate(part):
            yield from _facts_by_place(inner, _below(place, name))


def _below(place: str, name: str | int) -> str:
    return f"{place}/{name}" if place else str(name)
