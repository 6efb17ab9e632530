"""These commands are for whoever runs the server. The audit trail names them as its operator."""

from typing import Annotated

import typer

from chromlims.cli.startup import lab_opened, require_lab

_Reason = Annotated[str, typer.Option(help="Why. It goes into the trail.")]


def register(app: typer.Typer) -> None:
    for command in (rotate_key, unlock, reset_administrator, allow_confirmation):
        app.command()(command)


def rotate_key(reason: _Reason = "") -> None:
    """Seal the trail with a new key from now on. Servers and workers can keep running."""
    require_lab()
    with lab_opened("rotate-key"):
        from chromlims.accounts.services.credentials import OPERATOR
        from chromlims.audit import trail

        old, new = trail.rotate_key(OPERATOR, reason.strip())
    print(f"The key {old} is retired, and {new} seals the trail. Back up the keys folder now.")


def unlock(user_id: str) -> None:
    """Unlock an administrator whom wrong passwords have locked out."""
    require_lab()
    with lab_opened("unlock"):
        from chromlims.accounts import services

        services.unlock_administrator(user_id)
    print(f"{user_id} is unlocked.")


def reset_administrator(user_id: str, reason: _Reason) -> None:
    """Give an administrator a temporary password, and remove their second factor."""
    require_lab()
    with lab_opened("reset-administrator"):
        from chromlims.accounts import services

        print(f"Temporary password: {services.reset_administrator(user_id, reason)}")


def allow_confirmation(user_id: str, reason: _Reason) -> None:
    """Let an unconfirmed person confirm one colleague, when nobody confirmed is left."""
    require_lab()
    with lab_opened("allow-confirmation"):
        from chromlims.accounts import confirmation

        confirmation.allow_once(user_id, reason)
    print(f"{user_id} can now confirm one colleague.")
