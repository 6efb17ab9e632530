"""This module reports a restored or upgraded lab that does not verify."""

from typing import TYPE_CHECKING

from chromlims.errors import Damaged

if TYPE_CHECKING:  # commands catch Findings before Django has started
    from chromlims.audit.verification import Report


class VerificationFailed(Damaged):
    def __init__(self, report: "Report", advice: str) -> None:
        super().__init__("\n".join([*report.findings, report.summary, advice]))


def acceptance_note(report: "Report") -> str:
    """Return the verification's summary for the audit trail, saying if findings were accepted."""
    return f" {report.summary} The operator accepted them." if report.findings else f" {report.summary}"
