"""This module writes and reads a PDF's signature with pyHanko. Only `pades` imports it, at first use."""

# ruff: noqa: E402
import warnings

# pyHanko imports DSA, which is not used here; cryptography would warn of it.
warnings.filterwarnings("ignore", "DSA is deprecated")

import hashlib
import io
import json
import logging
from datetime import datetime
from typing import Any

from asn1crypto import algos, cms, keys, x509
from cryptography.hazmat.primitives.asymmetric.ec import EllipticCurvePublicKey
from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature, encode_dss_signature
from cryptography.hazmat.primitives.serialization import Encoding, load_der_public_key
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
from pyhanko.pdf_utils.reader import PdfFileReader
from pyhanko.sign import fields, signers, validation
from pyhanko.sign.validation.settings import KeyUsageConstraints
from pyhanko_certvalidator import ValidationContext
from pyhanko_certvalidator.registry import SimpleCertificateStore

from chromlims.proof import Unproven
from chromlims.proof.signer import Signer
from wording import coded

_FORMAT = 1
_CLAIM = "/ChromLIMS"  # in the PDF's catalogue
_ALGORITHMS = {"ec": "sha256_ecdsa", "rsa": "sha256_rsa"}

for _library in ("pyhanko", "pyhanko_certvalidator"):  # they log a traceback for each fault that we report
    logging.getLogger(_library).setLevel(logging.CRITICAL)


class _Signer(signers.SimpleSigner):
    def sign_raw(self, data: bytes, digest_algorithm: str) -> bytes:
        return _with_low_s(super().sign_raw(data, digest_algorithm), self.signing_cert)


def _with_low_s(signature: bytes, own: Any) -> bytes:
    """Choose the lower s of the two that ECDSA accepts, s and n - s, so that no byte can be changed."""
    key = load_der_public_key(own.public_key.dump())
    if not isinstance(key, EllipticCurvePublicKey):
        return signature
    r, s = decode_dss_signature(signature)
    return encode_dss_signature(r, min(s, key.curve.group_order - s))


def sign(pdf: bytes, claim: dict[str, str], reason: str, signer: Signer) -> bytes:
    chain = [x509.Certificate.load(certificate.public_bytes(Encoding.DER)) for certificate in signer.chain]
    writer = IncrementalPdfFileWriter(io.BytesIO(pdf))
    stated = claim | {"format": _FORMAT, "chain": _fingerprints(chain)}
    writer.root[_CLAIM] = generic.TextStringObject(json.dumps(stated, sort_keys=True))
    writer.update_root()
    key = _Signer(
        chain[0],
        keys.PrivateKeyInfo.load(signer.private_bytes(Encoding.DER)),
        SimpleCertificateStore.from_certs(chain),
        signature_mechanism=_algorithm(chain[0]),
    )
    about = signers.PdfSignatureMetadata(
        field_name="Laboratory",
        md_algorithm="sha256",
        subfilter=fields.SigSeedSubFilter.PADES,
        reason=reason,
    )
    room = 2048 + sum(len(certificate.dump()) for certificate in chain)
    return signers.sign_pdf(writer, about, key, bytes_reserved=2 * room).getvalue()


def check(pdf: bytes) -> tuple[dict[str, str], str, str, datetime]:
    """Return the claim, the signer's name and fingerprint, and the time. A damaged PDF can raise anything."""
    reader = PdfFileReader(io.BytesIO(pdf))
    if not reader.embedded_signatures or _CLAIM not in reader.root:
        raise Unproven(
            coded(
                "pdf_not_signed",
                "This PDF is not a signed certificate of analysis. A certificate loses its signature when "
                "it is printed or saved again.",
            )
        )
    signature = reader.embedded_signatures[0]
    own, at = signature.signer_cert, signature.self_reported_timestamp
    status = validation.validate_pdf_signature(
        signature,
        ValidationContext(trust_roots=[own], moment=at, allow_fetching=False),
        key_usage_settings=KeyUsageConstraints(key_usage=set()),
        skip_diff=True,
    )
    start, gap, after, rest = signature.byte_range
    if status.coverage != validation.SignatureCoverageLevel.ENTIRE_FILE or start or after + rest != len(pdf):
        raise Unproven(coded("pdf_appended_to", "Something was added to the PDF after it was signed."))
    if not status.bottom_line or at is None:
        raise Unproven(coded("pdf_changed", "The PDF was changed after it was signed."))
    stated = json.loads(str(reader.root[_CLAIM]))
    if (version := stated.pop("format")) != _FORMAT:
        raise Unproven(
            coded(
                "pdf_of_later_format",
                "This certificate is of format {version}, which needs a later ChromLIMS.",
                version=version,
            )
        )
    chain = [choice.chosen for choice in signature.signed_data["certificates"]]
    spelt = _rebuild_container(signature.signer_info, own, chain).hex().upper().encode()
    padded = b"<%b>" % spelt.ljust(after - gap - 2, b"0")
    if stated.pop("chain") != _fingerprints(chain) or pdf[gap:after] != padded:
        raise Unproven(coded("pdf_signature_changed", "The PDF's signature was changed."))
    return stated, own.subject.human_friendly, _fingerprints([own])[0], at


def _fingerprints(chain: list[x509.Certificate]) -> list[str]:
    return sorted({hashlib.sha256(certificate.dump()).hexdigest() for certificate in chain})


def _algorithm(own: x509.Certificate) -> algos.SignedDigestAlgorithm:
    return algos.SignedDigestAlgorithm({"algorithm": _ALGORITHMS[own.public_key.algorithm]})


def _rebuild_container(info: Any, own: x509.Certificate, chain: list[x509.Certificate]) -> bytes:
    """Rebuild the bytes that hold the signature, since no signature covers them."""
    sha256 = {"algorithm": "sha256"}
    signer = {
        "version": "v1",
        "sid": {"issuer_and_serial_number": {"issuer": own.issuer, "serial_number": own.serial_number}},
        "digest_algorithm": sha256,
        "signed_attrs": cms.CMSAttributes.load(info["signed_attrs"].untag().dump()),
        "signature_algorithm": _algorithm(own),
        "signature": _with_low_s(info["signature"].native, own),
    }
    content = {
        "version": "v1",
        "digest_algorithms": [sha256],
        "encap_content_info": {"content_type": "data"},
        "certificates": [cms.CertificateChoices("certificate", certificate) for certificate in chain],
        "signer_infos": [signer],
    }
    return cms.ContentInfo({"content_type": "signed_data", "content": content}).dump()
