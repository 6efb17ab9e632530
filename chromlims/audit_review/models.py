"""This model stores the signed reviews of the audit trail."""

from django.db import models
from django.urls import reverse
from django.utils import timezone

from chromlims.accounts.models import User
from chromlims.audit.records import ALWAYS, Record
from wording import Message, gettext


class TrailReview(Record):
    """A trail review covers a span of entries that someone has read and signed.

    Each review starts where the one before ended.
    """

    frozen_when = ALWAYS

    first = models.BigIntegerField("first entry", unique=True)
    last = models.BigIntegerField("last entry")
    last_hash = models.CharField(max_length=64)
    findings = models.TextField()
    by = models.ForeignKey(User, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    unlisted_fields = ("last_hash", "by", "at")

    class Meta:
        ordering = ["-first"]

    @property
    def display_name(self) -> Message:
        return gettext("Audit trail review of entries {first} to {last}", first=self.first, last=self.last)

    def get_absolute_url(self) -> str:
        return reverse("oversight:review", args=[self.pk])
