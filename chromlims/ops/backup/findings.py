"""This module reports a restored or upgraded lab that does not verify."""

from typing import TYPE_CHECKING

from chromlims.errors import Damaged
from wording import coded, joined

if TYPE_CHECKING:  # commands catch Findings before Django has started
    from chromlims.audit.verification import Report


class VerificationFailed(Damaged):
    def __init__(self, report: "Report", advice: str) -> None:
        super().__init__(joined("\n", [*report.findings, report.summary, advice]))


def acceptance_note(report: "Report") -> str:
    """Return the verification's summary for the audit trail, saying if findings were accepted."""
    if not report.findings:
        return report.summary
    return joined(" ", [report.summary, coded("findings_accepted", "The operator accepted these findings.")])
