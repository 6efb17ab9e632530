"""This module checks time-based one-time codes (RFC 6238), and encrypts their secrets."""

import base64
import hmac
import secrets

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA1
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.conf import settings
from django.utils import timezone

from chromlims import home
from chromlims.errors import Damaged
from wording import coded

KEY = "factor.key"
STEP = 30  # seconds
_NONCE = 12  # bytes


def _generator(secret: bytes) -> TOTP:
    return TOTP(secret, 6, SHA1(), STEP)  # what every authenticator app takes


def code(secret: bytes, unix_time: float) -> str:
    return _generator(secret).generate(int(unix_time)).decode()


def matching_step(secret: bytes, typed: str, after: int | None = None) -> int | None:
    """Return the time step, later than `after`, whose code was typed. A clock may be one step off."""
    now, digits = int(timezone.now().timestamp()) // STEP, "".join(typed.split()).encode()
    steps = (step for step in (now + 1, now, now - 1) if step > (after or 0))
    return next((s for s in steps if hmac.compare_digest(code(secret, s * STEP).encode(), digits)), None)


def provisioning_uri(secret: bytes, username: str) -> str:
    """Return the URI that the QR code for an authenticator app holds."""
    return _generator(secret).get_provisioning_uri(username, "ChromLIMS")


def format_secret(secret: bytes) -> str:
    """Return the secret in groups of four characters, for typing into an app."""
    text = base64.b32encode(secret).decode()
    return " ".join(text[i : i + 4] for i in range(0, len(text), 4))


def new_factor(username: str) -> str:
    """Return a new secret, encrypted so that it fits no other account."""
    nonce = secrets.token_bytes(_NONCE)
    return (nonce + _cipher().encrypt(nonce, secrets.token_bytes(20), username.encode())).hex()


def decrypt_secret(factor: str, username: str) -> bytes:
    try:
        stored = bytes.fromhex(factor)
        return _cipher().decrypt(stored[:_NONCE], stored[_NONCE:], username.encode())
    except (InvalidTag, ValueError):
        why = coded(
            "factor_unreadable",
            "The second factor cannot be read. Put the lab's {key} back, or have the factor reset.",
            key=KEY,
        )
        raise Damaged(why) from None


def _cipher() -> AESGCM:
    return AESGCM(bytes.fromhex(home.secret(settings.KEYS_DIR / KEY)))
