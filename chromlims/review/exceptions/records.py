"""Exceptions in the lab's records around a sequence."""

from collections.abc import Iterator

from chromlims.audit import trail
from chromlims.lab.models import Registered
from chromlims.review.changed_data import RETYPING, RUN, changed_data, changes_table
from chromlims.review.exceptions.item import Case, Item
from chromlims.review.models import Investigation
from chromlims.sequences.models import Run
from chromlims.web.pages import link
from chromlims.web.words import count


def out_of_specification(case: Case) -> Iterator[Item]:
    for found in Investigation.objects.filter(findings__result__run__sequence=case.sequence).distinct():
        words = f"{found.test} was out of specification, and opened {found}."
        yield Item("Out of specification", words, [link(found, f"See {found}")])


def retyped(case: Case) -> Iterator[Item]:
    entries = trail.history(case.sequence).filter(event__in=(*RETYPING, RUN))
    if changes := [change for change in changed_data(entries) if change.old]:
        yield Item(
            "Retyped values",
            f"Once entered, {count(len(changes), 'value')} changed.",
            [changes_table(changes)],
        )


def calibration_checks(case: Case) -> Iterator[Item]:
    """A stored calibration could otherwise be tried until its control passes."""
    if not (source := case.sequence.calibration):
        return
    others = Run.objects.filter(sequence__calibration=source, pk__lt=case.run.pk).exclude(
        sequence=case.sequence
    )
    if failed := [run for run in others if not all(c.passed for c in run.output.suitability)]:
        words = f"With the calibration of {source}, a criterion failed in {', '.join(map(str, failed))}."
        yield Item("Stored calibration", words, [link(run, f"See {run}") for run in failed])


def out_of_date(case: Case) -> Iterator[Item]:
    sequence = case.sequence
    late: dict[Registered, str] = {}
    for record, _ in case.rows:
        for entry in () if record.excluded else filter(None, (sequence.instrument, *record.lots)):
            if overdue := entry.overdue(record.tested_on):
                late.setdefault(entry, f"{overdue}, and was used on {record.tested_on}.")
    for used, words in late.items():
        yield Item("Out of date", words, [link(used, f"See {used}")])
    if (version := sequence.method_version) and not version.is_current:
        yield Item(
            "Superseded method", f"A later version has replaced {version}.", [link(version, f"See {version}")]
        )
