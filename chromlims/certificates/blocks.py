"""These functions build the parts of a certificate's page."""

from typing import Any

from chromlims.certificates.models import Certificate
from chromlims.samples.models import Sample
from chromlims.sequences.blocks.injections import raw_file_link
from chromlims.sequences.blocks.run import algorithm_label, suitability_section
from chromlims.sequences.models import Run
from chromlims.web.formatting import format_datetime
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Facts, Section, Table, Text


def certificate_status(certificate: Certificate) -> Text:
    validity = certificate.validity
    if validity != "valid":
        return Text(validity.capitalize(), "bad" if validity == "withdrawn" else "muted")
    return Text("Conforms", "good") if certificate.conforms else Text("Does not conform", "bad")


def statement_blocks(statement: dict[str, Any]) -> list[Block]:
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
    table = Table(["Test", "Method", "Limits", "Result", "Verdict", "Notes"], rows, numeric=[3])
    amendment = [Text(statement["amendment"], "warn")] if statement["amendment"] else []
    return [
        *amendment,
        Facts([(name, text) for name, text in statement["facts"]]),
        Section("Results", [table]),
    ]


def raw_data_section(run: Run, sample: Sample) -> Section:
    """Return a section that links the certificate to the raw files of one run."""
    if run.inputs.typed:
        return Section(f"Typed results of {run}", [link(run), *suitability_section(run)])
    records = run.sequence.injections.select_related("file").in_bulk()
    rows: list[list[Cell]] = [
        [str(i.position), i.type.capitalize(), raw_file_link(records[pk]), records[pk].file.sha256]
        for i, pk in zip(run.output.injections, run.context["injections"], strict=True)
        if i.type != "sample" or i.sample == sample.number
    ]
    facts = Facts(
        [
            ("Run", link(run)),
            ("Method", link(run.method_version)),
            ("Integration algorithm", algorithm_label(run)),
            ("Sample", link(sample)),
        ]
    )
    return Section(
        f"Raw data of {run}", [facts, Table(["No.", "Type", "Raw file", "SHA-256"], rows, numeric=[0])]
    )


def withdrawal_notices(certificate: Certificate) -> list[Block]:
    if certificate.validity == "valid":
        return []
    withdrawn = Text(
        f"Withdrawn {format_datetime(certificate.withdrawal.at)}. {certificate.withdrawal.reason}", "bad"
    )
    return (
        [withdrawn, link(certificate.replacement, f"{certificate.replacement} replaces it.")]
        if certificate.validity == "superseded"
        else [withdrawn]
    )
