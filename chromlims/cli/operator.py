"""These commands are for whoever runs the server. The audit trail names them as its operator."""

from typing import Annotated

import typer

from chromlims.cli.startup import lab_opened, require_lab
from wording import coded, gettext

_Reason = Annotated[str, typer.Option(help="The reason, which goes into the audit trail.")]


def register(app: typer.Typer) -> None:
    for command in (rotate_key, unlock, reset_administrator, allow_confirmation):
        app.command()(command)


def rotate_key(reason: _Reason = "") -> None:
    """Seal the audit trail with a new key from now on. Servers and workers can keep running."""
    require_lab()
    with lab_opened("rotate-key"):
        from chromlims.accounts.services.credentials import OPERATOR
        from chromlims.audit import trail

        old, new = trail.rotate_key(OPERATOR, reason.strip())
    print(
        coded(
            "trail_key_rotated",
            "The key {old} is retired, and {new} now seals the audit trail. Back up the keys folder now.",
            old=old,
            new=new,
        )
    )


def unlock(user_id: str) -> None:
    """Unlock an administrator whom wrong passwords have locked out."""
    require_lab()
    with lab_opened("unlock"):
        from chromlims.accounts import services

        services.unlock_administrator(user_id)
    print(coded("administrator_unlocked", "{user_id} is unlocked.", user_id=user_id))


def reset_administrator(user_id: str, reason: _Reason) -> None:
    """Give an administrator a temporary password, and remove their second factor."""
    require_lab()
    with lab_opened("reset-administrator"):
        from chromlims.accounts import services

        print(
            gettext("Temporary password: {password}", password=services.reset_administrator(user_id, reason))
        )


def allow_confirmation(user_id: str, reason: _Reason) -> None:
    """Let an unconfirmed person confirm one colleague, when nobody confirmed is left."""
    require_lab()
    with lab_opened("allow-confirmation"):
        from chromlims.accounts import confirmation

        confirmation.allow_once(user_id, reason)
    print(coded("one_confirmation_allowed", "{user_id} can now confirm one colleague.", user_id=user_id))
