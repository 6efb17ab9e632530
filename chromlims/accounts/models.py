"""These models are the security policy, the users and their signatures."""

from datetime import datetime, timedelta
from typing import ClassVar, Self
from zoneinfo import ZoneInfo

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.hashers import check_password
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.crypto import salted_hmac

from chromlims.audit import trail
from chromlims.audit.records import ALWAYS, GuardedQuerySet, JSONText, Record
from chromlims.roles import READERS, STAFF, Role
from chromlims.web.formatting import format_datetime
from wording import Message, coded, gettext, joined

LONGEST_HISTORY = 24


def _setting(name: str, default: int, low: int, high: int, about: str = "") -> models.PositiveIntegerField:
    limits = [MinValueValidator(low), MaxValueValidator(high)]
    help_text = f"{low} to {high}. {about}".strip()  # model_labels.py gives it to the translator whole
    return models.PositiveIntegerField(name, default=default, validators=limits, help_text=help_text)


class Policy(Record):
    """The policy holds the lab's security settings. The defaults apply until it is first changed."""

    min_length = _setting("shortest password (characters)", 10, 8, 64)
    expiry_days = _setting("password expiry (days)", 90, 0, 730, gettext("With 0, passwords do not expire."))
    history_depth = _setting(
        "passwords remembered",
        5,
        1,
        LONGEST_HISTORY,
        gettext("A new one must differ from this many of the latest."),
    )
    lockout_after = _setting(
        "failures before lockout", 5, 3, 10, gettext("In a row, at sign-in and at signing together.")
    )
    idle_minutes = _setting("idle sign-out (minutes)", 15, 1, 480)
    needs_factor = models.BooleanField(
        "second factor required",
        default=False,
        help_text=gettext("Everyone, you included, must set up an authenticator app before going on."),
    )

    class Meta:
        verbose_name = "security policy"
        verbose_name_plural = "security policies"

    @property
    def display_name(self) -> Message:
        return gettext("Security policy")

    def get_absolute_url(self) -> str:
        return reverse("accounts:policy")

    @classmethod
    def current(cls) -> Self:
        return cls.objects.first() or cls(pk=1)


class User(Record, AbstractBaseUser):
    """A user is one person for good: the account is never deleted, and its ID is never changed."""

    unlisted_fields = ("password", "old_passwords", "factor", "factor_step", "session_epoch")
    USERNAME_FIELD = "username"
    last_login = None  # the trail has every sign-in

    username = models.CharField("user ID", max_length=40, unique=True)
    name = models.CharField(
        "printed name", max_length=100, help_text=gettext("The name that signatures will show.")
    )
    is_analyst = models.BooleanField("analyst", default=False)
    is_supervisor = models.BooleanField("supervisor", default=False)
    is_auditor = models.BooleanField("auditor", default=False)
    is_administrator = models.BooleanField("administrator", default=False)
    is_active = models.BooleanField("active", default=True)
    must_change_password = models.BooleanField(default=False)
    failed_attempts = models.PositiveIntegerField(default=0)
    is_locked = models.BooleanField("locked", default=False)
    password_set_at = models.DateTimeField("password set", null=True, blank=True)
    old_passwords = JSONText("earlier passwords", default=list, blank=True)  # hashes, the latest first
    factor = models.TextField("second factor", blank=True, default="")  # its secret, encrypted
    factor_step = models.BigIntegerField("last code used", null=True, blank=True)
    awaits_confirmation = models.BooleanField(default=False)
    may_confirm_once = models.BooleanField("may confirm once while unconfirmed", default=False)
    session_epoch = models.PositiveIntegerField(null=True, blank=True, editable=False)

    objects: ClassVar[BaseUserManager[Self]] = BaseUserManager.from_queryset(GuardedQuerySet)()

    class Meta:
        ordering = ["username"]

    @property
    def display_name(self) -> str:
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
    def role_names(self) -> Message:
        return joined(", ", [role.label for role in self.roles])

    @property
    def reads_lab_data(self) -> bool:
        return self.has_role(*READERS)

    @property
    def is_lab_staff(self) -> bool:
        return self.has_role(*STAFF)

    def password_expiry(self, policy: Policy) -> datetime | None:
        if not policy.expiry_days:
            return None
        settings = trail.history(self).filter(event__in=("user.created", "password.changed"))
        since = self.password_set_at or settings.values_list("at", flat=True).last()
        return since + timedelta(days=policy.expiry_days) if since else None

    def password_fault(self, policy: Policy) -> Message | None:
        """Say why the password must be replaced before anything else, if it must."""
        if self.must_change_password:
            return coded("password_temporary", "Your password is a temporary one.")
        expiry = self.password_expiry(policy)
        if expiry and expiry <= timezone.now():
            return coded("password_expired", "Your password has expired.")
        return None

    def lacks_factor(self, policy: Policy) -> bool:
        return policy.needs_factor and not self.factor

    def get_session_auth_hash(self) -> str:
        """A new password, second factor or epoch ends the account's other sessions."""
        held = f"{self.password}{self.factor}{self.session_epoch or ''}"
        return salted_hmac("chromlims session", held, algorithm="sha256").hexdigest()

    def ending_sessions(self) -> dict[str, int]:
        """Return the change of fields that ends the account's open sessions for good."""
        return {"session_epoch": (self.session_epoch or 0) + 1}

    def check_password(self, raw_password: str | None) -> bool:
        return check_password(raw_password, self.password)  # without Django's silent re-hash and save


