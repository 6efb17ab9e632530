from chromlims.samples.models import Sample, Specification, SpecifiedTest
from chromlims.web.pages import link
from chromlims.web.words import NONE, day
from reports.blocks import Block, Cell, Facts, Section, Table


def method_of(test: SpecifiedTest) -> Cell:
    return link(test.method) if test.method else test.procedure


def specification_blocks(specification: Specification) -> list[Block]:
    rows: list[list[Cell]] = [
        [
            test.name,
            method_of(test),
            " of ".join(filter(None, [test.quantity_label, test.component])),
            test.limits,
        ]
        for test in SpecifiedTest.of(specification)
    ]
    return [
        Facts([("Product", link(specification.product))]),
        Section("Tests", [Table(["Test", "Method", "Result judged", "Limits"], rows)]),
    ]


def sample_facts(sample: Sample) -> Facts:
    return Facts(
        [
            ("Product", link(sample.product)),
            ("Lot", sample.lot),
            ("Specification", link(sample.specification, f"Version {sample.specification.number}")),
            ("Customer", sample.customer or NONE),
            ("Source", sample.source or NONE),
            ("Received", day(sample.received_on)),
            ("Manufactured", day(sample.manufactured_on)),
            ("Expiry or retest", day(sample.expires_on)),
            ("Results due", day(sample.due_on)),
        ]
    )
