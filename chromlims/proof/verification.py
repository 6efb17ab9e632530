"""This module verifies a certificate's PDF, or its bundle."""

import json
from datetime import UTC

from chromlims.proof import Unproven, archive, contents, pades
from chromlims.proof.certified import misstatements
from chromlims.proof.contents import Report
from chromlims.proof.records import BundleRecords
from chromlims.proof.replay import replay
from chromlims.web.formatting import format_count, format_datetime

NO_RAW_DATA = "A PDF holds no raw data, so its results were not computed again. For that, check its bundle."
FAILED = "FAILED: do not rely on this file."
NOT_CONFIRMED = (
    "NOT CONFIRMED: the file is as the lab issued it, but this release does not confirm the results named "
    "above. Do not rely on them. Ask the lab to look at their chromatograms, and to confirm or withdraw the "
    "certificate."
)


def verify(data: bytes, expected_signer: str = "") -> Report:
    """Verify a PDF or a bundle. `expected_signer` is a SHA-256 fingerprint, in lower case, without colons."""
    report = Report()
    try:
        if data.startswith(b"%PDF"):
            _verify_pdf(data, expected_signer, report)
            report.notes.append(NO_RAW_DATA)
        elif data.startswith(b"PK"):
            _verify_bundle(data, expected_signer, report)
        else:
            raise Unproven("This is neither a certificate's PDF nor its bundle.")
    except Unproven as fault:
        report.faults.append(str(fault))
    return report


def _verify_pdf(data: bytes, expected_signer: str, report: Report) -> pades.Claim:
    signed = pades.check(data)
    report.facts += [
        ("Certificate", signed.claim.certificate),
        ("Signer", signed.signer),
        ("Fingerprint", signed.fingerprint),
        ("Signed", format_datetime(signed.at, UTC)),
        ("Still valid?", signed.claim.status_address),
    ]
    if expected_signer and expected_signer != signed.fingerprint:
        raise Unproven(f"It was signed by another key than {expected_signer}.")
    return signed.claim


def pdf_of(members: dict[str, bytes]) -> bytes:
    """Return the certificate's PDF from a bundle's files. Raise Unproven if they are not a bundle's."""
    for name in (contents.PDF, contents.MANIFEST, contents.ISSUE):
        if name not in members:
            raise Unproven(f"This zip is no bundle: it lacks {name}.")
    return members[contents.PDF]


def _verify_bundle(data: bytes, expected_signer: str, report: Report) -> None:
    members = archive.unpack(data)
    claim = _verify_pdf(pdf_of(members), expected_signer, report)
    if contents.sha256(members[contents.MANIFEST]) != claim.manifest:
        raise Unproven("The bundle's list of hashes is not the one that the certificate was signed with.")
    try:
        _verify_contents(members, report)
    except (KeyError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise Unproven(f"The bundle's records are incomplete or malformed: {error!r:.200}.") from None
    if not report.faults and archive.pack(members) != data:
        raise Unproven("The files in it are intact, but the zip around them was changed.")
    if not (report.faults or report.unreproduced):
        report.facts.append(("Outcome", "each result on the certificate stands"))


def _verify_contents(members: dict[str, bytes], report: Report) -> None:
    manifest = json.loads(members[contents.MANIFEST])
    if manifest["format"] != contents.FORMAT:
        raise Unproven(f"This bundle is of format {manifest['format']}, which needs a later ChromLIMS.")
    listed = manifest["files"]
    for name in sorted({*listed, *members} - {contents.PDF, contents.MANIFEST, contents.ISSUE}):
        if name not in members or name not in listed:
            report.faults.append(f"{name} was {'added' if name in members else 'removed'}.")
        elif contents.sha256(members[name]) != listed[name]:
            report.faults.append(f"{name} was changed.")
    if report.faults:
        return
    records = BundleRecords(members, manifest)
    report.faults += records.faults()
    if report.faults:
        return
    statement = records.statement
    report.facts += [(name, text) for name, text in statement["facts"] if name in ("Material", "Lot")]
    report.facts += [
        ("Result", "{name}: {result} ({limits}): {verdict}".format(**t)) for t in statement["tests"]
    ]
    checked = [format_count(len(members), "file"), format_count(len(records.fields), "record")]
    checked += [
        format_count(len(manifest["covers"]) + 1, "signature"),
        f"{len(records.entries)} trail entries",
    ]
    report.facts.append(("Checked", ", ".join(checked)))
    report.faults += misstatements(records)
    replay(records, report)
