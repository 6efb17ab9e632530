"""These functions build a run's summary, a sequence's sign-off and an investigation's page."""

from collections.abc import Iterable

from chromlims.accounts import signing
from chromlims.accounts.blocks import signature_section
from chromlims.review.models import Answer, Investigation, Outcome
from chromlims.review.services import retests
from chromlims.samples.lots import samples_of_the_lot
from chromlims.samples.models import SampleState
from chromlims.sequences.blocks import run as run_blocks
from chromlims.sequences.blocks.outcome import outcome_blocks, warnings_section
from chromlims.sequences.blocks.results import verdict_badge
from chromlims.sequences.models import Result, Run, Sequence
from chromlims.sequences.run_sources import RunSources
from chromlims.web.blocks import known_facts
from chromlims.web.formatting import NO_VALUE, format_datetime, with_unit
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Facts, Section, Table, Text

STATUS_BADGES = {
    "approved": Text("Approved", "good"),
    "upheld": Text("Upheld", "bad"),
    "unapproved": Text("Not approved", "warn"),
    "under_investigation": Text("Lot under investigation", "warn"),
    "not_evaluated": Text("Unusable", "muted"),
    "superseded": Text("Processed again", "muted"),
    "invalidated": Text("Invalidated", "muted"),
    "void": Text("Void", "muted"),
}


def investigation_status(investigation: Investigation) -> Text:
    outcome = investigation.outcome
    if not outcome:
        return Text("Open", "bad")
    return Text(outcome.capitalize(), "muted" if outcome == Outcome.INVALIDATED else "warn")


def run_summary(run: Run, *, brief: bool = False) -> list[Block]:
    sequence = run.sequence
    investigations = Investigation.objects.filter(findings__result__run__sequence=sequence).distinct()
    return [
        run_blocks.run_facts(run),
        *outcome_blocks(run),
        *(
            Text(
                f"{i} ({investigation_status(i).text.lower()}): {i.test}.",
                "warn" if i.outcome else "bad",
                i.get_absolute_url(),
            )
            for i in investigations
        ),
        *(Text(f"{lot} has been withdrawn.", "bad") for lot in RunSources(sequence).withdrawn_lots),
        *warnings_section(run, brief=brief),
    ]


def sign_off_blocks(sequence: Sequence) -> list[Block]:
    """Return the sequence's exceptions with their answers, and its signatures."""
    answers = Answer.objects.filter(run__sequence=sequence).select_related("by")
    rows = [[str(a.run.number), f"{a.kind}. {a.words}", a.text, a.by.name] for a in answers]
    answered = Section(
        "Exceptions and their answers", [Table(["Run", "Exception", "Answer", "By"], rows, [0])]
    )
    signatures = signature_section(signing.signatures(*sequence.runs.only("pk", "sequence")))
    return [answered, *signatures] if rows else [*signatures]


def _results_table(results: Iterable[Result]) -> Table:
    rows: list[list[Cell]] = [
        [
            link(result.run),
            format_datetime(result.run.created_at),
            with_unit(result.reported or NO_VALUE, result.unit),
            verdict_badge(result.verdict),
            "; ".join(p.reported or NO_VALUE for p in result.detail.preparations)
            if result.reported
            else NO_VALUE,
            result.why or result.run.reason,
        ]
        for result in results
    ]
    return Table(["Run", "Processed", "Result", "Verdict", "Preparations", "Notes"], rows, numeric=[2])


def investigation_blocks(investigation: Investigation) -> list[Block]:
    test, results = investigation.test, investigation.results
    facts = Facts(
        [
            ("Sample", link(test.sample)),
            ("Product and lot", f"{test.sample.product}, {test.sample.lot}"),
            ("Test", test.test.name),
            ("Limits", test.test.limits),
            ("Opened", format_datetime(investigation.opened_at)),
        ]
    )
    warning = "of this lot has a certificate. It is withdrawn if this result is not invalidated."
    body: list[Block] = [
        Text(f"{sample} {warning}", "bad", sample.get_absolute_url())
        for sample in samples_of_the_lot(test.sample)
        if sample.state == SampleState.CERTIFIED and not investigation.outcome
    ]
    body += [facts, Section("Results under investigation", [_results_table(results)])]
    if check := investigation.lab_check:
        answers: list[list[Cell]] = [
            [q, Text(a.capitalize(), "bad" if a == "no" else "plain")] for q, a in check.answers
        ]
        summary = Text(f"Recorded by {check.by.name}. {check.notes}")
        body.append(Section("Phase I: the lab's check", [Table(["Question", "Answer"], answers), summary]))
    retested = retests.count_retests(investigation)
    others = [result for result in test.results.select_related("run__sequence") if result not in results]
    if plan := investigation.plan:
        summary = Text(f"Retests planned: {plan.retests}; made: {sum(retested.values())}. {plan.rationale}")
        retest_results = [result for result in others if result.run.sequence in retested]
        others = [result for result in others if result not in retest_results]
        body.append(
            Section(
                "Phase II: retests",
                [summary, _results_table(retest_results)] if retest_results else [summary],
            )
        )
    if others:
        body.append(Section("Other results of this test", [_results_table(others)]))
    if investigation.outcome:
        conclusion = {
            "Outcome": investigation.get_outcome_display(),
            "Cause": investigation.cause,
            "Evidence": investigation.evidence,
        }
        body.append(Section("Conclusion", [known_facts(conclusion)]))
    return [*body, *signature_section(signing.signatures(investigation))]
