"""These services create accounts and change their roles."""

import re
from collections.abc import Collection

from django.utils import timezone

from chromlims.accounts.models import User
from chromlims.accounts.services.credentials import validate_and_hash
from chromlims.accounts.services.guards import acting, require_reason
from chromlims.audit import trail
from chromlims.errors import Forbidden, Refused
from chromlims.roles import STAFF, Role
from wording import coded, gettext


def create_first_administrator(username: str, name: str, password: str) -> User:
    user = _new_person(username, name, [Role.ADMINISTRATOR], password)
    with trail.writing():
        if User.objects.exists():
            raise Refused(coded("administrator_exists", "This lab already has an administrator."))
        return trail.create(trail.System(gettext("First set-up")), "user.created", user)


def create_person(actor: User, username: str, name: str, roles: Collection[Role], password: str) -> User:
    """Create an account, which can sign once its holder has set a password and been confirmed."""
    user = _new_person(username, name, roles, password)
    user.must_change_password = user.awaits_confirmation = True
    with acting(actor, Role.ADMINISTRATOR):
        if User.objects.filter(username=user.username).exists():
            raise Refused(
                coded("username_taken", "This user ID is taken. An ID is never given to a second person."),
                "username",
            )
        return trail.create(actor, "user.created", user)


def change_person(
    actor: User, user: User, name: str, roles: Collection[Role], is_active: bool, reason: str
) -> None:
    """Change an account. The actor must stay an active administrator, so the lab never loses its last."""
    with acting(actor, Role.ADMINISTRATOR):
        if user == actor and (set(roles) != {Role.ADMINISTRATOR} or not is_active):
            raise Forbidden(
                actor, coded("own_roles", "You cannot change your own roles or deactivate yourself.")
            )
        flags, before = _role_flags(roles), user.fresh()
        # Or an administrator could make a second one, and be given a lab role by it.
        if flags["is_administrator"] != before.is_administrator:
            raise Forbidden(
                actor,
                coded(
                    "administrator_role_fixed",
                    "An account never changes between administrator and a lab role.",
                ),
            )
        values = flags | (before.ending_sessions() if is_active != before.is_active else {})
        trail.change(
            actor, "user.changed", user, require_reason(reason), name=name, is_active=is_active, **values
        )


def _new_person(username: str, name: str, roles: Collection[Role], password: str) -> User:
    username = username.strip().lower()
    if not re.fullmatch(r"[a-z0-9][a-z0-9._@-]*", username):
        raise Refused(
            coded("username_invalid", "A user ID may have only the letters a to z, digits, and . _ @ or -."),
            "username",
        )
    user = User(username=username, name=name, password_set_at=timezone.now(), **_role_flags(roles))
    user.password = validate_and_hash(password, user)
    return user


def _role_flags(roles: Collection[Role]) -> dict[str, bool]:
    if not roles:
        raise Refused(coded("role_required", "Choose a role."), "roles")
    if len(set(roles)) > 1 and not set(roles) <= set(STAFF):
        raise Refused(coded("roles_conflict", "Only analyst and supervisor can be held together."), "roles")
    return {f"is_{role}": role in roles for role in Role}
