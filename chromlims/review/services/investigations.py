"""These services investigate out-of-specification results, which no later run can make go away."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from django.dispatch import Signal

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.accounts.services import acting, require_reason
from chromlims.audit import trail
from chromlims.audit.integrity import require_intact
from chromlims.errors import Refused
from chromlims.review.models import (
    CHECKLIST,
    CHECKLIST_ANSWERS,
    Investigation,
    LabCheck,
    Outcome,
    Remedy,
    RetestPlan,
)
from chromlims.review.services import following, retests
from chromlims.review.services.unassigned import free_samples_without_results
from chromlims.roles import STAFF, Role
from chromlims.sequences.models import Run
from chromlims.sequences.services import require_independent
from wording import coded, coded_plural, joined

PLAN = coded("statement_retest_plan", "I fix this number of retests, before any is made.")
CONCLUSION = coded("statement_conclusion", "I have investigated this result, and this is my conclusion.")
MAX_RETESTS = 30
# Sent with `actor` and `investigation`, inside the transaction, when it ends and its result stands.
result_upheld = Signal()
# Sent likewise when it ends as invalidated, with the other `results` that rest on the same data.
results_invalidated = Signal()


def open_investigations(actor: trail.Actor, run: Run, **kwargs: Any) -> None:
    following.follow_run(actor, run)


def signed_digest(investigation: Investigation) -> str:
    """Return the digest that a signature covers: the results, the lab check, and any retest plan."""
    return signing.content_digest(investigation.parts())


def page_digest(investigation: Investigation) -> str:
    """Return the digest of what the concluding supervisor must see, including the test's other results."""
    others = investigation.test.results.exclude(finding__investigation=investigation)
    return signing.content_digest([*investigation.parts(), *others])


def record_lab_check(
    actor: User, investigation: Investigation, answers: Mapping[str, str], notes: str
) -> None:
    """Record Phase I, which asks whether the lab caused the result."""
    with acting(actor, *STAFF):
        investigation = _require_open(investigation)
        if investigation.lab_check:
            raise Refused(
                coded(
                    "lab_check_already_recorded",
                    "Phase I of {investigation} is already recorded.",
                    investigation=investigation,
                )
            )
        for key in CHECKLIST:
            if answers.get(key) not in CHECKLIST_ANSWERS:
                raise Refused(coded("checklist_answer_missing", "Answer this."), key)
        listed = [[question, answers[key]] for key, question in CHECKLIST.items()]
        check = LabCheck(investigation=investigation, answers=listed, notes=notes.strip(), by=actor)
        if check.faults and not check.notes:
            raise Refused(coded("lab_fault_not_described", "Describe what was wrong."), "notes")
        trail.create(actor, "lab_check.recorded", check)


def plan_retests(
    actor: User, investigation: Investigation, number: int, rationale: str, credentials: signing.Credentials
) -> None:
    """Sign the plan of Phase II, which fixes the number of retests."""
    rationale = require_reason(rationale, "rationale")
    signer = signing.authenticate(actor, Role.SUPERVISOR, credentials)
    with acting(actor, Role.SUPERVISOR):
        investigation = investigation_to_sign(actor, investigation)
        if investigation.plan:
            raise Refused(
                coded(
                    "retests_already_planned",
                    "The number of retests of {investigation} is already set.",
                    investigation=investigation,
                )
            )
        if not 1 <= number <= MAX_RETESTS:
            raise Refused(
                coded(
                    "retest_number_out_of_range", "Plan 1 to {max_retests} retests.", max_retests=MAX_RETESTS
                ),
                "number",
            )
        planned = coded_plural("statement_retest_count", "{count} retest.", "{count} retests.", number)
        statement = joined(" ", [PLAN, planned, rationale])
        signing.sign(signer, investigation, signed_digest(investigation), Meaning.PLANNED, statement)
        trail.create(
            actor,
            "retests.planned",
            RetestPlan(investigation=investigation, retests=number, rationale=rationale),
        )


