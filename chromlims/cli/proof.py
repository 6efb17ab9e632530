"""The commands that check a lab or a certificate, and that take certificates out."""

import re
from pathlib import Path
from typing import Annotated

import typer

from chromlims import home
from chromlims.cli.starting import require_lab, started, stop
from chromlims.errors import Refused

NOT_REPRODUCED = 3


def verify(
    file: Annotated[
        Path | None, typer.Argument(help="A certificate's PDF or bundle. It needs no lab.")
    ] = None,
    signer: Annotated[str, typer.Option(help="The fingerprint that must have signed FILE.")] = "",
) -> None:
    """Check the lab's trail, records and files; or one certificate. Exits 1 if anything was altered."""
    if file:
        raise typer.Exit(_verify_file(file, signer))
    if signer:
        stop("--signer goes with a certificate's file.")
    raise typer.Exit(_verify_lab())


def _verify_lab() -> int:
    require_lab()
    with started("verify"):
        from chromlims.audit import verification

        report = verification.verify()
    print(*report.findings, report.summary, f"Head of the chain: {report.head}", sep="\n")
    return bool(report.findings)


def _verify_file(file: Path, signer: str) -> int:
    from chromlims.proof import archive, verification

    expected = re.sub(r"[\s:]", "", signer).lower()
    if signer and not re.fullmatch(r"[0-9a-f]{64}", expected):
        stop("A fingerprint has 64 hexadecimal digits.")
    try:
        if file.stat().st_size > archive.MAX_BYTES:
            stop(f"{file} is larger than a bundle can be, 2 GiB.")
        data = file.read_bytes()
    except OSError as error:
        stop(f"{file} cannot be read: {error.strerror}.")
    report = verification.verify(data, expected)
    lines = [f"{name:<14}{text}" for name, text in report.facts] + report.faults + report.unreproduced
    for line in lines:  # a forged file's text must not move the cursor, or add a line of its own
        print("".join(c if c.isprintable() else " " for c in line))
    if report.faults:
        print("FAILED: do not rely on this file.")
        return 1
    if report.unreproduced:
        print("Intact, but this engine gives other results. Replay it with the engine that made it.")
        return NOT_REPRODUCED
    whose = "by the expected signer." if signer else "by this signer. Check the fingerprint with the lab."
    print(f"Verified: it is as it was signed {whose}")
    return 0


def export(folder: Path) -> None:
    """Write every issued certificate's PDF and bundle into FOLDER, with a list of their standing."""
    require_lab()
    with started("export"):
        from chromlims.audit import files, trail
        from chromlims.certificates.bundles import bundle
        from chromlims.certificates.models import Certificate
        from chromlims.web.lists import csv_bytes

        rows, failed = [["certificate", "sample", "lot", "conforms", "standing"]], []
        try:
            for found in Certificate.objects.select_related("sample").order_by("pk").iterator(50):
                try:
                    home.write(folder / f"{found}.pdf", files.read(found.pdf))
                    home.write(folder / f"{found}.zip", bundle(found))
                except Refused as refusal:
                    failed.append(f"{found}: {refusal}")
                    continue
                conforms = "yes" if found.conforms else "no"
                rows.append([found.number, found.sample.number, found.sample.lot, conforms, found.standing])
            home.write(folder / "certificates.csv", csv_bytes(rows))
        except OSError as error:
            stop(f"{folder} cannot be written: {error.strerror}.")
        trail.note(
            trail.System("Server operator"), "certificates.exported", reason=f"{len(rows) - 1} to {folder}"
        )
    print(*failed, f"Certificates written to {folder}: {len(rows) - 1}.", sep="\n")
    raise typer.Exit(bool(failed))
