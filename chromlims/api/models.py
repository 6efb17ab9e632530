"""These models store API tokens, and the receipts that make a write safe to repeat."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from chromlims.accounts.models import User
from chromlims.audit.records import ALWAYS, JSONText, Record
from wording import Message, gettext


class Token(Record):
    """A token lets a program work as its holder. The secret is random, so a plain SHA-256 protects it."""

    frozen_when = "{row}.revoked_at IS NOT NULL"

    holder = models.ForeignKey(User, models.PROTECT, related_name="+")
    name = models.CharField(max_length=60)
    secret_hash = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField("expires")
    revoked_at = models.DateTimeField("revoked", null=True, blank=True)

    unlisted_fields = ("secret_hash", "created_at")

    class Meta:
        ordering = ["-pk"]

    @property
    def display_name(self) -> Message:
        return gettext("Token {number} ({name})", number=self.pk, name=self.name)

    def get_absolute_url(self) -> str:
        return reverse("api:token", args=[self.pk])


class Receipt(Record):
    """A receipt records a completed write, under the idempotency key that its sender chose."""

    frozen_when = ALWAYS

    request_key = models.CharField("idempotency key", max_length=100)
    sender = models.ForeignKey(User, models.PROTECT, related_name="+")
    request_digest = models.CharField(max_length=64)
    made = JSONText()  # the ids from which the answer is read

    unlisted_fields = ("request_key", "sender", "request_digest", "made")

    class Meta:
        constraints = [models.UniqueConstraint("request_key", "sender", name="one_receipt_per_key")]

    @property
    def display_name(self) -> Message:
        return gettext("Request {request_key}", request_key=self.request_key)