def conclude(
    actor: User,
    investigation: Investigation,
    outcome: Outcome,
    evidence: str,
    credentials: signing.Credentials,
    cause: str = "",
    remedy: str = "",
) -> None:
    """Sign the conclusion. An invalidation needs its cause, and a `Remedy` for the data."""
    evidence, outcome, cause = require_reason(evidence, "evidence"), Outcome(outcome), cause.strip()
    signer = signing.authenticate(actor, Role.SUPERVISOR, credentials)
    with acting(actor, Role.SUPERVISOR):
        investigation = investigation_to_sign(actor, investigation)
        check, plan = investigation.lab_check, investigation.plan
        if outcome == Outcome.INVALIDATED and not cause:
            raise Refused(
                coded(
                    "invalidation_needs_cause",
                    "Give the documented cause that invalidates the result. Retests that pass are not a "
                    "cause.",
                ),
                "cause",
            )
        if outcome == Outcome.INVALIDATED and not (plan or (check and check.faults)):
            raise Refused(
                coded(
                    "no_lab_fault_found",
                    "Phase I found no fault in the lab, so it cannot invalidate the result.",
                ),
                "outcome",
            )
        done = sum(retests.count_retests(investigation).values())
        if plan and outcome != Outcome.CONFIRMED and done < plan.retests:
            missing = coded_plural(
                "retests_incomplete",
                "{count} retest is planned, but the number made is {done}. Make the retest first.",
                "{count} retests are planned, but the number made is {done}. Make the rest first.",
                plan.retests,
                done=done,
            )
            raise Refused(missing, "outcome")
        remedy = _require_remedy(investigation, remedy) if outcome == Outcome.INVALIDATED else ""
        found = coded("statement_outcome", "{outcome}.", outcome=outcome.label)
        stated_cause = cause and coded("statement_cause", "Cause: {cause}", cause=cause)
        stated_remedy = remedy and coded(
            "statement_remedy", "The data: {remedy}.", remedy=Remedy(remedy).label
        )
        statement = joined(" ", [CONCLUSION, found, stated_remedy, stated_cause, evidence])
        signing.require_unchanged(signer, page_digest(investigation))
        if outcome != Outcome.INVALIDATED:
            following.uphold_failed_retests(actor, investigation)
        covered = signed_digest(investigation)
        signing.sign(replace(signer, seen=covered), investigation, covered, Meaning.CONCLUDED, statement)
        conclusion = {"outcome": outcome, "cause": cause, "evidence": evidence, "remedy": remedy}
        trail.change(actor, "investigation.concluded", investigation, **conclusion)
        if outcome == Outcome.INVALIDATED:
            fallen = following.follow_invalidation(actor, investigation)
            results_invalidated.send(Investigation, actor=actor, investigation=investigation, results=fallen)
            free_samples_without_results(actor, investigation.origin)
        else:
            result_upheld.send(Investigation, actor=actor, investigation=investigation)


def _require_remedy(investigation: Investigation, remedy: str) -> str:
    if remedy not in following.offered_remedies(investigation):
        raise Refused(
            coded(
                "invalidation_needs_remedy",
                "Say whether the data are spoiled for good, or which entry must be corrected.",
            ),
            "remedy",
        )
    if following.fails_though_corrected(investigation, remedy):
        raise Refused(
            coded(
                "fails_though_corrected",
                "This entry was already changed, and the result is still out of specification. If the entry "
                "is still wrong, have it corrected first. If not, it is not the cause.",
            ),
            "remedy",
        )
    return remedy


def _require_open(investigation: Investigation) -> Investigation:
    investigation = investigation.fresh()
    if investigation.outcome:
        raise Refused(
            coded(
                "investigation_already_concluded",
                "{investigation} is already concluded.",
                investigation=investigation,
            )
        )
    return investigation


def investigation_to_sign(actor: User, investigation: Investigation) -> Investigation:
    """Return the investigation if it is open, past Phase I, and not about the actor's own work."""
    investigation = _require_open(investigation)
    for sequence in (investigation.origin, *retests.count_retests(investigation)):
        require_independent(actor, sequence)
    if investigation.lab_check is None:
        raise Refused(coded("lab_check_missing", "Record the lab's check of Phase I first."))
    require_intact([investigation, *investigation.parts(), *investigation.links.all()])
    return investigation
