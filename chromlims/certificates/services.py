"""These services issue and withdraw certificates."""

import secrets
import threading
from collections.abc import Collection
from typing import Any

from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.accounts.services import acting, require_reason
from chromlims.audit import files, trail
from chromlims.audit.integrity import (
    histories_mentioning,
    histories_referring_to,
    require_complete,
    require_intact,
)
from chromlims.audit.models import Entry
from chromlims.audit.numbering import next_number
from chromlims.certificates import bundles, document
from chromlims.certificates.assessment import (
    OUTCOME_WORDS,
    Assessment,
    certificates_depending_on,
    valid_certificates_of_lots,
)
from chromlims.certificates.models import Certificate, Withdrawal
from chromlims.certificates.replacement import require_replaceable
from chromlims.certificates.signals import issue_requested
from chromlims.certificates.statement import facts_of_statement, statement_digest
from chromlims.errors import Damaged, Forbidden, Refused
from chromlims.lab.models import Laboratory
from chromlims.lab.services import signing_key
from chromlims.proof import archive, contents, pades
from chromlims.review import services as review
from chromlims.review.models import Investigation
from chromlims.review.services import investigations
from chromlims.roles import Role
from chromlims.samples.lots import samples_of_the_lot
from chromlims.samples.models import Sample, SampleState
from chromlims.sequences.models import Injection, Result, Run, Sequence
from wording import coded, gettext, joined

STATEMENT = coded("issue_statement", "I have reviewed these results, and issue this certificate of analysis.")
WITHDRAWAL = coded("withdrawal_statement", "I withdraw this certificate of analysis.")
_MAX_TRIES = 10
_issue_lock = threading.RLock()  # of two certificates rendered at once, one would lose its number


def issue(
    actor: User, sample: Sample, credentials: signing.Credentials, replaces: Certificate | None = None
) -> Certificate:
    """Issue the sample's certificate, or return the one that it already has.

    It replaces the sample's own withdrawn certificate, or else `replaces`, which is that of a void sample.

    The PDF is rendered outside the lock, under the number that is next. If another certificate takes that
    number meanwhile, it is rendered again: so a crash or a double click leaves no gap and no half-issue.
    """
    signer = signing.authenticate(actor, Role.SUPERVISOR, credentials)
    with _issue_lock:
        return _issue(actor, signer, sample, replaces)


def require_independent_certifier(actor: User, sample: Sample) -> None:
    if signing.took_part(actor, sample):
        raise Forbidden(
            actor,
            coded(
                "certifier_took_part",
                "You entered or changed {sample}, so another supervisor must certify it.",
                sample=sample,
            ),
        )


def _issue(actor: User, signer: signing.Signer, sample: Sample, replaces: Certificate | None) -> Certificate:
    search = _LotSearch()
    search.sample_keys(sample.fresh().lot)
    for _ in range(_MAX_TRIES):
        with acting(actor, Role.SUPERVISOR):
            if issued := sample.certificates.filter(withdrawal=None).first():
                require_complete(sample)  # its withdrawal may have been removed
                return issued
            require_independent_certifier(actor, sample)
            assessment, key = _require_ready(sample, search, replaces), signing_key.current_signer(actor)
            statement, number = assessment.statement(), next_number(Certificate, "COA")
            evidence = bundles.Evidence(assessment, Entry.objects.latest("number"))
        content = statement_digest(statement)
        signature = signing.prepare(signer, sample, content, Meaning.ISSUED, STATEMENT, timezone.now())
        for sequence in evidence.sequences:
            review.require_raw_data(sequence)
        require_confirmed(assessment)
        members, token = evidence.members(number, statement), secrets.token_urlsafe(16)
        claim = pades.Claim(number, contents.sha256(members[contents.MANIFEST]), _status_address(token))
        pdf = files.put(document.render(assessment, claim, signature, evidence.head, key))
        packed = files.put(archive.pack(members))
        with acting(actor, Role.SUPERVISOR):
            if (
                number != next_number(Certificate, "COA")
                or evidence.is_outdated()
                or content != statement_digest(_require_ready(sample, search, replaces).statement())
            ):
                continue
            certificate = Certificate(
                number=number,
                sample=sample,
                issued_at=signature.signed_at,
                conforms=assessment.conforms,
                statement=statement,
                statement_facts=facts_of_statement(statement),
                replaces=assessment.previous,
                signature=signing.store(signature),
                pdf=files.register(actor, pdf),
                evidence=files.register(actor, packed),
                token=token,
            )
            trail.create(actor, "certificate.issued", certificate)
            trail.change(actor, "sample.certified", sample, state=SampleState.CERTIFIED)
            return certificate
    raise Refused(
        coded("certificate_number_taken", "Other certificates kept taking the next number. Try again.")
    )


def require_confirmed(assessment: Assessment) -> None:
    """Let later apps refuse the results to be stated. They may run the engine, so hold no lock."""
    issue_requested.send(Certificate, results=[result for result, _ in assessment.stated_results])


def _status_address(token: str) -> str:
    return Laboratory.objects.get().public_url + reverse("certificates:standing", args=[token])


