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
from chromlims.audit.numbering import next_number
from chromlims.errors import Refused
from chromlims.review.models import CHECKLIST, Finding, Investigation, LabCheck, Outcome, RetestPlan
from chromlims.review.services import retests
from chromlims.roles import STAFF, Role
from chromlims.sequences.models import OUT_OF_SPECIFICATION, Run
from chromlims.sequences.services import require_independent
from chromlims.web.formatting import format_count

PLAN = "I fix this number of retests, before any is made."
CONCLUSION = "I have investigated this result, and this is my conclusion."
ANSWERS = ("yes", "no", "n/a")
MAX_RETESTS = 30
# Sent with `actor` and `investigation`, inside the transaction, when it ends and its result stands.
result_upheld = Signal()


def open_investigations(actor: trail.Actor, run: Run, **kwargs: Any) -> None:
    for result in run.results.filter(verdict=OUT_OF_SPECIFICATION):
        # Per sequence: a cause found for one must not carry off a retest's failure with it.
        same = Investigation.objects.filter(test=result.test, findings__result__run__sequence=run.sequence)
        investigation = same.filter(outcome="").first() or trail.create(
            actor,
            "investigation.opened",
            Investigation(number=next_number(Investigation, "OOS"), test=result.test),
        )
        trail.create(actor, "finding.added", Finding(investigation=investigation, result=result))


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
            raise Refused(f"Phase I of {investigation} is already recorded.")
        for key in CHECKLIST:
            if answers.get(key) not in ANSWERS:
                raise Refused("Answer this.", key)
        listed = [[question, answers[key]] for key, question in CHECKLIST.items()]
        check = LabCheck(investigation=investigation, answers=listed, notes=notes.strip(), by=actor)
        if check.faults and not check.notes:
            raise Refused("Describe what was wrong.", "notes")
        trail.create(actor, "lab_check.recorded", check)


def plan_retests(
    actor: User, investigation: Investigation, number: int, rationale: str, credentials: signing.Credentials
) -> None:
    """Sign the plan of Phase II, which fixes the number of retests."""
    rationale = require_reason(rationale, "rationale")
    signer = signing.authenticate(actor, Role.SUPERVISOR, credentials)
    with acting(actor, Role.SUPERVISOR):
        investigation = _require_phase_one(actor, investigation)
        if investigation.plan:
            raise Refused(f"The number of retests of {investigation} is already fixed.")
        if not 1 <= number <= MAX_RETESTS:
            raise Refused(f"Plan 1 to {MAX_RETESTS} retests.", "number")
        statement = f"{PLAN} {format_count(number, 'retest')}. {rationale}"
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
) -> None:
    evidence, outcome, cause = require_reason(evidence, "evidence"), Outcome(outcome), cause.strip()
    signer = signing.authenticate(actor, Role.SUPERVISOR, credentials)
    with acting(actor, Role.SUPERVISOR):
        investigation = _require_phase_one(actor, investigation)
        check, plan = investigation.lab_check, investigation.plan
        if outcome == Outcome.INVALIDATED and not cause:
            raise Refused(
                "A result is invalidated only for a documented cause. Passing retests are none.", "cause"
            )
        if outcome == Outcome.INVALIDATED and not (plan or (check and check.faults)):
            raise Refused("Phase I found no fault in the lab, so it cannot invalidate the result.", "outcome")
        done = sum(retests.count_retests(investigation).values())
        if plan and outcome != Outcome.CONFIRMED and done < plan.retests:
            raise Refused(
                f"Only {done} of the {format_count(plan.retests, 'retest')} planned are made.", "outcome"
            )
        statement = " ".join(
            filter(None, [CONCLUSION, f"{outcome.label}.", cause and f"Cause: {cause}", evidence])
        )
        signing.require_unchanged(signer, page_digest(investigation))
        covered = signed_digest(investigation)
        signing.sign(replace(signer, seen=covered), investigation, covered, Meaning.CONCLUDED, statement)
        trail.change(
            actor, "investigation.concluded", investigation, outcome=outcome, cause=cause, evidence=evidence
        )
        if outcome != Outcome.INVALIDATED:
            result_upheld.send(Investigation, actor=actor, investigation=investigation)


def _require_open(investigation: Investigation) -> Investigation:
    investigation = investigation.fresh()
    if investigation.outcome:
        raise Refused(f"{investigation} is already concluded.")
    return investigation


def _require_phase_one(actor: User, investigation: Investigation) -> Investigation:
    investigation = _require_open(investigation)
    for sequence in (investigation.origin, *retests.count_retests(investigation)):
        require_independent(actor, sequence)
    if investigation.lab_check is None:
        raise Refused("Record the lab's check of Phase I first.")
    require_intact([investigation, *investigation.parts()])
    return investigation
