"""These services keep the key that signs the lab's PDFs. Its record holds the fingerprint of its file."""

from pathlib import Path

from django.conf import settings
from django.utils import timezone

from chromlims import home
from chromlims.accounts.models import User
from chromlims.accounts.services import acting, require_reason
from chromlims.audit import trail
from chromlims.audit.integrity import require_complete, require_intact
from chromlims.errors import Damaged, Refused
from chromlims.lab.models import Laboratory, SigningKey
from chromlims.proof.signer import Signer
from chromlims.roles import Role
from wording import coded


def _path(fingerprint: str) -> Path:
    return settings.KEYS_DIR / f"signing-{fingerprint[:16]}.pem"


def current_signer(actor: trail.Actor) -> Signer:
    """Return the lab's signing key, making one at first use if none was supplied."""
    with trail.writing():
        record = SigningKey.objects.last() or _adopt(actor, _generate_signer())
        require_intact([record])
        require_complete(record)
    try:
        signer = Signer.from_pem(_path(record.fingerprint).read_bytes())
    except (OSError, ValueError):
        signer = None
    if signer is None or signer.fingerprint != record.fingerprint:
        raise Damaged(
            coded(
                "signing_key_damaged",
                "The lab's signing key, {path}, is missing or damaged.",
                path=_path(record.fingerprint),
            )
        )
    signer.require_current(timezone.now())
    return signer


def replace(actor: User, reason: str, pkcs12: bytes = b"", password: str = "") -> SigningKey:
    """Adopt the key in a PKCS #12 file, or else a new key. What was signed before stays valid."""
    signer = Signer.from_pkcs12(pkcs12, password) if pkcs12 else _generate_signer()
    signer.require_current(timezone.now())
    with acting(actor, Role.ADMINISTRATOR):
        if SigningKey.objects.filter(fingerprint=signer.fingerprint).exists():
            raise Refused(coded("signing_key_known", "The lab has, or has had, this key already."))
        return _adopt(actor, signer, require_reason(reason))


def _generate_signer() -> Signer:
    return Signer.generate(Laboratory.objects.get().name, timezone.now())


def _adopt(actor: trail.Actor, signer: Signer, reason: str = "") -> SigningKey:
    home.write(_path(signer.fingerprint), signer.pem())
    holder = trail.storable_text(signer.chain[0].subject.rfc4514_string())
    record = SigningKey(
        laboratory=Laboratory.objects.get(),
        fingerprint=signer.fingerprint,
        holder=holder,
        expires=signer.expires,
    )
    return trail.create(actor, "signing_key.adopted", record, reason)
