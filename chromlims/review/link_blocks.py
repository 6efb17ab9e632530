"""These functions show how an investigation concerns other results and other investigations."""

from collections.abc import Iterator
from typing import Any

from chromlims.review.models import SPOILING_REMEDIES, Investigation, LinkedResult, Relation, Remedy
from chromlims.sequences.models import Run
from chromlims.web.formatting import NO_VALUE, with_unit
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Section, Table, Text
from wording import Message, coded, gettext, lowered


def links_of_run(run: Run) -> list[LinkedResult]:
    """Return the links of the run's results. A failure with its own investigation falls with no other."""
    links = LinkedResult.objects.filter(result__run=run).exclude(
        relation=Relation.INVALID, result__finding__isnull=False
    )
    return list(links.select_related("investigation", "result__test__test", "result__test__sample"))


def link_message(linked: LinkedResult) -> Message:
    """Say what the investigation means for the linked result."""
    investigation = linked.investigation
    values: dict[str, Any] = {"test": linked.result.test, "investigation": investigation}
    if linked.relation == Relation.FAILED_RETEST:
        return coded("retest_failed", "{test} is a retest in {investigation}, and it failed.", **values)
    if linked.relation == Relation.MOVED and linked.invalidates and not hasattr(linked.result, "finding"):
        return coded(
            "result_on_data_of_upheld_failure",
            "{test} does not count: its data belong to another sample, whose failure stands after "
            "{investigation}. Test this sample in a new sequence.",
            **values,
        )
    if linked.relation in (Relation.MOVED, Relation.FAILED_AGAIN):
        return coded("result_on_investigated_data", "{test} rests on the data of {investigation}.", **values)
    if investigation.remedy in SPOILING_REMEDIES:
        return coded(
            "result_on_spoiled_data",
            "{test} does not count: it rests on data that {investigation} found spoiled. Test the sample "
            "again, in a new sequence or worksheet.",
            **values,
        )
    if not investigation.remedy:
        return coded(
            "result_on_unjudged_data",
            "{test} rests on the data of a result that {investigation} invalidated. That conclusion does "
            "not say whether the data can be used again. Read its cause before you rely on this result.",
            **values,
        )
    values["remedy"] = lowered(Remedy(investigation.remedy).label)
    if linked.relation == Relation.INVALID:
        return coded(
            "result_on_uncorrected_data",
            "{test} does not count. {investigation} found its data {remedy}. Correct that entry and "
            "no other, and keep the injections that failed. If more was wrong, test the sample again.",
            **values,
        )
    return coded(
        "result_on_corrected_data",
        "{test} rests on the data that {investigation} found {remedy}. That entry was changed.",
        **values,
    )


def link_notices(run: Run) -> list[Text]:
    return [
        Text(
            link_message(linked),
            "bad" if linked.invalidates else "warn",
            linked.investigation.get_absolute_url(),
        )
        for linked in links_of_run(run)
    ]


def related_investigations(investigation: Investigation) -> Iterator[tuple[Message, Cell]]:
    if investigation.follows:
        yield gettext("Follows"), link(investigation.follows)
    for follower in investigation.followers.order_by("pk"):
        yield gettext("Followed by"), link(follower)


def same_data_section(investigation: Investigation) -> list[Block]:
    links = investigation.links.exclude(relation=Relation.FAILED_RETEST).select_related(
        "result__run__sequence", "result__test__test", "result__test__sample"
    )
    rows: list[list[Cell]] = [
        [
            link(linked.result.run),
            linked.result.test.display_name,
            with_unit(linked.result.stored_message("reported") or NO_VALUE, linked.result.unit),
            Relation(linked.relation).label,
        ]
        for linked in links
    ]
    header = [gettext("Run"), gettext("Test"), gettext("Result"), gettext("Notes")]
    return [Section(gettext("Other results from these data"), [Table(header, rows, [2])])] if rows else []
