"""Out-of-specification results: no later run, however good, makes one go away."""

from typing import Any

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.accounts.services import acting, need_reason
from chromlims.audit import trail
from chromlims.audit.numbering import next_number
from chromlims.errors import Refused
from chromlims.review import services
from chromlims.review.models import Finding, Investigation, Outcome
from chromlims.roles import Role
from chromlims.sequences.models import OUT_OF_SPECIFICATION, Run

STATEMENT = "I have investigated this result, and this is my conclusion."


def open_for(actor: trail.Actor, run: Run, **kwargs: Any) -> None:
    for result in run.results.filter(verdict=OUT_OF_SPECIFICATION):
        # Per sequence: a cause found for one must not carry off a retest's failure with it.
        same = Investigation.objects.filter(test=result.test, findings__result__run__sequence=run.sequence)
        investigation = same.filter(outcome="").first() or trail.create(
            actor,
            "investigation.opened",
            Investigation(number=next_number(Investigation, "OOS"), test=result.test),
        )
        trail.create(actor, "finding.added", Finding(investigation=investigation, result=result))


def content(investigation: Investigation) -> str:
    return signing.content_digest([*investigation.findings.all(), *investigation.results])


def conclude(
    actor: User,
    investigation: Investigation,
    outcome: Outcome,
    evidence: str,
    credentials: signing.Credentials,
) -> None:
    evidence = need_reason(evidence, "evidence")
    outcome = Outcome(outcome)
    signer = signing.identify(actor, Role.SUPERVISOR, credentials)
    with acting(actor, Role.SUPERVISOR):
        investigation = investigation.fresh()
        if investigation.outcome:
            raise Refused(f"{investigation} is already concluded.")
        services.require_independent(actor, investigation.results[0].run.sequence)
        trail.require_intact([*investigation.findings.all(), *investigation.results])
        statement = f"{STATEMENT} {outcome.label}. {evidence}"
        signing.sign(signer, investigation, content(investigation), Meaning.CONCLUDED, statement)
        trail.change(actor, "investigation.concluded", investigation, outcome=outcome, evidence=evidence)
