"""These commands verify a lab or a certificate, and export certificates."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from chromlims import home
from chromlims.cli.printing import print_facts, print_line, print_verification
from chromlims.cli.startup import exit_with_error, lab_opened, require_lab
from chromlims.errors import Refused
from wording import coded, gettext
from wording.facts import facts_of

_JSON_FORMAT = 1
_VERIFIED, _FAILED, _NOT_CONFIRMED = 0, 1, 3  # exit statuses
_OUTCOMES = {_VERIFIED: "verified", _FAILED: "failed", _NOT_CONFIRMED: "not_confirmed"}
_BY_EXPECTED_SIGNER = coded(
    "verified_by_expected_signer", "Verified: the file is unchanged since the expected signer signed it."
)
_BY_UNCHECKED_SIGNER = coded(
    "verified_by_unchecked_signer",
    "Verified: the file is unchanged since this signer signed it. Check the fingerprint with the lab.",
)


def verify(
    file: Annotated[
        Path | None, typer.Argument(help="A certificate's PDF or bundle. It needs no lab.")
    ] = None,
    signer: Annotated[str | None, typer.Option(help="The fingerprint that must have signed FILE.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")] = False,
) -> None:
    """Check the lab's audit trail, records and files; or one certificate.

    Exits 1 if anything was altered, and 3 if a bundle is intact but a certified result no longer stands.
    """
    if file:
        raise typer.Exit(_verify_file(file, signer, as_json))
    if signer is not None:
        exit_with_error(coded("signer_needs_file", "Use --signer only with a certificate's file."))
    raise typer.Exit(_verify_lab(as_json))


def _verify_lab(as_json: bool) -> int:
    require_lab()
    with lab_opened("verify"):
        from chromlims.audit import verification

        report = verification.verify()
    status = _FAILED if report.findings else _VERIFIED
    if as_json:
        counts = {name: getattr(report, name) for name in ("head", "entries", "records", "files", "unlisted")}
        _print_json(status, counts, faults=report.findings)
    else:
        print_verification(report)
    return status


def _print_json(status: int, fields: dict[str, object], **findings: Sequence[str]) -> None:
    """Print the findings as English sentences, with their codes and values under "messages"."""
    messages = {name: [facts_of(finding) for finding in found] for name, found in findings.items() if found}
    outcome = {"format": _JSON_FORMAT, "outcome": _OUTCOMES[status]}
    print(json.dumps(outcome | fields | findings | ({"messages": messages} if messages else {})))


def _verify_file(file: Path, signer: str | None, as_json: bool) -> int:
    from chromlims.proof import archive, verification

    expected = re.sub(r"[\s:]", "", signer or "").lower()
    if signer is not None and not re.fullmatch(r"[0-9a-f]{64}", expected):  # a script's variable may be empty
        exit_with_error(coded("fingerprint_malformed", "A fingerprint has 64 hexadecimal digits."))
    try:
        if file.stat().st_size > archive.MAX_BYTES:
            exit_with_error(
                coded("larger_than_any_bundle", "{file} is larger than a bundle can be, 2 GiB.", file=file)
            )
        data = file.read_bytes()
    except OSError as error:
        exit_with_error(
            coded(
                "file_not_readable", "{file} cannot be read: {strerror}.", file=file, strerror=error.strerror
            )
        )
    report = verification.verify(data, expected)
    status = _FAILED if report.faults else _NOT_CONFIRMED if report.unreproduced else _VERIFIED
    if as_json:
        signed: dict[str, object] = {"certificate": report.certificate, "fingerprint": report.fingerprint}
        _print_json(
            status, signed, faults=report.faults, unreproduced=report.unreproduced, notes=report.notes
        )
        return status
    print_facts([*report.facts, *((gettext("Note"), note) for note in report.notes)])
    for line in (*report.faults, *report.unreproduced):
        print_line(line)
    conclusions = {
        _FAILED: verification.FAILED,
        _NOT_CONFIRMED: verification.NOT_CONFIRMED,
        _VERIFIED: _BY_EXPECTED_SIGNER if signer else _BY_UNCHECKED_SIGNER,
    }
    print(conclusions[status])
    return status


def export(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Write every issued certificate's PDF and bundle into DIR, with a list of which are valid."""
    require_lab()
    with lab_opened("export"):
        from chromlims.accounts.services.credentials import OPERATOR
        from chromlims.audit import files, trail
        from chromlims.certificates.bundles import build_bundle
        from chromlims.certificates.models import Certificate
        from chromlims.web.spreadsheets import csv_bytes

        rows, failed = [], []
        try:
            for certificate in Certificate.objects.select_related("sample").order_by("pk").iterator(50):
                try:
                    home.write(folder / f"{certificate.number}.pdf", files.read(certificate.pdf))
                    conforms = "yes" if certificate.conforms else "no"
                    rows.append(
                        [
                            certificate.number,
                            certificate.sample.number,
                            certificate.sample.lot,
                            conforms,
                            certificate.validity,
                        ]
                    )
                    home.write(folder / f"{certificate.number}.zip", build_bundle(certificate))
                except Refused as refusal:
                    failed.append(f"{certificate}: {refusal}")
            headings = ["certificate", "sample", "lot", "conforms", "standing"]
            home.write(folder / "certificates.csv", csv_bytes([headings, *rows]))
        except OSError as error:
            exit_with_error(
                coded(
                    "export_folder_unwritable",
                    "{folder} cannot be written: {strerror}.",
                    folder=folder,
                    strerror=error.strerror,
                )
            )
        finally:  # what was written before a failure has left the lab too
            trail.note(
                OPERATOR,
                "certificates.exported",
                reason=coded(
                    "certificates_exported",
                    "Certificates written to {folder}: {count}.",
                    count=len(rows),
                    folder=folder.resolve(),
                ),
            )
    print(
        *failed,
        coded("export_done", "Certificates written to {folder}: {count}.", folder=folder, count=len(rows)),
        sep="\n",
    )
    raise typer.Exit(bool(failed))
