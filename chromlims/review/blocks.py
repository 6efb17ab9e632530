"""These functions build a run's summary, a sequence's sign-off and an investigation's page."""

from collections.abc import Iterable

from chromlims.accounts import signing
from chromlims.accounts.blocks import signature_section
from chromlims.review.link_blocks import link_notices, related_investigations, same_data_section
from chromlims.review.models import CHECKLIST_ANSWERS, Answer, Investigation, Outcome, Relation
from chromlims.review.services import retests
from chromlims.samples.lots import samples_of_the_lot
from chromlims.samples.models import Sample, SampleState
from chromlims.sequences.blocks import run as run_blocks
from chromlims.sequences.blocks.outcome import outcome_blocks
from chromlims.sequences.blocks.results import preparation_figures, verdict_badge
from chromlims.sequences.blocks.warnings import warnings_section
from chromlims.sequences.models import Result, Run, Sequence
from chromlims.sequences.run_sources import RunSources
from chromlims.web.blocks import known_facts
from chromlims.web.formatting import NO_VALUE, format_datetime, with_unit
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Facts, Section, Table, Text
from wording import Message, coded, gettext, joined, lowered
from wording.facts import restore

STATUS_BADGES = {
    "approved": Text(gettext("Approved"), "good"),
    "upheld": Text(gettext("Upheld"), "bad"),
    "unapproved": Text(gettext("Not approved"), "warn"),
    "under_investigation": Text(gettext("Lot under investigation"), "warn"),
    "not_evaluated": Text(gettext("Unusable"), "muted"),
    "superseded": Text(gettext("Processed again"), "muted"),
    "invalidated": Text(gettext("Invalidated"), "muted"),
    "void": Text(gettext("Void"), "muted"),
}


_OUTCOME_BADGES: dict[str, Text] = {
    "": Text(gettext("Open"), "bad"),
    Outcome.INVALIDATED: Text(gettext("Invalidated"), "muted"),
    Outcome.CONFIRMED: Text(gettext("Confirmed"), "warn"),
    Outcome.INCONCLUSIVE: Text(gettext("Inconclusive"), "warn"),
}


def investigation_status(investigation: Investigation) -> Text:
    return _OUTCOME_BADGES[investigation.outcome]


def run_summary(run: Run, *, brief: bool = False) -> list[Block]:
    sequence = run.sequence
    investigations = Investigation.objects.filter(findings__result__run__sequence=sequence).distinct()
    return [
        run_blocks.run_facts(run),
        *outcome_blocks(run),
        *(
            Text(
                gettext(
                    "{investigation} ({state}): {test}.",
                    investigation=i,
                    state=lowered(investigation_status(i).text),
                    test=i.test,
                ),
                "warn" if i.outcome else "bad",
                i.get_absolute_url(),
            )
            for i in investigations
        ),
        *link_notices(run),
        *(
            Text(coded("cited_lot_withdrawn", "{lot} has been withdrawn.", lot=lot), "bad")
            for lot in RunSources(sequence).withdrawn_lots
        ),
        *warnings_section(run, brief=brief),
    ]


def sign_off_blocks(sequence: Sequence) -> list[Block]:
    """Return the sequence's exceptions with their answers, and its signatures."""
    answers = Answer.objects.filter(run__sequence=sequence).select_related("by")
    rows = [
        [str(a.run.number), joined(". ", [a.kind_label, a.stored_message("words")]), a.text, a.by.name]
        for a in answers
    ]
    answered = Section(
        gettext("Exceptions and their answers"),
        [Table([gettext("Run"), gettext("Exception"), gettext("Answer"), gettext("By")], rows, [0])],
    )
    signatures = signature_section(signing.signatures(*sequence.runs.only("pk", "sequence")))
    return [answered, *signatures] if rows else [*signatures]


def _results_table(results: Iterable[Result]) -> Table:
    rows: list[list[Cell]] = [
        [
            link(result.run),
            format_datetime(result.run.created_at),
            with_unit(result.stored_message("reported") or NO_VALUE, result.unit),
            verdict_badge(result.verdict),
            joined("; ", preparation_figures(result.detail)) if result.reported else NO_VALUE,
            result.stored_message("why") or result.run.reason,
        ]
        for result in results
    ]
    return Table(
        [
            gettext("Run"),
            gettext("Processed"),
            gettext("Result"),
            gettext("Verdict"),
            gettext("Preparations"),
            gettext("Notes"),
        ],
        rows,
        numeric=[2],
    )


def _certificate_at_risk(sample: Sample) -> Message:
    return coded(
        "lot_certificate_at_risk",
        "{sample} of this lot has a certificate. It will be withdrawn unless this result is invalidated.",
        sample=sample,
    )


def investigation_blocks(investigation: Investigation) -> list[Block]:
    test, failed_retests = investigation.test, investigation.linked_results(Relation.FAILED_RETEST)
    results = [result for result in investigation.results if result not in failed_retests]
    facts = Facts(
        [
            (gettext("Sample"), link(test.sample)),
            (gettext("Product and lot"), joined(", ", [test.sample.product, test.sample.lot])),
            (gettext("Test"), test.test.name),
            (gettext("Limits"), test.test.limits),
            (gettext("Opened"), format_datetime(investigation.opened_at)),
            *related_investigations(investigation),
        ]
    )
    body: list[Block] = [
        Text(_certificate_at_risk(sample), "bad", sample.get_absolute_url())
        for sample in samples_of_the_lot(test.sample)
        if sample.state == SampleState.CERTIFIED and not investigation.outcome
    ]
    body += [facts, Section(gettext("Results under investigation"), [_results_table(results)])]
    if check := investigation.lab_check:
        answers: list[list[Cell]] = [
            [restore(question, None), Text(CHECKLIST_ANSWERS[answer], "bad" if answer == "no" else "plain")]
            for question, answer in check.answers
        ]
        summary = Text(gettext("Recorded by {name}. {notes}", name=check.by.name, notes=check.notes))
        body.append(
            Section(
                gettext("Phase I: the lab's check"),
                [Table([gettext("Question"), gettext("Answer")], answers), summary],
            )
        )
    retested = retests.count_retests(investigation)
    others = [result for result in test.results.select_related("run__sequence") if result not in results]
    if plan := investigation.plan:
        summary = Text(
            gettext(
                "Retests planned: {planned}; made: {made}. {rationale}",
                planned=plan.retests,
                made=sum(retested.values()),
                rationale=plan.rationale,
            )
        )
        retest_results = [result for result in others if result.run.sequence in retested]
        others = [result for result in others if result not in retest_results]
        body.append(
            Section(
                gettext("Phase II: retests"),
                [summary, _results_table(retest_results)] if retest_results else [summary],
            )
        )
    if failed_retests and not investigation.outcome:
        failed = coded(
            "failed_retest_stands_apart",
            "A retest failed too. If the original result stands, so does this failure. If you invalidate "
            "the original, the retest gets an investigation of its own.",
        )
        body.append(Text(failed, "bad"))
    linked = set(investigation.links.values_list("result", flat=True))
    if others := [result for result in others if result.pk not in linked]:
        body.append(Section(gettext("Other results of this test"), [_results_table(others)]))
    body += same_data_section(investigation)
    if investigation.outcome:
        conclusion: dict[str, str] = {
            gettext("Outcome"): investigation.get_outcome_display(),
            gettext("Cause"): investigation.cause,
            gettext("The data"): investigation.get_remedy_display(),
            gettext("Evidence"): investigation.evidence,
        }
        body.append(Section(gettext("Conclusion"), [known_facts(conclusion)]))
    return [*body, *signature_section(signing.signatures(investigation))]
