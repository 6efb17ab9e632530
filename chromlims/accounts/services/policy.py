"""These services read and change the lab's security policy."""

from typing import Any

from chromlims.accounts.models import Policy, User
from chromlims.accounts.services.guards import acting, require_reason
from chromlims.audit import trail
from chromlims.audit.integrity import require_intact
from chromlims.roles import Role
from wording import coded

SETTINGS = ("min_length", "expiry_days", "history_depth", "lockout_after", "idle_minutes", "needs_factor")


def change_policy(actor: User, reason: str, **values: Any) -> None:
    if unknown := values.keys() - set(SETTINGS):
        raise TypeError(f"The security policy has no setting {min(unknown)}.")
    with acting(actor, Role.ADMINISTRATOR):
        if not Policy.objects.exists():
            trail.create(
                actor,
                "policy.created",
                Policy.current(),
                coded("policy_defaults", "The default settings, before the first change."),
            )
        trail.change(actor, "policy.changed", Policy.current(), require_reason(reason), **values)


def intact_policy() -> Policy:
    with trail.writing():
        policy = Policy.current()
        if Policy.objects.exists() or trail.history(policy).exists():  # a removed row is not the defaults
            require_intact([policy])
        return policy
