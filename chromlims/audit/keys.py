"""The trail's keys and its head are kept outside the database, so that SQL alone cannot forge the trail."""

import hashlib
import json
import secrets
from dataclasses import dataclass
from functools import lru_cache

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey
from django.conf import settings
from filelock import FileLock

from chromlims import home
from chromlims.errors import Damaged
from wording import coded

PRIVATE = "trail.key"
HEAD = "head.json"
_PURPOSE = b"chromlims trail 1:"  # a seal cannot be passed off as any other signature


def _fingerprint(key: Ed25519PublicKey) -> str:
    return hashlib.sha256(key.public_bytes_raw()).hexdigest()[:32]


@dataclass(frozen=True)
class Sealer:
    private: Ed25519PrivateKey
    fingerprint: str

    @property
    def public(self) -> str:
        return self.private.public_key().public_bytes_raw().hex()

    def seal(self, digest: str) -> str:
        return self.private.sign(_PURPOSE + digest.encode()).hex()


@lru_cache(maxsize=4)
def _load(secret: str) -> Sealer:
    private = Ed25519PrivateKey.from_private_bytes(bytes.fromhex(secret))
    return Sealer(private, _fingerprint(private.public_key()))


def current_sealer(*, new_trail: bool) -> Sealer:
    """Return the lab's key. Only a new trail may make one: a second key would split the chain.

    It is read each time, so that running processes take up a rotated key at once.
    """
    if not (settings.KEYS_DIR / PRIVATE).exists():
        if not new_trail:
            raise Damaged(
                coded(
                    "trail_key_missing",
                    "The audit trail's key is missing from {folder}. Nothing can be recorded until "
                    "CHROMLIMS_HOME names the lab's folder, or the key is put back.",
                    folder=settings.KEYS_DIR,
                )
            )
        write_head(Head(0, ""))
    current = _load(home.secret(settings.KEYS_DIR / PRIVATE))
    if not (public := settings.KEYS_DIR / f"{current.fingerprint}.pub").exists():
        home.write(public, current.public.encode())
    return current


def draft_key() -> Sealer:
    """Make a new key, which seals nothing until `hand_over` makes it the lab's key."""
    secret = secrets.token_hex(32)
    home.write(settings.KEYS_DIR / f"{_load(secret).fingerprint}.next", secret.encode())
    return _load(secret)


def hand_over(old: Sealer, new: str, last: int) -> None:
    """Retire `old` at entry `last`, and overwrite it with the draft `new`. A crash in it does no harm."""
    folder = settings.KEYS_DIR
    if not (drafted := folder / f"{new}.next").exists():
        raise Damaged(
            coded(
                "next_trail_key_missing",
                "The audit trail has changed to the key {key}, which is missing from {folder}.",
                key=new,
                folder=folder,
            )
        )
    home.write(folder / f"{old.fingerprint}.retired", str(last).encode())
    home.write(folder / f"{new}.pub", _load(home.secret(drafted)).public.encode())
    drafted.replace(folder / PRIVATE)
    for unused in folder.glob("*.next"):
        unused.unlink()


def retired_keys() -> dict[str, int]:
    """Return the number of the last entry that each retired key may have sealed, by fingerprint."""
    return {path.stem: int(path.read_bytes()) for path in settings.KEYS_DIR.glob("*.retired")}


def is_retired(key: Sealer) -> bool:
    return (settings.KEYS_DIR / f"{key.fingerprint}.retired").exists()


def public_keys() -> dict[str, Ed25519PublicKey]:
    texts = (path.read_text(encoding="ascii") for path in settings.KEYS_DIR.glob("*.pub"))
    keys = (Ed25519PublicKey.from_public_bytes(bytes.fromhex(text)) for text in texts)
    return {_fingerprint(key): key for key in keys}


def is_sealed(key: Ed25519PublicKey | None, digest: str, seal: str) -> bool:
    return key is not None and _is_sealed(key.public_bytes_raw(), digest, seal)


@lru_cache(maxsize=2048)  # one step checks the same entries several times
def _is_sealed(key: bytes, digest: str, seal: str) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(key).verify(bytes.fromhex(seal), _PURPOSE + digest.encode())
    except (InvalidSignature, ValueError):
        return False
    return True


@dataclass(frozen=True)
class Head:
    """The head is the latest entry that is known to have been committed."""

    number: int
    hash: str

    def stored(self) -> bytes:
        return json.dumps({"format": 1, "number": self.number, "hash": self.hash}).encode()


def head_lock() -> FileLock:
    # Readers take it too: Windows cannot replace a file that is open.
    return FileLock(settings.KEYS_DIR / ".head-lock", timeout=30, is_singleton=True)


def read_head() -> Head | None:
    try:
        with head_lock():
            stored = json.loads((settings.KEYS_DIR / HEAD).read_bytes())
        return Head(int(stored["number"]), str(stored["hash"]))
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def write_head(head: Head) -> None:
    home.write(settings.KEYS_DIR / HEAD, head.stored())
