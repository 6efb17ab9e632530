"""These blocks show specifications and samples."""

from chromlims.methods.blocks.differences import OutlineItem
from chromlims.samples.models import Sample, SampleState, Specification, SpecifiedTest
from chromlims.web.formatting import NO_VALUE, format_date
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Facts, Section, Table, Text


def method_of(test: SpecifiedTest) -> Cell:
    return link(test.method) if test.method else test.procedure


def _result_name(test: SpecifiedTest) -> str:
    return " of ".join(filter(None, [test.quantity_label, test.component]))


def specification_blocks(specification: Specification) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            test.name,
            method_of(test),
            _result_name(test),
            test.limits,
        ]
        for test in SpecifiedTest.of(specification)
    ]
    return [
        Facts([("Product", link(specification.product))]),
        Section("Tests", [Table(["Test", "Method", "Result judged", "Limits"], rows)]),
    ]


def specification_outline(specification: Specification) -> list[OutlineItem]:
    return [
        OutlineItem(
            "Tests",
            {"Name": test.name, "Procedure": test.procedure, "Limits": test.limits, "Unit": test.unit},
            test.name,
            (test.method_id, test.quantity, test.component),
            f"{_result_name(test) if test.method else 'Typed in'}, by {test.method or test.procedure}: "
            f"{test.limits}",
        )
        for test in SpecifiedTest.of(specification)
    ]


def sample_status(sample: Sample) -> Text:
    return Text(sample.get_state_display(), "muted" if sample.state == SampleState.VOID else "plain")


def sample_facts(sample: Sample) -> Facts:
    return Facts(
        [
            ("Product", link(sample.product)),
            ("Lot", sample.lot),
            ("Specification", link(sample.specification, f"Version {sample.specification.number}")),
            ("Customer", sample.customer or NO_VALUE),
            ("Source", sample.source or NO_VALUE),
            ("Received", format_date(sample.received_on)),
            ("Manufactured", format_date(sample.manufactured_on)),
            ("Expiry or retest", format_date(sample.expires_on)),
            ("Results due", format_date(sample.due_on)),
        ]
    )
