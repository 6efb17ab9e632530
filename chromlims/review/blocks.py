from collections.abc import Iterable

from chromlims.accounts import signing
from chromlims.accounts.blocks import signature_section
from chromlims.review.models import Investigation
from chromlims.sequences.blocks import run as blocks
from chromlims.sequences.blocks.results import verdict
from chromlims.sequences.models import Result, Run, Sequence
from chromlims.web.pages import link
from chromlims.web.words import NONE, moment, with_unit
from reports.blocks import Block, Cell, Facts, Section, Table, Text


def warnings(sequence: Sequence) -> list[str]:
    """What the lab's records, not the engine, have to say about a sequence."""
    found = []
    for row in sequence.table():
        for entry in () if row.excluded else (sequence.instrument, *row.lots):
            if overdue := entry.overdue(row.tested_on):
                found.append(f"{overdue}, before it was used on {row.tested_on}.")
        found += [f"{lot} has been withdrawn." for lot in row.lots if lot.withdrawn and not row.excluded]
    if not sequence.method_version.is_current:
        found.append(f"A later version has replaced {sequence.method_version}.")
    if (runs := sequence.runs.count()) > 1:
        found.append(f"This sequence was processed {runs} times. Each run is listed with its reason.")
    return list(dict.fromkeys(found))


def run_summary(run: Run) -> list[Block]:
    sequence = run.sequence
    opened = Investigation.objects.filter(findings__result__run__sequence=sequence).distinct()
    return [
        blocks.run_facts(run),
        *blocks.outcome(run),
        *(
            Text(
                f"{i} ({i.status.text.lower()}): {i.test}.",
                "warn" if i.outcome else "bad",
                i.get_absolute_url(),
            )
            for i in opened
        ),
        *blocks.flags(run, warnings(sequence)),
    ]


def sequence_signatures(sequence: Sequence) -> list[Block]:
    return signature_section(signing.signatures(*sequence.runs.only("pk", "sequence")))


def found_table(results: Iterable[Result]) -> Table:
    rows: list[list[Cell]] = [
        [
            link(result.run),
            moment(result.run.created_at),
            with_unit(result.reported or NONE, result.unit),
            verdict(result.verdict),
            result.why or result.run.reason,
        ]
        for result in results
    ]
    return Table(["Run", "Processed", "Result", "Verdict", "Notes"], rows, numeric=[2])


def investigation_blocks(investigation: Investigation) -> list[Block]:
    test, found = investigation.test, investigation.results
    facts = Facts(
        [
            ("Sample", link(test.sample)),
            ("Product and lot", f"{test.sample.product}, {test.sample.lot}"),
            ("Test", test.test.name),
            ("Limits", test.test.limits),
            ("Opened", moment(investigation.opened_at)),
        ]
    )
    others = [result for result in test.results.select_related("run__sequence") if result not in found]
    return [
        facts,
        Section("Results under investigation", [found_table(found)]),
        *([Section("Other results of this test", [found_table(others)])] if others else []),
    ]
