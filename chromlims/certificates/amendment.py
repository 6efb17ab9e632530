"""An amended certificate says which one it replaces, what has changed, and why."""

from collections import defaultdict
from typing import Any, NamedTuple

from chromlims.certificates.models import Certificate
from chromlims.certificates.statement import Statement
from chromlims.proof.contents import PARTICULARS
from chromlims.web.formatting import NO_VALUE
from wording import Message, coded, gettext, joined, lowered
from wording.facts import is_same_statement


class _Stated(NamedTuple):
    """This is what a certificate states for one particular, or for one test."""

    label: str
    text: str
    value: object  # what is compared. It holds no verdict's wording


def describe_amendment(previous: Certificate, now: Statement) -> Message:
    """Compare the withdrawn certificate with the "facts" and "tests" that its successor states."""
    old, new = _stated(previous.worded_statement), _stated(now)
    absent = _Stated("", NO_VALUE, None)
    changes = [
        gettext("{name}: {old} → {new}", name=either.label, old=before.text, new=after.text)
        for key, either in (old | new).items()
        if not is_same_statement(
            (before := old.get(key, absent)).value, (after := new.get(key, absent)).value
        )
    ]
    what = coded("amendment_changes_nothing", "No result or particular has changed.")
    if changes:
        what = coded("amendment_changes", "Changed: {changes}.", changes=joined("; ", changes))
    return coded(
        "amendment",
        "This replaces {certificate}. {changes} Why: {reason}",
        certificate=previous,
        changes=what,
        reason=previous.withdrawal.stored_message("reason"),
    )


def _stated(statement: Statement) -> dict[tuple[str, str], _Stated]:
    stated = {
        ("particular", name): _Stated(PARTICULARS.get(name, name), text, text)
        for name, text in statement["facts"]
    }
    lines_by_test: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for line in statement["tests"]:
        lines_by_test[line["name"]].append(line)
    for name, lines in lines_by_test.items():
        results = [
            gettext("{result} ({verdict})", result=line["result"], verdict=lowered(line["verdict"]))
            for line in lines
        ]
        values = [(line["result"], line["conforms"]) for line in lines]
        stated["test", name] = _Stated(name, joined(", ", results), values)
    return stated
