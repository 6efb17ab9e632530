"""These models store issued certificates and their withdrawals."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from chromlims.accounts.models import Signature
from chromlims.audit.models import StoredFile
from chromlims.audit.records import ALWAYS, JSONText, Record
from chromlims.certificates.statement import Statement, with_messages
from chromlims.samples.models import Sample
from wording import Message, gettext

_VALIDITY_LABELS = {
    "valid": gettext("valid"),
    "withdrawn": gettext("withdrawn"),
    "superseded": gettext("superseded"),
}


class Certificate(Record):
    frozen_when = ALWAYS

    number = models.CharField(max_length=20, unique=True)
    sample = models.ForeignKey(Sample, models.PROTECT, related_name="certificates")
    issued_at = models.DateTimeField()
    conforms = models.BooleanField()
    statement = JSONText(default=dict)  # what the issuer signed: see Assessment.statement
    statement_facts = JSONText(default=dict, blank=True, editable=False)  # see facts_of_statement
    signature = models.OneToOneField(Signature, models.PROTECT, related_name="+")
    pdf = models.ForeignKey(StoredFile, models.PROTECT, related_name="+", verbose_name="PDF")
    evidence = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")  # its bundle's own files
    token = models.CharField(max_length=32, unique=True)  # in the address of its public page
    replaces = models.OneToOneField("self", models.PROTECT, null=True, blank=True, related_name="replacement")

    unlisted_fields = ("issued_at", "statement", "statement_facts", "signature", "evidence", "token")

    class Meta:
        ordering = ["-pk"]

    @property
    def display_name(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("certificates:certificate", args=[self.pk])

    @property
    def subject(self) -> str:
        return f"samples.sample:{self.sample_id}"

    @property
    def validity(self) -> str:
        """The validity is "valid", "withdrawn" or "superseded"."""
        if hasattr(self, "replacement"):
            return "superseded"
        return "withdrawn" if hasattr(self, "withdrawal") else "valid"

    @property
    def validity_label(self) -> Message:
        """The label is in lower case, for use inside a sentence."""
        return _VALIDITY_LABELS[self.validity]

    @property
    def worded_statement(self) -> Statement:
        """This is the statement with its messages, which are shown in the reader's language."""
        statement: Statement = with_messages(self.statement, self.statement_facts)
        return statement


class Withdrawal(Record):
    frozen_when = ALWAYS

    certificate = models.OneToOneField(Certificate, models.PROTECT, related_name="withdrawal")
    reason = models.TextField()
    reason_facts = JSONText(default=dict, blank=True, editable=False)
    at = models.DateTimeField(default=timezone.now)

    unlisted_fields = ("certificate", "reason", "at")
    message_fields = ("reason",)

    @property
    def display_name(self) -> str:
        return self.certificate.display_name

    @property
    def subject(self) -> str:
        return self.certificate.subject
