"""These checks look at the lab's records around a sequence."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from datetime import UTC, date
from functools import cache
from typing import Any

from chromlims.audit import trail
from chromlims.audit.models import Entry
from chromlims.audit.records import Record
from chromlims.lab.models import Instrument, StandardLot
from chromlims.review.blocks import investigation_status
from chromlims.review.changed_data import RETYPING_EVENTS, RUN_EVENT, changed_data, changes_table
from chromlims.review.exception_checks.base import ReviewException, RunUnderReview, TableUnderReview
from chromlims.review.link_blocks import link_message, links_of_run
from chromlims.review.models import Investigation, LinkedResult
from chromlims.samples.lots import samples_of_the_lot
from chromlims.sequences.blocks.results import verdict_badge
from chromlims.sequences.blocks.status import sequence_status
from chromlims.sequences.models import Injection, Result, Run, State
from chromlims.web.formatting import format_datetime, with_unit
from chromlims.web.pages import link
from reports.blocks import Cell, Table, Text
from wording import coded, coded_plural, gettext, lowered

_CHECKED_DETAILS = ("lot", "received_on")  # of a sample: other exceptions depend on them
_DUE_DATE_FIELDS = ("calibration_due", "expires_on")
_OUT_OF_DATE = gettext("Out of date")


def _see(record: Record) -> Text:
    return link(record, gettext("See {record}", record=record))


def out_of_specification(case: RunUnderReview) -> Iterator[ReviewException]:
    opened = Investigation.objects.filter(findings__result__run__sequence=case.sequence).distinct()
    links = links_of_run(case.run)
    for investigation in opened:
        test = investigation.test
        facts = {"number": investigation.number, "test": test.test.name, "sample": test.sample.number}
        if investigation.outcome:
            facts["outcome"] = investigation.outcome
            words = coded(
                "exception_concluded_investigation",
                "{test} was out of specification, and opened {investigation}. Its outcome: {outcome}.",
                test=test,
                investigation=investigation,
                outcome=lowered(investigation_status(investigation).text),
            )
        else:
            words = coded(
                "exception_open_investigation",
                "{test} was out of specification, and opened {investigation}.",
                test=test,
                investigation=investigation,
            )
        notices = [Text(link_message(linked)) for linked in links if linked.investigation == investigation]
        yield ReviewException(gettext("Out of specification"), words, facts, [*notices, _see(investigation)])
    yield from _linked_results([linked for linked in links if linked.investigation not in opened])


def _linked_results(links: list[LinkedResult]) -> Iterator[ReviewException]:
    """Yield an exception for each result that an investigation of another sequence concerns."""
    for linked in links:
        investigation, test = linked.investigation, linked.result.test
        facts = {
            "number": investigation.number,
            "test": test.test.name,
            "sample": test.sample.number,
            "relation": linked.relation,
        }
        words = coded("exception_linked_result", "Check the investigation: {link}", link=link_message(linked))
        yield ReviewException(gettext("Out of specification"), words, facts, [_see(investigation)])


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
                r.test.display_name,
                with_unit(r.stored_message("reported"), r.unit),
                verdict_badge(r.verdict),
            ]
            for r in results
        ]
        header = [gettext("Run"), gettext("State"), gettext("Test"), gettext("Result"), gettext("Verdict")]
        facts = {"lot": sample.lot, "sequences": list(dict.fromkeys(r.run.sequence.number for r in results))}
        yield ReviewException(
            gettext("Other results of the lot"),
            coded(
                "exception_other_worksheets",
                "Lot {lot} has results of the same tests in {sequences}.",
                **facts,
            ),
            facts
            | {"results": [{"key": r.key, "void": r.run.sequence.state == State.VOID} for r in results]},
            [Table(header, rows, [3])],
        )


def retyped_values(case: RunUnderReview) -> Iterator[ReviewException]:
    entries = trail.history(case.sequence).filter(event__in=(*RETYPING_EVENTS, RUN_EVENT))
    changes = [change for change in changed_data(entries) if change.old]
    corrections = trail.history(*case.sequence.samples()).filter(event="sample.changed")
    changes += [change for change in changed_data(corrections) if change.field in _CHECKED_DETAILS]
    if changes:
        words = coded_plural(
            "exception_retyped_values",
            "{count} value was changed after it had been entered.",
            "{count} values were changed after they had been entered.",
            len(changes),
        )
        facts = {"count": len(changes)}  # the audit trail only grows, so any further change raises it
        yield ReviewException(gettext("Retyped values"), words, facts, [changes_table(changes)])


def samples_seen_as_standards(case: RunUnderReview) -> Iterator[ReviewException]:
    """Find a sample's file that someone opened as a standard, to start or try a method."""
    files = {record.file.key: record.file_name for record, _ in case.rows if record.sample}
    for entry in Entry.objects.filter(subject__in=files, event="standard.previewed"):
        facts = {"actor": entry.actor_name, "file": files[entry.subject]}
        words = coded(
            "exception_sample_seen_as_standard",
            "{actor} opened {file} as a standard, at {time}.",
            time=format_datetime(entry.at, UTC),
            **facts,
        )
        facts["time"] = entry.at.astimezone(UTC).isoformat(timespec="seconds")
        yield ReviewException(gettext("Sample seen as a standard"), words, facts)


