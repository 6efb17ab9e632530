"""These commands verify a lab or a certificate, and export certificates."""

import re
from pathlib import Path
from typing import Annotated

import typer

from chromlims import home
from chromlims.cli.printing import print_line, print_verification
from chromlims.cli.startup import exit_with_error, lab_opened, require_lab
from chromlims.errors import Refused

_NOT_REPRODUCED = 3


def verify(
    file: Annotated[
        Path | None, typer.Argument(help="A certificate's PDF or bundle. It needs no lab.")
    ] = None,
    signer: Annotated[str | None, typer.Option(help="The fingerprint that must have signed FILE.")] = None,
) -> None:
    """Check the lab's trail, records and files; or one certificate.

    Exits 1 if anything was altered, and 3 if a bundle is intact but a certified result no longer stands.
    """
    if file:
        raise typer.Exit(_verify_file(file, signer))
    if signer is not None:
        exit_with_error("--signer goes with a certificate's file.")
    raise typer.Exit(_verify_lab())


def _verify_lab() -> int:
    require_lab()
    with lab_opened("verify"):
        from chromlims.audit import verification

        report = verification.verify()
    print_verification(report)
    return bool(report.findings)


def _verify_file(file: Path, signer: str | None) -> int:
    from chromlims.proof import archive, verification

    expected = re.sub(r"[\s:]", "", signer or "").lower()
    if signer is not None and not re.fullmatch(r"[0-9a-f]{64}", expected):  # a script's variable may be empty
        exit_with_error("A fingerprint has 64 hexadecimal digits.")
    try:
        if file.stat().st_size > archive.MAX_BYTES:
            exit_with_error(f"{file} is larger than a bundle can be, 2 GiB.")
        data = file.read_bytes()
    except OSError as error:
        exit_with_error(f"{file} cannot be read: {error.strerror}.")
    report = verification.verify(data, expected)
    for name, text in (*report.facts, *(("Note", note) for note in report.notes)):
        print_line(f"{name:<14}{text}")
    for line in (*report.faults, *report.unreproduced):
        print_line(line)
    if report.faults:
        print(verification.FAILED)
        return 1
    if report.unreproduced:
        print(verification.NOT_CONFIRMED)
        return _NOT_REPRODUCED
    whose = "by the expected signer." if signer else "by this signer. Check the fingerprint with the lab."
    print(f"Verified: it is as it was signed {whose}")
    return 0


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
                    home.write(folder / f"{certificate}.pdf", files.read(certificate.pdf))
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
                    home.write(folder / f"{certificate}.zip", build_bundle(certificate))
                except Refused as refusal:
                    failed.append(f"{certificate}: {refusal}")
            headings = ["certificate", "sample", "lot", "conforms", "standing"]
            home.write(folder / "certificates.csv", csv_bytes([headings, *rows]))
        except OSError as error:
            exit_with_error(f"{folder} cannot be written: {error.strerror}.")
        finally:  # what was written before a failure has left the lab too
            trail.note(OPERATOR, "certificates.exported", reason=f"{len(rows)} to {folder.resolve()}")
    print(*failed, f"Certificates written to {folder}: {len(rows)}.", sep="\n")
    raise typer.Exit(bool(failed))