class Meaning(models.TextChoices):
    PERFORMED = "performed", gettext("Performed")
    REVIEWED = "reviewed", gettext("Reviewed")
    APPROVED = "approved", gettext("Approved")
    RETURNED = "returned", gettext("Returned")
    REOPENED = "reopened", gettext("Reopened")
    PLANNED = "planned", gettext("Planned")
    CONCLUDED = "concluded", gettext("Concluded")
    ISSUED = "issued", gettext("Issued")
    WITHDRAWN = "withdrawn", gettext("Withdrawn")
    CONFIRMED = "confirmed", gettext("Confirmed")


class Signature(Record):
    """A signature's `content_digest` covers the record and its inputs as they were, and nothing else."""

    frozen_when = ALWAYS

    signer = models.ForeignKey(User, models.PROTECT, related_name="+")
    printed_name = models.CharField(max_length=100)
    meaning = models.CharField(max_length=20, choices=Meaning)
    statement = models.TextField()
    statement_facts = JSONText(default=dict, blank=True, editable=False)
    signed_at = models.DateTimeField()
    time_zone = models.CharField(max_length=64)
    record_key = models.CharField(max_length=80, db_index=True)
    record_label = models.TextField("record")
    record_label_facts = JSONText(default=dict, blank=True, editable=False)
    history_key = models.CharField(max_length=80)
    content_digest = models.CharField(max_length=64)

    unlisted_fields = ("signer", "signed_at", "time_zone", "record_key", "history_key", "content_digest")
    message_fields = ("statement", "record_label")

    class Meta:
        ordering = ["pk"]

    @property
    def display_name(self) -> Message:
        return gettext("Signature on {record}", record=self.record_name)

    @property
    def record_name(self) -> str:
        """The name that the signed record had, to be worded in the reader's language."""
        return self.stored_message("record_label")

    @property
    def subject(self) -> str:
        return self.history_key

    @property
    def when(self) -> str:
        return format_datetime(self.signed_at, ZoneInfo(self.time_zone))

    @property
    def is_void(self) -> bool:
        return hasattr(self, "voiding")


class VoidedSignature(Record):
    frozen_when = ALWAYS

    signature = models.OneToOneField(Signature, models.PROTECT, related_name="voiding")
    reason = models.TextField()
    reason_facts = JSONText(default=dict, blank=True, editable=False)

    unlisted_fields = ("signature", "reason")
    message_fields = ("reason",)

    @property
    def display_name(self) -> Message:
        signature = self.signature
        return gettext(
            "{name}'s signature on {record}", name=signature.printed_name, record=signature.record_name
        )

    @property
    def subject(self) -> str:
        return self.signature.subject
