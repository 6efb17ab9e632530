"""This module names the files in a bundle. docs/certificates.md describes the format."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

from chromlims.audit import canonical
from wording import Message, gettext

FORMAT = 1
PDF = "certificate.pdf"
MANIFEST = "manifest.json"
RECORDS = "records.json"
TRAIL = "trail.json"
ISSUE = "issue.json"  # made after the PDF, so its entries' seals vouch for it, and not the manifest
RUN_TEXTS = {"inputs_json": "inputs.json", "output_json": "output.json"}

# A statement's particulars have these names, which are part of its format. Their labels may be reworded.
PARTICULARS: dict[str, Message] = {
    "Material": gettext("Material"),
    "Grade": gettext("Grade"),
    "Product code": gettext("Product code"),
    "Lot": gettext("Lot"),
    "Sample": gettext("Sample"),
    "Source": gettext("Source"),
    "Manufacturer": gettext("Manufacturer"),
    "Customer": gettext("Customer"),
    "Specification": gettext("Specification"),
    "Manufactured": gettext("Manufactured"),
    "Expiry or retest": gettext("Expiry or retest"),
    "Received": gettext("Received"),
    "Tested": gettext("Tested"),
}


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def without_empty(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if not canonical.is_empty(value)}


def json_bytes(value: Any) -> bytes:
    return json.dumps(json.loads(canonical.dumps(value)), indent=1, sort_keys=True).encode()


def run_member(pk: int, column: str) -> str:
    return f"runs/{pk}/{RUN_TEXTS[column]}"


def calibration_member(pk: int) -> str:
    return f"calibrations/{pk}.json"


@dataclass
class Report:
    """A report holds what `verify` found in a PDF or a bundle."""

    certificate: str | None = None  # its number, once the PDF's signature is proved
    fingerprint: str | None = None  # of the key that signed it
    facts: list[tuple[str, str]] = field(default_factory=list)  # labels and texts, for people to read
    faults: list[Message] = field(default_factory=list)  # it is not as issued, or its numbers are wrong
    # Other versions made it, and these do not confirm a result that the certificate states.
    unreproduced: list[Message] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)  # these leave the certificate standing
