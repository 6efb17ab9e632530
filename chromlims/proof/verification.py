"""This module verifies a certificate's PDF, or its bundle."""

import json
from collections.abc import Iterator
from datetime import UTC

from chromlims.proof import Unproven, archive, contents, pades
from chromlims.proof.certified import misstatements
from chromlims.proof.contents import Report
from chromlims.proof.records import BundleRecords, Fields
from chromlims.proof.replay import replay
from chromlims.web.formatting import format_datetime
from wording import coded, gettext, joined, ngettext

NO_RAW_DATA = coded(
    "pdf_has_no_raw_data",
    "A PDF holds no raw data, so its results were not computed again. For that, check its bundle.",
)
FAILED = coded("verify_failed", "FAILED: do not rely on this file.")
NOT_CONFIRMED = coded(
    "verify_not_confirmed",
    "NOT CONFIRMED: the file is as the lab issued it, but this release does not confirm the results "
    "named above. Do not rely on them. Ask the lab to look at their chromatograms, and to confirm "
    "or withdraw the certificate.",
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
            raise Unproven(coded("not_pdf_or_bundle", "This is neither a certificate's PDF nor its bundle."))
    except Unproven as fault:
        report.faults.append(fault.message)
    return report


def _verify_pdf(data: bytes, expected_signer: str, report: Report) -> pades.Claim:
    signed = pades.check(data)
    report.certificate, report.fingerprint = signed.claim.certificate, signed.fingerprint
    report.facts += [
        (gettext("Certificate"), signed.claim.certificate),
        (gettext("Signer"), signed.signer),
        (gettext("Fingerprint"), signed.fingerprint),
        (gettext("Signed"), format_datetime(signed.at, UTC)),
        (gettext("Still valid?"), signed.claim.status_address),
    ]
    if expected_signer and expected_signer != signed.fingerprint:
        raise Unproven(
            coded(
                "unexpected_signer",
                "It was signed by a key other than {expected_signer}.",
                expected_signer=expected_signer,
            )
        )
    return signed.claim


def pdf_of(members: dict[str, bytes]) -> bytes:
    """Return the certificate's PDF from a bundle's files. Raise Unproven if they are not a bundle's."""
    for name in (contents.PDF, contents.MANIFEST, contents.ISSUE):
        if name not in members:
            raise Unproven(coded("not_a_bundle", "This zip is not a bundle: it lacks {name}.", name=name))
    return members[contents.PDF]


def _verify_bundle(data: bytes, expected_signer: str, report: Report) -> None:
    members = archive.unpack(data)
    claim = _verify_pdf(pdf_of(members), expected_signer, report)
    if contents.sha256(members[contents.MANIFEST]) != claim.manifest:
        raise Unproven(
            coded(
                "bundle_manifest_differs",
                "The bundle's list of hashes is not the one that the certificate was signed with.",
            )
        )
    try:
        _verify_contents(members, report)
    except (KeyError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise Unproven(
            coded(
                "bundle_records_malformed",
                "The bundle's records are incomplete or malformed: {error}.",
                error=f"{error!r:.200}",
            )
        ) from None
    if not report.faults and archive.pack(members) != data:
        raise Unproven(
            coded("bundle_zip_changed", "The files in it are intact, but the zip around them was changed.")
        )
    if not (report.faults or report.unreproduced):
        report.facts.append((gettext("Outcome"), gettext("each result on the certificate stands")))


def _verify_contents(members: dict[str, bytes], report: Report) -> None:
    manifest = json.loads(members[contents.MANIFEST])
    if manifest["format"] != contents.FORMAT:
        raise Unproven(
            coded(
                "bundle_of_later_format",
                "This bundle is of format {format}, which needs a later ChromLIMS.",
                format=manifest["format"],
            )
        )
    listed = manifest["files"]
    for name in sorted({*listed, *members} - {contents.PDF, contents.MANIFEST, contents.ISSUE}):
        if name not in listed:
            report.faults.append(coded("bundle_file_added", "{name} was added.", name=name))
        elif name not in members:
            report.faults.append(coded("bundle_file_removed", "{name} was removed.", name=name))
        elif contents.sha256(members[name]) != listed[name]:
            report.faults.append(coded("bundle_file_changed", "{name} was changed.", name=name))
    if report.faults:
        return
    records = BundleRecords(members, manifest)
    report.faults += records.faults()
    if report.faults:
        return
    report.facts += _stated_facts(records.statement)
    checked = [
        ngettext("{count} file", "{count} files", len(members)),
        ngettext("{count} record", "{count} records", len(records.fields)),
        ngettext("{count} signature", "{count} signatures", len(manifest["covers"]) + 1),
        ngettext("{count} audit trail entry", "{count} audit trail entries", len(records.entries)),
    ]
    report.facts.append((gettext("Checked"), joined(", ", checked)))
    report.faults += misstatements(records)
    replay(records, report)


def _stated_facts(statement: Fields) -> Iterator[tuple[str, str]]:
    """Yield the material, the lot and the results, in the words that the issuer signed."""
    for name, text in statement["facts"]:
        if name in ("Material", "Lot"):
            yield contents.PARTICULARS[name], text
    for line in statement["tests"]:
        yield gettext("Result"), "{name}: {result} ({limits}): {verdict}".format(**line)