def withdraw(actor: User, certificate: Certificate, reason: str, credentials: signing.Credentials) -> None:
    """Withdraw a certificate. Its sample is open again, and can get an amended certificate."""
    reason = require_reason(reason)
    signer = signing.authenticate(actor, Role.SUPERVISOR, credentials)
    with acting(actor, Role.SUPERVISOR):
        certificate = certificate.fresh()
        if certificate.validity != "valid":
            raise Refused(
                coded(
                    "certificate_already_withdrawn",
                    "{certificate} is already {validity}.",
                    certificate=certificate,
                    validity=certificate.validity_label,
                )
            )
        statement = joined(" ", [WITHDRAWAL, gettext("Reason: {reason}", reason=reason)])
        signing.sign(signer, certificate, certificate.digest(), Meaning.WITHDRAWN, statement)
        _withdraw(actor, certificate, reason)


def require_status_intact(certificates: Collection[Certificate]) -> None:
    """Check these certificates, and all others of their samples, against the audit trail.

    A certificate whose withdrawal or replacement was removed would otherwise look valid.
    """
    samples = {certificate.sample_id for certificate in certificates}
    related = Q(sample__in=samples) | Q(replaces__in=[certificate.pk for certificate in certificates])
    issued = list(Certificate.objects.filter(related).select_related("pdf", "withdrawal"))
    records = [
        *issued,
        *(certificate.withdrawal for certificate in issued if hasattr(certificate, "withdrawal")),
    ]
    require_intact([*records, *(certificate.pdf for certificate in issued)])
    kinds = [kind._meta.label_lower for kind in (Certificate, Withdrawal)]
    written = Entry.objects.filter(
        subject__in={certificate.subject for certificate in certificates}, record_type__in=kinds
    )
    stored = {record.key for record in records}
    for number, kind, pk in written.values_list("number", "record_type", "record_id"):
        if f"{kind}:{pk}" not in stored:
            raise Damaged(
                coded(
                    "certificate_record_removed",
                    "A record of {record} was removed outside ChromLIMS. Run the integrity check.",
                    record=Entry.objects.get(number=number).record_name,
                )
            )


def withdraw_for_run(actor: User, run: Run, reason: str, **kwargs: Any) -> None:
    for certificate in certificates_depending_on(run):
        _withdraw(actor, certificate, reason)


def withdraw_for_investigation(actor: User, investigation: Investigation, **kwargs: Any) -> None:
    """Withdraw the lot's certificates when a failure is upheld.

    None of them states the failure, since no certificate is issued while its lot is investigated.
    """
    reason = coded(
        "withdrawn_for_failure",
        "{test} is out of specification. {investigation}: {outcome}.",
        test=investigation.test,
        investigation=investigation,
        outcome=OUTCOME_WORDS[investigation.outcome],
    )
    for certificate in valid_certificates_of_lots([investigation.test.sample]):
        _withdraw(actor, certificate, reason)


def withdraw_for_invalid_data(
    actor: User, investigation: Investigation, results: list[Result], **kwargs: Any
) -> None:
    """Withdraw the certificates that state one of these results, whose data were just found invalid."""
    reason = coded(
        "withdrawn_for_invalid_data",
        "It states a result whose data {investigation} invalidated.",
        investigation=investigation,
    )
    for certificate in valid_certificates_of_lots({result.test.sample for result in results}):
        if any(result.pk in certificate.statement["results"] for result in results):
            _withdraw(actor, certificate, reason)


def _withdraw(actor: User, certificate: Certificate, reason: str) -> None:
    trail.create(actor, "certificate.withdrawn", Withdrawal(certificate=certificate, reason=reason), reason)
    trail.change(actor, "sample.reopened", certificate.sample, reason, state=SampleState.TESTING)


class _LotSearch:
    """A lot search finds every sample that ever had a lot number, by the audit trail.

    The slow first search is made before the write lock is taken.
    """

    def __init__(self) -> None:
        self._found: dict[str, tuple[int, set[str]]] = {}

    def sample_keys(self, lot: str) -> set[str]:
        since, keys = self._found.get(lot, (0, set()))
        head = Entry.objects.values_list("number", flat=True).latest("number")
        self._found[lot] = head, keys | histories_mentioning(lot, Sample, since=since)
        return self._found[lot][1]


def _require_complete(sample: Sample, search: _LotSearch) -> None:
    """Check that no sequence of the sample, or investigation of its lot, was removed.

    They are found through the audit trail, since the tables may have lost them.
    """
    lot = {sample.key, *search.sample_keys(sample.lot)}
    lot |= {other.key for other in samples_of_the_lot(sample)}
    investigated = [
        investigation for key in lot for investigation in histories_referring_to(key, Investigation)
    ]
    require_complete(*lot, *investigated, *histories_referring_to(sample.key, Sequence, Injection))


def _require_ready(sample: Sample, search: _LotSearch, replaces: Certificate | None) -> Assessment:
    """Return the assessment if it has no obstacle and its records match the audit trail."""
    _require_complete(sample.fresh(), search)
    if replaces:
        require_replaceable(sample, replaces)
        require_status_intact([replaces])
    assessment = Assessment(sample.fresh(), replaces and replaces.fresh())
    if assessment.obstacles:
        raise Refused(joined(" ", assessment.obstacles))
    sample = assessment.sample
    sample.specification.require_approved()
    require_intact(
        [Laboratory.objects.get(), sample, sample.product, *assessment.results, *assessment.reported]
    )
    for investigation in assessment.investigations:
        require_intact([investigation, *investigation.findings.all()])
        signing.require_signed(investigation, investigations.signed_digest(investigation), Meaning.CONCLUDED)
    for run in (run for run in assessment.runs if run.is_approved):
        run.require_approved()
    return assessment
