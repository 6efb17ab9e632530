"""These services save methods, store their standards, and move them to the newest algorithm."""

from analysis.checks import method as engine
from analysis.method.integration import NEWEST_ALGORITHM
from analysis.stored.algorithm_comparison import with_algorithm
from chromlims.accounts.models import User
from chromlims.accounts.services import acting, require_reason, require_role
from chromlims.audit import files, trail
from chromlims.audit.integrity import require_intact
from chromlims.audit.models import StoredFile
from chromlims.errors import Refused
from chromlims.methods import versioning
from chromlims.methods.models import Method, MethodVersion, split_rows
from chromlims.methods.rules import require_current_rules
from chromlims.roles import Role
from wording import Message, coded, gettext


def name_is_taken(name: str) -> bool:
    return name.casefold() in (other.name.casefold() for other in Method.objects.all())


def save_method(
    actor: User, definition: engine.Method, method: Method | None = None, reason: str = "", origin: str = ""
) -> MethodVersion:
    """Save a new method's first draft or, given `method`, its open draft or next version.

    `origin` names the template or file that filled the editor.
    """
    if definition.limits:  # two sources of limits would let a result pass the one and fail the other
        raise Refused(
            coded(
                "method_holds_limits", "In a lab, limits on results belong in each product's specification."
            )
        )
    require_current_rules(definition, definition.name, gettext("Correct it in the editor."))
    settings, rows = split_rows(definition)
    name = settings.pop("name")
    with acting(actor, Role.ANALYST):
        if method is None:
            if name_is_taken(name):
                raise Refused(
                    coded(
                        "method_name_taken",
                        "A method with this name exists. Make a new version of it instead.",
                    ),
                    "name",
                )
            method = trail.create(actor, "method.created", Method(name=name))
        elif name != method.name:
            raise Refused(
                coded("method_name_changed", "A method keeps its name through all its versions."), "name"
            )
        draft = method.versions.filter(state=versioning.VersionState.DRAFT).first()
        if draft and split_rows(draft.definition())[0] == settings | {"name": name}:
            settings = draft.settings  # settings that an earlier release did not store are no change
        version = versioning.save_draft(actor, MethodVersion, {"method": method}, reason, settings=settings)
        for model, values in rows.items():
            versioning.set_rows(actor, version, model, [model.columns(row) for row in values], reason)
        if origin:
            trail.note(actor, "method.filled", version, origin)
    return version


def describe_file(name: str, sha256: str) -> Message:
    return gettext("{name}, SHA-256 {sha256}", name=name, sha256=sha256)


def store_standard(actor: User, name: str, data: bytes) -> StoredFile:
    """Store a standard's file, and name it in the audit trail, so that nothing is integrated unrecorded."""
    require_role(actor, Role.ANALYST)
    file = files.put(data)
    with acting(actor, Role.ANALYST):
        file = files.register(actor, file)
        reason = coded("previewed_for_method", "For a method: {file}.", file=describe_file(name, file.sha256))
        trail.note(actor, "standard.previewed", file, reason)
    return file


def why_not_movable(version: MethodVersion) -> str:
    """Say why this version cannot move to the newest integration algorithm, or return ""."""
    if version.algorithm == NEWEST_ALGORITHM:
        return _already_newest(version)
    latest = version.method.latest
    if latest is None or version.state == versioning.VersionState.DISCARDED:
        return coded("version_was_discarded", "{version} was discarded.", version=version)
    if latest == version:
        return ""
    if latest.algorithm == NEWEST_ALGORITHM:
        return _already_newest(latest)
    if latest.is_draft:
        return coded(
            "method_has_open_draft",
            "The method has an open draft, {latest}. Move that draft, or discard it first.",
            latest=latest,
        )
    return coded(
        "version_superseded_by_latest",
        "{version} is superseded. Move {latest} instead.",
        version=version,
        latest=latest,
    )


def _already_newest(version: MethodVersion) -> Message:
    return coded("already_newest_algorithm", "{version} already has the newest algorithm.", version=version)


def move_to_newest_algorithm(actor: User, version: MethodVersion, reason: str) -> MethodVersion:
    """Save the version as a draft with the newest algorithm and no other change."""
    with acting(actor, Role.ANALYST):
        version = version.fresh()
        if obstacle := why_not_movable(version):
            raise Refused(obstacle)
        require_intact(version.parts())
        moved = with_algorithm(version.definition(), NEWEST_ALGORITHM)
        return save_method(actor, moved, version.method, require_reason(reason))
