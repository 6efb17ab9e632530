from typing import Any

from django.utils import timezone

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.accounts.services import acting, need_reason
from chromlims.audit import files, trail
from chromlims.audit.numbering import next_number
from chromlims.certificates import document
from chromlims.certificates.assessment import Assessment, statement_digest
from chromlims.certificates.models import Certificate, Withdrawal
from chromlims.errors import Refused
from chromlims.lab.models import Laboratory
from chromlims.review import investigations
from chromlims.review import services as review
from chromlims.roles import Role
from chromlims.samples.models import Sample, SampleState
from chromlims.sequences.models import Run

STATEMENT = "I have reviewed these results, and issue this certificate of analysis."
WITHDRAWAL = "I withdraw this certificate of analysis."
_TRIES = 10


def issue(actor: User, sample: Sample, credentials: signing.Credentials) -> Certificate:
    """Issue the sample's certificate, or give the one that it has.

    The PDF is rendered outside the lock, under the number that is next. If another certificate takes that
    number meanwhile, it is rendered again: so a crash or a double click leaves no gap and no half-issue.
    """
    signer = signing.identify(actor, Role.SUPERVISOR, credentials)
    for _ in range(_TRIES):
        with acting(actor, Role.SUPERVISOR):
            if issued := sample.certificates.filter(withdrawal=None).first():
                return issued
            assessment = _ready(sample)
            statement, number = assessment.statement(), next_number(Certificate, "COA")
        content = statement_digest(statement)
        signature = signing.prepare(signer, sample, content, Meaning.ISSUED, STATEMENT, timezone.now())
        for run in assessment.runs:
            review.require_raw_data(run.sequence)
        pdf = files.put(document.render(assessment, number, signature))
        with acting(actor, Role.SUPERVISOR):
            if number != next_number(Certificate, "COA") or content != statement_digest(
                _ready(sample).statement()
            ):
                continue
            certificate = Certificate(
                number=number,
                sample=sample,
                issued_at=signature.signed_at,
                conforms=assessment.conforms,
                statement=statement,
                replaces=assessment.previous,
                signature=signing.store(signature),
                pdf=files.register(actor, pdf),
            )
            trail.create(actor, "certificate.issued", certificate)
            trail.change(actor, "sample.certified", sample, state=SampleState.CERTIFIED)
            return certificate
    raise Refused("Other certificates kept taking the next number. Try again.")


def withdraw(actor: User, certificate: Certificate, reason: str, credentials: signing.Credentials) -> None:
    """Its sample is open again, and can be given an amended certificate."""
    reason = need_reason(reason)
    signer = signing.identify(actor, Role.SUPERVISOR, credentials)
    with acting(actor, Role.SUPERVISOR):
        certificate = certificate.fresh()
        if certificate.standing != "valid":
            raise Refused(f"{certificate} is already {certificate.standing}.")
        signing.sign(
            signer, certificate, certificate.digest(), Meaning.WITHDRAWN, f"{WITHDRAWAL} Reason: {reason}"
        )
        _withdraw(actor, certificate, reason)


def withdraw_those_of(actor: User, run: Run, reason: str, **kwargs: Any) -> None:
    for certificate in Certificate.objects.filter(sample__in=run.sequence.samples(), withdrawal=None):
        if run.pk in dict(certificate.statement["runs"]):
            _withdraw(actor, certificate, reason)


def _withdraw(actor: User, certificate: Certificate, reason: str) -> None:
    trail.create(actor, "certificate.withdrawn", Withdrawal(certificate=certificate, reason=reason), reason)
    trail.change(actor, "sample.reopened", certificate.sample, reason, state=SampleState.TESTING)


def _ready(sample: Sample) -> Assessment:
    """The assessment, once nothing stands in the way and all that it rests on matches the trail."""
    assessment = Assessment(sample.fresh())
    if assessment.obstacles:
        raise Refused(" ".join(assessment.obstacles))
    sample = assessment.sample
    sample.specification.require_approved()
    trail.require_intact(
        [Laboratory.objects.get(), sample, sample.product, *assessment.results, *assessment.reported]
    )
    for investigation in assessment.investigations:
        trail.require_intact([investigation, *investigation.findings.all()])
        signing.require_signed(investigation, investigations.content(investigation), Meaning.CONCLUDED)
    for run in (run for run in assessment.runs if run.is_approved):
        run.require_approved()
    return assessment