def _run_facts(run: Run) -> dict[str, Any]:
    return {"sequence": run.sequence.number, "number": run.number}


def calibration_checks(case: RunUnderReview) -> Iterator[ReviewException]:
    """Find earlier failures with the same stored calibration, which could be tried until it passes."""
    if not (source := case.sequence.calibration):
        return
    others = Run.objects.filter(sequence__calibration=source, pk__lt=case.run.pk).exclude(
        sequence=case.sequence
    )
    if failed := [run for run in others if not all(c.passed for c in run.output.suitability)]:
        words = coded(
            "exception_calibration_failed_before",
            "With the calibration of {source}, a criterion failed in {runs}.",
            source=source,
            runs=failed,
        )
        facts = {"source": _run_facts(source), "failed_runs": [_run_facts(run) for run in failed]}
        yield ReviewException(gettext("Stored calibration"), words, facts, [_see(run) for run in failed])


def _overdue_on(used: Instrument | StandardLot, day: date) -> ReviewException | None:
    if not used.overdue(day):
        return None
    if isinstance(used, Instrument):
        facts = {"instrument": used.name, "due_on": str(used.calibration_due), "used_on": str(day)}
        words = coded(
            "exception_instrument_overdue",
            "{instrument} was due for calibration on {due_on}, and was used on {used_on}.",
            **facts,
        )
    else:
        facts = {
            "substance": used.substance,
            "lot": used.lot,
            "due_on": str(used.expires_on),
            "used_on": str(day),
        }
        words = coded(
            "exception_standard_expired",
            "Standard {substance} {lot} expired on {due_on}, and was used on {used_on}.",
            **facts,
        )
    return ReviewException(_OUT_OF_DATE, words, facts | {"record": used.key}, [_see(used)])


def _with_later_change(overdue: ReviewException, entry: Entry, new_date: str) -> ReviewException:
    change = {"actor": entry.actor_name, "reason": entry.reason}
    if new_date:
        change["new_date"] = new_date
        words = coded(
            "exception_due_date_changed",
            "{cause} {actor} later changed that date to {new_date}: {reason}",
            cause=overdue.words,
            **change,
        )
    else:
        words = coded(
            "exception_due_date_removed",
            "{cause} {actor} later removed that date: {reason}",
            cause=overdue.words,
            **change,
        )
    return replace(overdue, words=words, facts={**overdue.facts, **change})


def _overdue_at_injection(
    used: Instrument | StandardLot, record: Injection, history: list[Entry]
) -> ReviewException | None:
    """Tell if an instrument or lot was overdue, by its current date or by any since the injection."""
    if overdue := _overdue_on(used, record.tested_on):
        return overdue
    for entry in (e for e in history if e.at > (record.acquired_at or record.uploaded_at)):
        for change in entry.field_changes:
            if change.field in _DUE_DATE_FIELDS and change.old:
                as_it_was = copy(used)
                setattr(as_it_was, change.field, date.fromisoformat(change.old))
                if overdue := _overdue_on(as_it_was, record.tested_on):
                    return _with_later_change(overdue, entry, change.new)
    return None


def out_of_date(case: TableUnderReview) -> Iterator[ReviewException]:
    sequence = case.sequence
    first_overdue: dict[Instrument | StandardLot, ReviewException] = {}
    history = cache(lambda used: list(trail.history(used)))
    for record in case.records:
        entries: list[Instrument | StandardLot | None] = [sequence.instrument, *record.lots]
        for used in () if record.excluded else filter(None, entries):
            if overdue := _overdue_at_injection(used, record, history(used)):
                first_overdue.setdefault(used, overdue)
    yield from first_overdue.values()


def superseded_method(case: TableUnderReview) -> Iterator[ReviewException]:
    if (version := case.sequence.method_version) and not version.is_current:
        yield ReviewException(
            gettext("Superseded method"),
            coded("exception_superseded_method", "A later version has replaced {version}.", version=version),
            {"method": version.method.name, "number": version.number},
            [_see(version)],
        )
