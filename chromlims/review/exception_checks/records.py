"""These checks look at the lab's records around a sequence."""

from collections.abc import Iterator
from copy import copy
from datetime import UTC, date
from functools import cache

from chromlims.audit import trail
from chromlims.audit.models import Entry
from chromlims.lab.models import RegisterEntry
from chromlims.review.changed_data import RETYPING_EVENTS, RUN_EVENT, changed_data, changes_table
from chromlims.review.exception_checks.base import ReviewException, RunUnderReview
from chromlims.review.models import Investigation
from chromlims.samples.lots import samples_of_the_lot
from chromlims.sequences.blocks.results import verdict_badge
from chromlims.sequences.blocks.status import sequence_status
from chromlims.sequences.models import Injection, Result, Run, State
from chromlims.web.formatting import format_count, format_datetime, with_unit
from chromlims.web.pages import link
from reports.blocks import Cell, Table

_CHECKED_DETAILS = ("lot", "received on")  # of a sample: other exceptions rest on them
_DUE_DATE_FIELDS = {"calibration due": "calibration_due", "expires on": "expires_on"}  # by the trail's words


def out_of_specification(case: RunUnderReview) -> Iterator[ReviewException]:
    for investigation in Investigation.objects.filter(
        findings__result__run__sequence=case.sequence
    ).distinct():
        message = f"{investigation.test} was out of specification, and opened {investigation}."
        if investigation.outcome:
            message += f" Its outcome: {investigation.outcome}."
        yield ReviewException("Out of specification", message, [link(investigation, f"See {investigation}")])


def other_worksheets(case: RunUnderReview) -> Iterator[ReviewException]:
    if not (sample := case.sequence.sample):
        return
    others = Result.objects.filter(
        test__sample__in=samples_of_the_lot(sample),
        test__test__method=None,
        test__test__name__in=[entry.name for entry in case.run.inputs.typed],
    ).exclude(run__sequence=case.sequence)
    if results := list(others.select_related("run__sequence", "test__test", "test__sample")):
        rows: list[list[Cell]] = [
            [
                link(r.run),
                sequence_status(r.run.sequence),
                str(r.test),
                with_unit(r.reported, r.unit),
                verdict_badge(r.verdict),
            ]
            for r in results
        ]
        where = ", ".join(dict.fromkeys(str(r.run.sequence) for r in results))
        yield ReviewException(
            "Other results of the lot",
            f"Lot {sample.lot} has results of the same tests in {where}.",
            [Table(["Run", "State", "Test", "Result", "Verdict"], rows, [3])],
            [[r.pk, r.run.sequence.state == State.VOID] for r in results],
        )


def retyped_values(case: RunUnderReview) -> Iterator[ReviewException]:
    entries = trail.history(case.sequence).filter(event__in=(*RETYPING_EVENTS, RUN_EVENT))
    changes = [change for change in changed_data(entries) if change.old]
    corrections = trail.history(*case.sequence.samples()).filter(event="sample.changed")
    changes += [change for change in changed_data(corrections) if change.what in _CHECKED_DETAILS]
    if changes:
        yield ReviewException(
            "Retyped values",
            f"Once entered, {format_count(len(changes), 'value')} changed.",
            [changes_table(changes)],
        )


def samples_seen_as_standards(case: RunUnderReview) -> Iterator[ReviewException]:
    """Find a sample's file that someone opened as a standard, to start or try a method."""
    samples = {record.file.key: record for record, _ in case.rows if record.sample}
    for entry in Entry.objects.filter(subject__in=samples, event="standard.previewed"):
        when = format_datetime(entry.at, UTC)
        message = f"{entry.actor_name} opened {samples[entry.subject]} as a standard, at {when}."
        yield ReviewException("Sample seen as a standard", message)


def calibration_checks(case: RunUnderReview) -> Iterator[ReviewException]:
    """Find earlier failures with the same stored calibration, which could be tried until it passes."""
    if not (source := case.sequence.calibration):
        return
    others = Run.objects.filter(sequence__calibration=source, pk__lt=case.run.pk).exclude(
        sequence=case.sequence
    )
    if failed := [run for run in others if not all(c.passed for c in run.output.suitability)]:
        message = f"With the calibration of {source}, a criterion failed in {', '.join(map(str, failed))}."
        yield ReviewException("Stored calibration", message, [link(run, f"See {run}") for run in failed])


def _overdue_message(used: RegisterEntry, record: Injection, history: list[Entry]) -> str:
    """Say if an instrument or lot was overdue, by its current date or by any since the injection."""
    day = record.tested_on
    if overdue := used.overdue(day):
        return f"{overdue}, and was used on {day}."
    for entry in (e for e in history if e.at > (record.acquired_at or record.uploaded_at)):
        for what, old, new in (
            change for change in entry.changes if change[0] in _DUE_DATE_FIELDS and change[1]
        ):
            then = copy(used)
            setattr(then, _DUE_DATE_FIELDS[what], date.fromisoformat(old))
            if overdue := then.overdue(day):
                later = f"{entry.actor_name} later changed that date to {new or 'none'}: {entry.reason}"
                return f"{overdue}, and was used on {day}. {later}"
    return ""


def out_of_date(case: RunUnderReview) -> Iterator[ReviewException]:
    sequence = case.sequence
    late: dict[RegisterEntry, str] = {}
    history = cache(lambda used: list(trail.history(used)))
    for record, _ in case.rows:
        for entry in () if record.excluded else filter(None, (sequence.instrument, *record.lots)):
            if overdue := _overdue_message(entry, record, history(entry)):
                late.setdefault(entry, overdue)
    for used, message in late.items():
        yield ReviewException("Out of date", message, [link(used, f"See {used}")])
    if (version := sequence.method_version) and not version.is_current:
        yield ReviewException(
            "Superseded method", f"A later version has replaced {version}.", [link(version, f"See {version}")]
        )
