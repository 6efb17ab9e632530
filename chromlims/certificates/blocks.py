"""These functions build the parts of a certificate's page."""

from typing import Any

from django.conf import settings

from analysis.core.labels import LABELS
from chromlims.certificates.models import Certificate
from chromlims.certificates.replacement import replaceable_certificates
from chromlims.certificates.statement import Statement, labelled
from chromlims.samples.models import Sample
from chromlims.sequences.blocks.injections import raw_file_link
from chromlims.sequences.blocks.run import algorithm_label, suitability_section
from chromlims.sequences.models import Result, Run
from chromlims.web.formatting import format_datetime
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Facts, Section, Table, Text
from reports.fonts import Fonts, UnprintableError
from wording import capitalised, coded, gettext

_MAX_OFFERED = 50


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


def unprintable_warnings(statement: Statement) -> list[Text]:
    """Warn the issuer of each text on the first page in which a code will stand for a character."""
    texts = [*statement["laboratory"], statement["amendment"], *(text for _, text in statement["facts"])]
    texts += [text for line in statement["tests"] for text in line.values() if isinstance(text, str)]
    fonts, warnings = Fonts(settings.FALLBACK_FONTS), []
    for text in dict.fromkeys(texts):
        try:
            fonts.printable(text)
        except UnprintableError as error:
            warning = coded(
                "character_printed_as_code",
                "{error} The PDF will show a code in place of each such character.",
                error=error,
            )
            warnings.append(Text(warning, "warn"))
    return warnings


def replacement_choices(sample: Sample) -> list[Block]:
    """Offer the certificates of void samples to replace. Only those of the same product start unfolded."""
    found = list(replaceable_certificates(sample).defer("statement").order_by("-withdrawal")[:_MAX_OFFERED])
    if not found:
        return []
    rows: list[list[Cell]] = [
        [
            Text(gettext("Replace {certificate}", certificate=old), link=f"?replaces={old.pk}"),
            old.sample.product.display_name,
            old.sample.lot,
            format_datetime(old.withdrawal.at),
            old.withdrawal.stored_message("reason"),
        ]
        for old in found
    ]
    header = [
        gettext("Certificate"),
        gettext("Product"),
        gettext("Lot"),
        gettext("Withdrawn"),
        gettext("Reason"),
    ]
    about = coded(
        "choose_replaced_certificate",
        "These certificates were withdrawn, and their samples are void. If {sample} is one of those samples, "
        "registered again, choose its certificate before you sign.",
        sample=sample,
    )
    folded = all(old.sample.product != sample.product for old in found)
    return [
        Section(gettext("Does it replace a certificate?"), [Text(about, "warn"), Table(header, rows)], folded)
    ]


def raw_data_sections(certificate: Certificate) -> list[Section]:
    """Return the raw data of every stated result, a failure of another sample of the lot included."""
    stated = Result.objects.filter(pk__in=certificate.statement["results"]).order_by("run", "pk")
    sources = dict.fromkeys((r.run, r.test.sample) for r in stated.select_related("run", "test__sample"))
    calibrations = {source: sample for run, sample in sources if (source := run.calibration)}
    return [raw_data_section(run, sample) for run, sample in sources | dict.fromkeys(calibrations.items())]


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
