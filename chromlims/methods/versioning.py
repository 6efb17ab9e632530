"""Methods and specifications are versioned alike: a second person approves a draft, which is then frozen."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

from django.db import models

from chromlims.accounts import signing
from chromlims.accounts.models import Meaning, User
from chromlims.accounts.services import acting, require_reason
from chromlims.audit import trail
from chromlims.audit.integrity import require_intact
from chromlims.audit.records import Record
from chromlims.errors import Forbidden, Refused
from chromlims.roles import STAFF, Role
from wording import coded, gettext

APPROVAL = coded("version_approval_statement", "I have reviewed this version, and approve it for use.")


class VersionState(models.TextChoices):
    DRAFT = "draft", gettext("Draft")
    APPROVED = "approved", gettext("Approved")
    DISCARDED = "discarded", gettext("Discarded")


class Version(Record):
    frozen_when = "{row}.state <> 'draft'"
    noun: ClassVar[str]

    number = models.PositiveIntegerField("version")
    state = models.CharField(max_length=12, choices=VersionState, default=VersionState.DRAFT)

    class Meta:
        abstract = True
        ordering = ["number"]

    def siblings(self) -> models.QuerySet[Self]:
        """Return all versions of the same method or specification, this one too."""
        raise NotImplementedError

    def parts(self) -> list[Record]:
        """Return every record that the version's approval covers."""
        raise NotImplementedError

    def content(self) -> str:
        return signing.content_digest(self.parts())

    def latest_content(self) -> str:
        """Return the digest of the version that an edit would overwrite or follow."""
        return self.siblings().latest("number").content()

    @property
    def is_draft(self) -> bool:
        return self.state == VersionState.DRAFT

    @property
    def is_current(self) -> bool:
        return self == effective_version(self.siblings())

    def require_approved(self) -> None:
        if self.state != VersionState.APPROVED:
            raise Refused(coded("version_not_approved", "{version} is not approved.", version=self))
        require_intact(self.parts())
        signing.require_signed(self, self.content(), Meaning.APPROVED)


def effective_version(versions: Any) -> Any:
    """Return the latest approved one of the versions, or None."""
    return versions.filter(state=VersionState.APPROVED).order_by("number").last()


def effective_versions(model: Any, family: str) -> Any:
    """Return the effective version of each method or product, in the order of their names."""
    approved = model.objects.filter(state=VersionState.APPROVED)
    later = approved.filter(**{family: models.OuterRef(family)}, number__gt=models.OuterRef("number"))
    return approved.filter(~models.Exists(later)).select_related(family).order_by(f"{family}__name")


def version_is_frozen(version_table: str) -> str:
    """Return the SQL condition, for a trigger, that a row's version is no longer a draft."""
    return f"(SELECT state FROM {version_table} WHERE id = {{row}}.version_id) <> 'draft'"


class VersionRow(Record):
    """This is one row of a version. A row taken out of a draft stays, marked as removed."""

    noun: ClassVar[str]  # starts the names of its events in the audit trail
    identity: ClassVar[tuple[str, ...]]  # tells an edited row from a new one
    unlisted_fields = ("position",)
    version: Any

    position = models.PositiveIntegerField()
    removed = models.BooleanField(default=False)

    class Meta:
        abstract = True
        ordering = ["position"]

    @property
    def subject(self) -> str:
        return self.version.key

    @classmethod
    def of(cls, version: Version) -> list[Self]:
        return list(cls.objects.filter(version=version, removed=False))


def save_draft(actor: User, model: type[Version], family: dict[str, Any], reason: str, **values: Any) -> Any:
    """Set the values on the open draft, or else start the next version with them."""
    latest = model.objects.filter(**family).order_by("number").last()
    if latest and latest.is_draft:
        trail.change(actor, f"{model.noun}.changed", latest, reason, **values)
        return latest
    version = model(number=latest.number + 1 if latest else 1, **family, **values)
    return trail.create(actor, f"{model.noun}.drafted", version, require_reason(reason) if latest else reason)


def set_rows(
    actor: User, version: Version, model: Any, wanted: Sequence[dict[str, Any]], reason: str
) -> None:
    noun, spare = model.noun, model.of(version)
    for position, values in enumerate(wanted, 1):
        same = (row for row in spare if all(getattr(row, name) == values[name] for name in model.identity))
        if row := next(same, None):
            spare.remove(row)
            trail.change(actor, f"{noun}.changed", row, reason, position=position, **values)
        else:
            trail.create(actor, f"{noun}.added", model(version=version, position=position, **values), reason)
    for row in spare:
        trail.change(actor, f"{noun}.removed", row, reason, removed=True)


def approve(actor: User, version: Version, credentials: signing.Credentials) -> None:
    signer = signing.authenticate(actor, Role.SUPERVISOR, credentials)
    with acting(actor, Role.SUPERVISOR):
        version = version_to_approve(actor, version)
        require_intact(version.parts())
        signing.sign(signer, version, version.content(), Meaning.APPROVED, APPROVAL)
        trail.change(actor, f"{version.noun}.approved", version, state=VersionState.APPROVED)


def version_to_approve(actor: User, version: Version) -> Version:
    """Return the version as it is stored, if it is a draft of which the actor wrote no part."""
    version = _require_draft(version)
    if signing.took_part(actor, version):
        raise Forbidden(
            actor,
            coded(
                "author_cannot_approve_version",
                "You wrote part of {version}, so another supervisor must approve it.",
                version=version,
            ),
        )
    return version


def discard(actor: User, version: Version, reason: str) -> None:
    with acting(actor, *STAFF):
        state = VersionState.DISCARDED
        trail.change(
            actor, f"{version.noun}.discarded", _require_draft(version), require_reason(reason), state=state
        )


def _require_draft(version: Version) -> Version:
    version = version.fresh()
    if version.state == VersionState.APPROVED:
        raise Refused(coded("version_already_approved", "{version} is already approved.", version=version))
    if not version.is_draft:
        raise Refused(coded("version_already_discarded", "{version} is already discarded.", version=version))
    return version
