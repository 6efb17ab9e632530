"""The command that replaces the trail's key."""

from typing import Annotated

import typer

from chromlims.cli.starting import require_lab, started


def rotate_key(reason: Annotated[str, typer.Option(help="Why. It goes into the trail.")] = "") -> None:
    """Seal the trail with a new key from now on. Servers and workers can keep running."""
    require_lab()
    with started("rotate-key"):
        from chromlims.accounts.services.credentials import OPERATOR
        from chromlims.audit import trail

        old, new = trail.rotate_key(OPERATOR, reason.strip())
    print(f"The key {old} is retired, and {new} seals the trail. Back up the keys folder now.")
