"""This module renders the IQ/OQ report."""

from chromlims.ops.qualification.checks import Check, Group
from chromlims.ops.qualification.protocol import Qualification
from reports.blocks import Block, Cell, Facts, Section, Table, Text
from reports.report import render_report
from wording import gettext

_SCOPE = gettext(
    "The installation checks (IQ) look at this computer's copy of ChromLIMS. The operational checks "
    "(OQ) give its engine simulated files, and compare the results with answers known beforehand. "
    "Each is made once with each integration algorithm, which its subject names. They do not cover "
    "the lab's instruments, methods, procedures or people, nor the pages and signatures of the web "
    "application. This report is evidence for the lab's own validation, and does not replace it."
)
_SIMULATED = gettext(
    "All data in this part is simulated. None of it comes from an instrument or from the lab's records."
)


def render(qualification: Qualification) -> bytes:
    failed = bool(qualification.failures)
    outcome: list[Block] = [
        Facts(
            [
                (gettext("Outcome"), Text(qualification.summary, "bad" if failed else "good")),
                *qualification.facts,
            ]
        )
    ]
    parts = [(gettext("IQ"), group) for group in qualification.installation] + [
        (gettext("OQ"), group) for group in qualification.operation
    ]
    overview = Table(
        [gettext("Part"), gettext("Subject"), gettext("Checks"), gettext("Verdict")],
        [_overview(*part) for part in parts],
        [2],
    )
    sections = [Section("", [*outcome, Text(_SCOPE), overview])]
    if failed:
        rows = [
            [f"{g.title}: {c.name}", c.expected, c.found] for g, c in qualification.checks if not c.passed
        ]
        sections.append(
            Section(
                gettext("Failed checks"),
                [Table([gettext("Check"), gettext("Expected"), gettext("Found")], rows)],
            )
        )
    sections += [
        Section(
            gettext("Installation qualification (IQ)"),
            [_section(group) for group in qualification.installation],
        ),
        Section(
            gettext("Operational qualification (OQ)"),
            [Text(_SIMULATED), *map(_section, qualification.operation)],
        ),
        _approval(),
    ]
    when = qualification.started.isoformat(" ", "seconds")
    marks = [gettext("FAILED")] if failed else []
    return render_report(gettext("IQ/OQ report"), when, sections, laboratory="ChromLIMS", marks=marks)


def _overview(part: str, group: Group) -> list[Cell]:
    failed = sum(not check.passed for check in group.checks)
    verdict = (
        Text(gettext("{failed} FAILED", failed=failed), "bad") if failed else Text(gettext("passed"), "good")
    )
    return [part, group.title, str(len(group.checks)), verdict]


def _section(group: Group) -> Section:
    header = [
        gettext("Check"),
        gettext("Source"),
        gettext("Expected"),
        gettext("Found"),
        gettext("Tolerance"),
        gettext("Verdict"),
    ]
    table = Table(header, [_row(check) for check in group.checks])
    return Section(group.title, [*map(Text, group.notes), table, *group.charts])


def _row(check: Check) -> list[Cell]:
    verdict = Text(check.verdict, "good" if check.passed else "bad")
    return [check.name, check.source, check.expected, check.found, check.tolerance, verdict]


def _approval() -> Section:
    def blank(length: int) -> str:
        return "\n" + "_" * length

    rows = [
        [f"\n{role}", blank(30), blank(30), blank(16)]
        for role in (gettext("Run by"), gettext("Reviewed by"), gettext("Approved by"))
    ]
    return Section(
        gettext("The lab's review and approval"),
        [
            Table(["", gettext("Name"), gettext("Signature"), gettext("Date")], rows),
            Facts(
                [
                    *(
                        (f"\n{label}", blank(80))
                        for label in (gettext("Laboratory"), gettext("Deviations and remarks"))
                    ),
                    ("", blank(80)),
                ]
            ),
        ],
    )
