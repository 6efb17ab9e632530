"""These blocks show specifications and samples."""

from chromlims.methods.blocks.differences import OutlineItem
from chromlims.samples.models import Sample, SampleState, Specification, SpecifiedTest
from chromlims.web.formatting import NO_VALUE, format_date
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Facts, Section, Table, Text
from wording import gettext


def method_of(test: SpecifiedTest) -> Cell:
    return link(test.method) if test.method else test.procedure


def _result_name(test: SpecifiedTest) -> str:
    if not (test.method_id and test.component):
        return test.quantity_label
    return gettext("{label} of {component}", label=test.quantity_label, component=test.component)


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
        Facts([(gettext("Product"), link(specification.product))]),
        Section(
            gettext("Tests"),
            [Table([gettext("Test"), gettext("Method"), gettext("Result judged"), gettext("Limits")], rows)],
        ),
    ]


def specification_outline(specification: Specification) -> list[OutlineItem]:
    return [
        OutlineItem(
            gettext("Tests"),
            {
                gettext("Name"): test.name,
                gettext("Procedure"): test.procedure,
                gettext("Limits"): test.limits,
                gettext("Unit"): test.unit,
            },
            test.name,
            (test.method_id, test.quantity, test.component),
            gettext(
                "{result}, by {method}: {limits}",
                result=_result_name(test),
                method=test.method or test.procedure,
                limits=test.limits,
            ),
        )
        for test in SpecifiedTest.of(specification)
    ]


def sample_status(sample: Sample) -> Text:
    return Text(sample.get_state_display(), "muted" if sample.state == SampleState.VOID else "plain")


def sample_facts(sample: Sample) -> Facts:
    return Facts(
        [
            (gettext("Product"), link(sample.product)),
            (gettext("Lot"), sample.lot),
            (
                gettext("Specification"),
                link(sample.specification, gettext("Version {number}", number=sample.specification.number)),
            ),
            (gettext("Customer"), sample.customer or NO_VALUE),
            (gettext("Source"), sample.source or NO_VALUE),
            (gettext("Received"), format_date(sample.received_on)),
            (gettext("Manufactured"), format_date(sample.manufactured_on)),
            (gettext("Expiry or retest"), format_date(sample.expires_on)),
            (gettext("Results due"), format_date(sample.due_on)),
        ]
    )
