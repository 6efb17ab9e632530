"""This module names the files in a bundle. docs/certificates.md describes the format."""

import hashlib
import json
from dataclasses import dataclass, field
from typing import Any

from chromlims.audit import canonical

FORMAT = 1
PDF = "certificate.pdf"
MANIFEST = "manifest.json"
RECORDS = "records.json"
TRAIL = "trail.json"
ISSUE = "issue.json"  # made after the PDF, so its entries' seals vouch for it, and not the manifest
RUN_TEXTS = {"inputs_json": "inputs.json", "output_json": "output.json"}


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
    facts: list[tuple[str, str]] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # it is not as issued, or its numbers are wrong
    # Other versions made it, and these do not confirm a result that the certificate states.
    unreproduced: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # these leave the certificate standing
