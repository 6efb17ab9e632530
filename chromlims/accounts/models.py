from typing import Any, ClassVar
from zoneinfo import ZoneInfo

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.hashers import check_password
from django.db import models
from django.urls import reverse

from chromlims.audit.records import ALWAYS, GuardedQuerySet, Record
from chromlims.roles import READERS, STAFF, Role
from chromlims.web.words import moment
from reports.blocks import Text

LOCKOUT_AFTER = 5  # wrong passwords in a row, at sign-in and at signing together


class User(Record, AbstractBaseUser):
    """One person, for good: an account is deactivated, never deleted, and its ID is never changed."""

    unlisted = ("password",)
    USERNAME_FIELD = "username"
    last_login = None  # the trail has every sign-in

    username = models.CharField("user ID", max_length=40, unique=True)
    name = models.CharField("printed name", max_length=100, help_text="As it is to stand under signatures.")
    is_analyst = models.BooleanField("analyst", default=False)
    is_supervisor = models.BooleanField("supervisor", default=False)
    is_auditor = models.BooleanField("auditor", default=False)
    is_administrator = models.BooleanField("administrator", default=False)
    is_active = models.BooleanField("active", default=True)
    must_change_password = models.BooleanField(default=False)
    failed_attempts = models.PositiveIntegerField(default=0)

    objects: ClassVar[Any] = BaseUserManager.from_queryset(GuardedQuerySet)()

    class Meta:
        ordering = ["username"]

    def __str__(self) -> str:
        return self.trail_name

    def get_absolute_url(self) -> str:
        return reverse("accounts:person", args=[self.pk])

    @property
    def trail_name(self) -> str:
        return f"{self.name} ({self.username})"

    @property
    def roles(self) -> list[Role]:
        return [role for role in Role if getattr(self, f"is_{role}")]

    def has_role(self, *roles: Role) -> bool:
        return self.is_active and any(role in roles for role in self.roles)

    @property
    def role_names(self) -> str:
        return ", ".join(self.roles)

    @property
    def reads_lab_data(self) -> bool:
        return self.has_role(*READERS)

    @property
    def is_lab_staff(self) -> bool:
        return self.has_role(*STAFF)

    @property
    def is_locked(self) -> bool:
        return self.failed_attempts >= LOCKOUT_AFTER

    @property
    def status(self) -> Text:
        if not self.is_active:
            return Text("Deactivated", "muted")
        if self.is_locked:
            return Text("Locked", "bad")
        return Text("Must set a password", "warn") if self.must_change_password else Text("Active", "good")

    def check_password(self, raw_password: str | None) -> bool:
        return check_password(raw_password, self.password)  # without Django's silent re-hash and save


class Meaning(models.TextChoices):
    PERFORMED = "performed"
    REVIEWED = "reviewed"
    APPROVED = "approved"
    RETURNED = "returned"
    REOPENED = "reopened"
    PLANNED = "planned"
    CONCLUDED = "concluded"
    ISSUED = "issued"
    WITHDRAWN = "withdrawn"


class Signature(Record):
    """`content_digest` covers the record and its inputs as they were, so it fits nothing else."""

    frozen_when = ALWAYS

    signer = models.ForeignKey(User, models.PROTECT, related_name="+")
    printed_name = models.CharField(max_length=100)
    meaning = models.CharField(max_length=20, choices=Meaning)
    statement = models.TextField()
    signed_at = models.DateTimeField()
    time_zone = models.CharField(max_length=64)
    record_key = models.CharField(max_length=80, db_index=True)
    record_label = models.TextField("record")
    history_key = models.CharField(max_length=80)
    content_digest = models.CharField(max_length=64)

    unlisted = ("signer", "signed_at", "time_zone", "record_key", "history_key", "content_digest")

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Signature on {self.record_label}"

    @property
    def subject(self) -> str:
        return self.history_key

    @property
    def when(self) -> str:
        return moment(self.signed_at, ZoneInfo(self.time_zone))

    @property
    def is_void(self) -> bool:
        return hasattr(self, "voiding")


class VoidedSignature(Record):
    frozen_when = ALWAYS

    signature = models.OneToOneField(Signature, models.PROTECT, related_name="voiding")
    reason = models.TextField()

    unlisted = ("signature", "reason")

    def __str__(self) -> str:
        return f"{self.signature.printed_name}'s signature on {self.signature.record_label}"

    @property
    def subject(self) -> str:
        return self.signature.subject
