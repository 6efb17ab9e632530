"""These functions build the parts of a certificate's page."""

from typing import Any

from analysis.core.labels import LABELS
from chromlims.certificates.models import Certificate
from chromlims.certificates.statement import Statement, labelled
from chromlims.samples.models import Sample
from chromlims.sequences.blocks.injections import raw_file_link
from chromlims.sequences.blocks.run import algorithm_label, suitability_section
from chromlims.sequences.models import Run
from chromlims.web.formatting import format_datetime
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Facts, Section, Table, Text
from wording import capitalised, coded, gettext


def certificate_status(certificate: Certificate) -> Text:
    validity = certificate.validity
    if validity != "valid":
        return Text(capitalised(certificate.validity_label), "bad" if validity == "withdrawn" else "muted")
    return (
        Text(gettext("Conforms"), "good")
        if certificate.conforms
        else Text(gettext("Does not conform"), "bad")
    )


def statement_blocks(statement: Statement) -> list[Block]:
    tones: dict[bool | None, Any] = {True: "good", False: "bad", None: "muted"}
    rows: list[list[Cell]] = [
        [
            t["name"],
            t["method"],
            t["limits"],
            t["result"],
            Text(t["verdict"], tones[t["conforms"]]),
            t["note"],
        ]
        for t in statement["tests"]
    ]
    table = Table(
        [
            gettext("Test"),
            gettext("Method"),
            gettext("Limits"),
            gettext("Result"),
            gettext("Verdict"),
            gettext("Notes"),
        ],
        rows,
        numeric=[3],
    )
    amendment = [Text(statement["amendment"], "warn")] if statement["amendment"] else []
    return [
        *amendment,
        Facts(labelled(statement["facts"])),
        Section(gettext("Results"), [table]),
    ]


def raw_data_section(run: Run, sample: Sample) -> Section:
    """Return a section that links the certificate to the raw files of one run."""
    if run.inputs.typed:
        return Section(gettext("Typed results of {run}", run=run), [link(run), *suitability_section(run)])
    records = run.sequence.injections.select_related("file").in_bulk()
    rows: list[list[Cell]] = [
        [str(i.position), LABELS[i.type], raw_file_link(records[pk]), records[pk].file.sha256]
        for i, pk in zip(run.output.injections, run.context["injections"], strict=True)
        if i.type != "sample" or i.sample == sample.number
    ]
    facts = Facts(
        [
            (gettext("Run"), link(run)),
            (gettext("Method"), link(run.method_version)),
            (gettext("Integration algorithm"), algorithm_label(run)),
            (gettext("Sample"), link(sample)),
        ]
    )
    return Section(
        gettext("Raw data of {run}", run=run),
        [facts, Table([gettext("No."), gettext("Type"), gettext("Raw file"), "SHA-256"], rows, numeric=[0])],
    )


def withdrawal_notices(certificate: Certificate) -> list[Block]:
    if certificate.validity == "valid":
        return []
    withdrawn = coded(
        "certificate_withdrawn_at",
        "Withdrawn {when}. {reason}",
        when=format_datetime(certificate.withdrawal.at),
        reason=certificate.withdrawal.stored_message("reason"),
    )
    notices: list[Block] = [Text(withdrawn, "bad")]
    if certificate.validity == "superseded":
        newer = certificate.replacement
        replaced = coded("certificate_replaced_by", "{certificate} replaces it.", certificate=newer)
        notices.append(link(newer, replaced))
    return notices
