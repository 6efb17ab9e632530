"""These classes hold what a certificate of analysis states. Dates and numbers are the text to print."""

from collections.abc import Sequence
from dataclasses import dataclass

from reports.blocks import Section


@dataclass(frozen=True)
class TestLine:
    """A test line is one row of the certificate's table of results."""

    __test__ = False  # not for pytest

    name: str
    method: str  # with its version
    limits: str
    result: str  # with its unit
    verdict: str  # in words
    conforms: bool | None  # None where nothing is judged
    note: str = ""


@dataclass(frozen=True)
class SignatureLine:
    """A signature line is one row of the certificate's table of signatures."""

    meaning: str
    name: str
    signed_at: str  # with its zone
    record: str  # what was signed


@dataclass(frozen=True)
class CertificateContent:
    number: str
    laboratory: str
    address: str  # may have several lines
    issued_at: str
    facts: Sequence[tuple[str, str]]  # material, lot, sample, customer, dates, specification
    tests: Sequence[TestLine]
    conforms: bool
    conclusion: str
    decision_rule: str
    signatures: Sequence[SignatureLine]
    chain_head: str  # the audit trail's latest entry at issue
    status_address: str = ""  # the page that says whether it is still valid
    signer: str = ""  # the fingerprint of the key that signs the PDF
    logo: bytes = b""  # a PNG
    amendment: str = ""  # which certificate it replaces, what changed and why
    annexes: Sequence[Section] = ()
    paper: str = "A4"  # or "Letter"
    marks: Sequence[str] = ()  # printed across every page, such as DEMO or DRAFT
