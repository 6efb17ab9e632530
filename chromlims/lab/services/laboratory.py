"""These services set up the laboratory and change its settings."""

import hmac
import re
from typing import Any
from zoneinfo import available_timezones

from django.conf import settings

from chromlims import home
from chromlims.accounts import services as accounts
from chromlims.accounts.models import User
from chromlims.accounts.services import acting, require_reason
from chromlims.audit import files, trail
from chromlims.errors import Refused
from chromlims.lab import logo
from chromlims.lab.models import Laboratory
from chromlims.roles import Role
from wording import coded

SETTINGS = ("name", "address", "time_zone", "paper", "web_address", "needs_reviewer")


def setup_code() -> str:
    """Return the code that only someone with the server's console or folder can know."""
    return home.secret(settings.KEYS_DIR / "setup.key")[:32]


def set_up(code: str, lab: Laboratory, username: str, name: str, password: str) -> User:
    if not hmac.compare_digest(code.encode(), setup_code().encode()):
        raise Refused(
            coded("setup_code_wrong", "This is not the set-up code that the server printed when it started."),
            "code",
        )
    _check_zone(lab.time_zone)
    with trail.writing():  # hashing a password under the lock holds nobody up: there is nobody yet
        administrator = accounts.create_first_administrator(username, name, password)
        trail.create(administrator, "laboratory.created", lab)
    return administrator


def change_laboratory(actor: User, reason: str, **values: Any) -> None:
    if unknown := values.keys() - set(SETTINGS):
        raise TypeError(f"A laboratory has no setting {min(unknown)}.")
    if "time_zone" in values:
        _check_zone(values["time_zone"])
    if "web_address" in values:
        values["web_address"] = _web_address(values["web_address"])
    with acting(actor, Role.ADMINISTRATOR):
        trail.change(actor, "laboratory.changed", Laboratory.objects.get(), require_reason(reason), **values)


def set_logo(actor: User, picture: bytes) -> None:
    """Set the lab's logo, or remove it if `picture` is empty."""
    accounts.require_role(actor, Role.ADMINISTRATOR)
    file = files.put(logo.to_letterhead_png(picture)) if picture else None
    with acting(actor, Role.ADMINISTRATOR):
        trail.change(
            actor, "laboratory.changed", Laboratory.objects.get(), logo=file and files.register(actor, file)
        )


def _web_address(text: str) -> str:
    host = r"([A-Za-z0-9.-]+|\[[0-9A-Fa-f:]+\])(:[0-9]{1,5})?"
    if text and not re.fullmatch(rf"https?://{host}(/[\w./-]*)?", text, re.ASCII):
        raise Refused(coded("web_address_invalid", "Write it as https://lims.example.org"), "web_address")
    return text.rstrip("/")


def _check_zone(name: str) -> None:
    if name not in available_timezones():
        raise Refused(coded("time_zone_unknown", "Choose a time zone from the list."), "time_zone")
