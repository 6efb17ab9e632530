"""What methods and specifications share: a draft is approved by a second person, then frozen."""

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
from reports.blocks import Text

APPROVAL = "I have reviewed this version, and approve it for use."


class VersionState(models.TextChoices):
    DRAFT = "draft"
    APPROVED = "approved"
    DISCARDED = "discarded"


class Version(Record):
    frozen_when = "{row}.state <> 'draft'"
    noun: ClassVar[str]

    number = models.PositiveIntegerField("version")
    state = models.CharField(max_length=12, choices=VersionState, default=VersionState.DRAFT)

    class Meta:
        abstract = True
        ordering = ["number"]

    def siblings(self) -> models.QuerySet[Self]:
        """All versions of the same thing, this one too."""
        raise NotImplementedError

    def parts(self) -> list[Record]:
        """Everything that its approval covers."""
        raise NotImplementedError

    def content(self) -> str:
        return signing.content_digest(self.parts())

    def latest_content(self) -> str:
        """Of the version that an edit would overwrite or follow."""
        return self.siblings().latest("number").content()

    @property
    def is_draft(self) -> bool:
        return self.state == VersionState.DRAFT

    @property
    def is_current(self) -> bool:
        return self == effective_version(self.siblings())

    @property
    def status(self) -> Text:
        if self.state != VersionState.APPROVED:
            return Text("Draft", "warn") if self.is_draft else Text("Discarded", "muted")
        return Text("Approved", "good") if self.is_current else Text("Superseded", "muted")

    def require_approved(self) -> None:
        if self.state != VersionState.APPROVED:
            raise Refused(f"{self} is not approved.")
        require_intact(self.parts())
        signing.require_signed(self, self.content(), Meaning.APPROVED)


def effective_version(versions: Any) -> Any:
    return versions.filter(state=VersionState.APPROVED).order_by("number").last()


def effective_versions(model: Any, family: str) -> Any:
    """Of each method or product, by its name."""
    approved = model.objects.filter(state=VersionState.APPROVED)
    later = approved.filter(**{family: models.OuterRef(family)}, number__gt=models.OuterRef("number"))
    return approved.filter(~models.Exists(later)).select_related(family).order_by(f"{family}__name")


def version_is_frozen(version_table: str) -> str:
    return f"(SELECT state FROM {version_table} WHERE id = {{row}}.version_id) <> 'draft'"


class VersionRow(Record):
    """A row of a version. One taken out of a draft stays, marked as removed."""

    identity: ClassVar[tuple[str, ...]]  # tells an edited row from a new one
    unlisted = ("position",)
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


def draft(actor: User, model: type[Version], family: dict[str, Any], reason: str, **values: Any) -> Any:
    """The family's draft with these values: the open one, or else the next version."""
    latest = model.objects.filter(**family).order_by("number").last()
    if latest and latest.is_draft:
        trail.change(actor, f"{model.noun}.changed", latest, reason, **values)
        return latest
    version = model(number=latest.number + 1 if latest else 1, **family, **values)
    return trail.create(actor, f"{model.noun}.drafted", version, require_reason(reason) if latest else reason)


def set_rows(
    actor: User, version: Version, model: Any, wanted: Sequence[dict[str, Any]], reason: str
) -> None:
    noun = str(model._meta.verbose_name).replace(" ", "_")
    spare = model.of(version)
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
        version = _still_draft(version)
        if signing.took_part(actor, version):
            raise Forbidden(actor, f"You wrote part of {version}, so another supervisor must approve it.")
        require_intact(version.parts())
        signing.sign(signer, version, version.content(), Meaning.APPROVED, APPROVAL)
        trail.change(actor, f"{version.noun}.approved", version, state=VersionState.APPROVED)


def discard(actor: User, version: Version, reason: str) -> None:
    with acting(actor, *STAFF):
        state = VersionState.DISCARDED
        trail.change(
            actor, f"{version.noun}.discarded", _still_draft(version), require_reason(reason), state=state
        )


def _still_draft(version: Version) -> Version:
    version = version.fresh()
    if not version.is_draft:
        raise Refused(f"{version} is already {version.state}.")
    return version
