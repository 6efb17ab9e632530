"""A lab signs its PDFs with this key and X.509 certificate."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Self

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

from chromlims.errors import Refused
from wording import coded

_YEARS = 30
_EXCLUDED_KEY_USES = (
    "key_encipherment",
    "data_encipherment",
    "key_agreement",
    "crl_sign",
    "encipher_only",
    "decipher_only",
)


@dataclass(frozen=True)
class Signer:
    key: Any
    chain: tuple[x509.Certificate, ...]  # its own certificate first

    @classmethod
    def generate(cls, laboratory: str, now: datetime) -> Self:
        key = ec.generate_private_key(ec.SECP256R1())
        short = laboratory.encode()[:64].decode(errors="ignore")  # X.509's limit
        name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, short)])
        uses = x509.KeyUsage(
            digital_signature=True,
            content_commitment=True,
            key_cert_sign=False,
            **dict.fromkeys(_EXCLUDED_KEY_USES, False),
        )
        valid = (now - timedelta(days=1), now + timedelta(days=365 * _YEARS))
        builder = x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number(), *valid)
        return cls(key, (builder.add_extension(uses, critical=True).sign(key, hashes.SHA256()),))

    @classmethod
    def from_pkcs12(cls, data: bytes, password: str) -> Self:
        try:
            key, own, others = pkcs12.load_key_and_certificates(data, password.encode() or None)
        except (ValueError, UnsupportedAlgorithm):
            raise Refused(
                coded("not_pkcs12", "This is not a PKCS #12 file (.p12 or .pfx), or the password is wrong.")
            ) from None
        if key is None or own is None:
            raise Refused(
                coded(
                    "signing_key_incomplete", "The file must hold both the private key and its certificate."
                )
            )
        strong_rsa = isinstance(key, rsa.RSAPrivateKey) and key.key_size >= 2048
        if not (strong_rsa or (isinstance(key, ec.EllipticCurvePrivateKey) and key.key_size >= 256)):
            raise Refused(
                coded(
                    "signing_key_too_weak",
                    "PDF readers need an elliptic-curve key of at least 256 bits, or an RSA key of at "
                    "least 2048.",
                )
            )
        return cls(key, (own, *others))

    @classmethod
    def from_pem(cls, data: bytes) -> Self:
        return cls(
            serialization.load_pem_private_key(data, None), tuple(x509.load_pem_x509_certificates(data))
        )

    def pem(self) -> bytes:
        chain = (certificate.public_bytes(serialization.Encoding.PEM) for certificate in self.chain)
        return self.private_bytes(serialization.Encoding.PEM) + b"".join(chain)

    def private_bytes(self, encoding: serialization.Encoding) -> bytes:
        return self.key.private_bytes(
            encoding, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
        )

    @property
    def fingerprint(self) -> str:
        return self.chain[0].fingerprint(hashes.SHA256()).hex()

    @property
    def expires(self) -> datetime:
        return self.chain[0].not_valid_after_utc

    def require_current(self, now: datetime) -> None:
        if not self.chain[0].not_valid_before_utc <= now <= self.expires:
            raise Refused(
                coded(
                    "signing_key_not_current",
                    "The lab's signing key is valid only from {first} to {last}. "
                    "An administrator must replace it.",
                    first=self.chain[0].not_valid_before_utc.date(),
                    last=self.expires.date(),
                )
            )
