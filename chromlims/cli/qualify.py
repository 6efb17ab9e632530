"""`chromlims qualify` checks the installation and the engine against known answers."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chromlims.cli import printing
from wording import coded, gettext

if TYPE_CHECKING:
    from chromlims.ops.qualification.protocol import Qualification

_Output = Annotated[
    Path | None,
    typer.Option(metavar="FILE", dir_okay=False, help="The report. Default: a dated PDF in this folder."),
]


def qualify(output: _Output = None) -> None:
    """Check the installation and the engine, and write an IQ/OQ report. Exits 1 if a check fails."""
    from chromlims.ops.qualification import protocol

    qualification = protocol.qualify()
    rows = [
        [c.verdict, g.title, c.name, _shorten(c.expected), _shorten(c.found), c.tolerance]
        for g, c in qualification.checks
    ]
    printing.print_table(
        [
            gettext("Verdict"),
            gettext("Subject"),
            gettext("Check"),
            gettext("Expected"),
            gettext("Found"),
            gettext("Tolerance"),
        ],
        rows,
    )
    for label, fact in qualification.facts:
        printing.print_line(f"{label}: {fact}")
    print()
    failed = [
        coded(
            "qualification_check_failed",
            "{subject}: {check}. Expected {expected}; found {found}",
            subject=g.title,
            check=c.name,
            expected=c.expected,
            found=c.found,
        )
        for g, c in qualification.checks
        if not c.passed
    ]
    printing.print_bullets(gettext("Failed"), failed)
    print(qualification.summary)
    write_status = _write_report(
        qualification, output or Path(f"chromlims-qualification-{qualification.started:%Y-%m-%d-%H%M%S}.pdf")
    )
    raise typer.Exit(1 if failed else write_status)


def _shorten(text: str) -> str:
    worded = str(text)
    return worded if len(worded) <= 30 else f"{worded[:29]}…"


def _write_report(qualification: "Qualification", path: Path) -> int:
    """Write the IQ/OQ report, and return the exit status: 0 if it was written."""
    try:
        from chromlims.ops.qualification import report

        pdf = report.render(qualification)
    except Exception as error:
        print(
            coded(
                "qualification_report_failed",
                "FAILED: the report cannot be made. {name}: {error}",
                name=type(error).__name__,
                error=error,
            ),
            file=sys.stderr,
        )
        return 1
    try:
        path.write_bytes(pdf)
    except OSError as error:
        print(
            coded(
                "qualification_report_not_written",
                "The report cannot be written to {path}: {strerror}.",
                path=path,
                strerror=error.strerror,
            ),
            file=sys.stderr,
        )
        return 2
    print(coded("qualification_report_written", "The report is in {path}", path=path.resolve()))
    return 0
