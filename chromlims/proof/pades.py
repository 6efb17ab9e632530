"""A PAdES signature covers every byte of a PDF. pyHanko is slow to import, so it is loaded at first use."""

from dataclasses import asdict, dataclass
from datetime import datetime

from chromlims.proof import Unproven
from chromlims.proof.signer import Signer
from wording import coded

MAX_BYTES = 200 * 2**20


@dataclass(frozen=True)
class Claim:
    """The claim is what a signed PDF states for programs to read."""

    certificate: str
    manifest: str  # the SHA-256 of its bundle's manifest
    status_address: str


@dataclass(frozen=True)
class Signed:
    claim: Claim
    signer: str
    fingerprint: str
    at: datetime  # by the lab's clock


def sign(pdf: bytes, claim: Claim, signer: Signer) -> bytes:
    from chromlims.proof import embedding

    reason = f"Certificate of analysis {claim.certificate}"  # not translated: it is signed with the claim
    return embedding.sign(pdf, asdict(claim), reason, signer)


def check(pdf: bytes) -> Signed:
    """Check that the bytes are as their signer left them. Only the fingerprint tells who that is."""
    from chromlims.proof import embedding

    if len(pdf) > MAX_BYTES:
        raise Unproven(
            coded(
                "pdf_too_large",
                "The PDF is larger than the limit of {limit} MiB.",
                limit=MAX_BYTES // 2**20,
            )
        )
    try:
        claim, signer, fingerprint, at = embedding.check(pdf)
        return Signed(Claim(**claim), signer, fingerprint, at)
    except Unproven:
        raise
    except Exception:  # a damaged PDF can fail anywhere in the parser
        raise Unproven(
            coded("pdf_damaged", "The PDF or its signature is damaged, and cannot be read.")
        ) from None
