"""This module lays out the certificate of analysis: a first page that stands alone, then its annexes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import segno

from reports import layout, tables
from reports.blocks import Facts, Table
from reports.certificate_content import CertificateContent, TestLine
from reports.pages import Document, PageDecorations
from reports.rows import RowCell, paragraph, row
from reports.shapes import PathShape, Strip, keep_together, rectangle, with_space_before
from reports.style import BAD, BAD_FILL, GOOD, GOOD_FILL, INK, MUTED, NAVY, RULE, SMALL, WHITE, TextStyle
from wording import coded, gettext, joined

_TITLE = gettext("Certificate of Analysis")
_QR_CODE_SIZE = 56  # 2 cm
_LOWEST_CONCLUSION = 0.8  # as a fraction of the paper's height; a lower one may fall on the next page
_DOES_NOT_CONFORM = gettext("DOES NOT CONFORM")
_VERDICT_COLOURS = {True: GOOD, False: BAD, None: MUTED}


def render_certificate(content: CertificateContent, *, fallback_fonts: Sequence[Path] = ()) -> bytes:
    """Returns the certificate as a PDF. The same content and fonts give the same bytes.

    A character that no font covers prints as its code point, and the small print says so.
    Raises ValueError for a certificate that claims to conform although a test does not.
    """
    failed = [test.name for test in content.tests if test.conforms is False]
    if content.conforms and failed:
        raise ValueError(
            coded(
                "certificate_contradicts_tests",
                "Certificate {number} cannot conform, since these do not: {failed}.",
                number=content.number,
                failed=failed,
            )
        )
    document = Document(content.paper, fallback_fonts)
    document.fonts.print_missing_as_code_points = True
    annexes = [
        replace(annex, title=gettext("Annex {letter} · {title}", letter=_annex_letter(n), title=annex.title))
        for n, annex in enumerate(content.annexes)
    ]
    head = [
        *layout.letterhead(document, content.laboratory, content.address, content.logo),
        *_title_block(document, content),
    ]
    body = [
        *with_space_before(9, tables.facts_table(document, Facts(content.facts))),
        *_with_heading(document, gettext("Results"), _results_table(document, content.tests)),
        *with_space_before(11, _conclusion_panel(document, content)),
    ]
    if not content.conforms:
        head += _verdict_banner(document, _DOES_NOT_CONFORM, BAD)
    elif (
        sum(strip.space_before + strip.height for strip in (*head, *body))
        > _LOWEST_CONCLUSION * document.size[1]
    ):
        head += _verdict_banner(document, gettext("CONFORMS"), GOOD)
    body += _with_heading(document, gettext("Signatures"), _signatures(document, content))
    annex_strips = [strip for annex in annexes for strip in layout.section(document, annex)]
    if annex_strips:
        annex_strips[0].starts_page = True
    # The small print is laid out last, since it explains any code point in the rest.
    strips = [*head, *body, *with_space_before(9, _small_print(document, content))]
    first_page_strips = len(strips)
    strips += annex_strips
    strips.append(layout.end_mark(document, strips, gettext("End of certificate")))
    alert = "" if content.conforms else _DOES_NOT_CONFORM
    decorations = PageDecorations(content.laboratory, f"{_TITLE} {content.number}", content.marks, alert)
    return document.render(
        strips, decorations, first_page_strips=first_page_strips if annexes else len(strips)
    )


def _title_block(document: Document, content: CertificateContent) -> list[Strip]:
    left = document.width * 0.5
    title = RowCell(_TITLE, TextStyle(20, NAVY, bold=True), 0, left)
    number = RowCell(content.number, TextStyle(12, bold=True), left, document.width - left, "right")
    strips = with_space_before(9, row(document, [title, number]))
    strips[0].bookmark = str(_TITLE)
    strips += with_space_before(
        -3,
        paragraph(
            document, gettext("Issued {issued_at}", issued_at=content.issued_at), TextStyle(8, MUTED), "right"
        ),
    )
    if content.amendment:
        strips += with_space_before(
            6,
            paragraph(
                document,
                gettext("Amendment. {amendment}", amendment=content.amendment),
                TextStyle(9, bold=True),
            ),
        )
    return strips


def _verdict_banner(document: Document, verdict: str, fill: str) -> list[Strip]:
    banner = RowCell(verdict, TextStyle(15, WHITE, bold=True), 0, document.width, "centre")
    return with_space_before(6, row(document, [banner], padding=(3.5, 3.5), fill=fill))


def _with_heading(document: Document, title: str, body: list[Strip]) -> list[Strip]:
    return with_space_before(11, layout.heading(document, title, 1)) + with_space_before(3, body)


def _results_table(document: Document, tests: Sequence[TestLine]) -> list[Strip]:
    header = [
        (name, TextStyle(8, NAVY, bold=True))
        for name in (
            gettext("Test"),
            gettext("Method"),
            gettext("Limits"),
            gettext("Result"),
            gettext("Verdict"),
        )
    ]
    body = [
        [
            (test.name, TextStyle(9)),
            (test.method, TextStyle(8, MUTED)),
            (test.limits, TextStyle(9)),
            (test.result, TextStyle(9, BAD if test.conforms is False else INK, bold=True)),
            (test.verdict, TextStyle(9, _VERDICT_COLOURS[test.conforms], bold=test.conforms is not None)),
        ]
        for test in tests
    ]
    columns, _ = tables.fit_columns(document, header, body)
    rows = []
    for test, cells in zip(tests, body, strict=True):
        fill = BAD_FILL if test.conforms is False else ""
        if test.note:
            note = RowCell(test.note, SMALL, tables.INSET, document.width - 2 * tables.INSET)
            strips = keep_together(
                row(document, tables.place_cells(cells, columns), padding=(3.5, 0), fill=fill), with_next=True
            )
            rows.append(strips + row(document, [note], padding=(0, 3.5), fill=fill, line_colour=RULE))
        else:
            rows.append(
                row(
                    document,
                    tables.place_cells(cells, columns),
                    padding=(3.5, 3.5),
                    fill=fill,
                    line_colour=RULE,
                )
            )
    return tables.with_header(document, header, columns, rows)


def _conclusion_panel(document: Document, content: CertificateContent) -> list[Strip]:
    colour, fill, verdict = (
        (GOOD, GOOD_FILL, gettext("CONFORMS")) if content.conforms else (BAD, BAD_FILL, _DOES_NOT_CONFORM)
    )
    strips = []
    for text, style, padding in (
        (gettext("Conclusion: {verdict}", verdict=verdict), TextStyle(11, colour, bold=True), (6, 1)),
        (content.conclusion, TextStyle(9), (0, 2)),
        (gettext("Decision rule: {decision_rule}", decision_rule=content.decision_rule), SMALL, (0, 7)),
    ):
        strips += row(document, [RowCell(text, style, 12, document.width - 22)], padding=padding, fill=fill)
    for strip in strips:
        # Each strip runs a little into the next, so that the panel shows no seams.
        strip.shapes[0] = rectangle(0, 0, document.width, strip.height + 0.5, fill=fill)
        strip.shapes.append(rectangle(0, 0, 3, strip.height + 0.5, fill=colour))
    return keep_together(strips)


def _signatures(document: Document, content: CertificateContent) -> list[Strip]:
    if not content.signatures:
        return paragraph(document, gettext("Not signed."), TextStyle(9, BAD, bold=True))
    rows = [(line.meaning, line.name, line.signed_at, line.record) for line in content.signatures]
    return tables.table(
        document,
        Table(
            (
                gettext("Meaning"),
                gettext("Signed electronically by"),
                gettext("Date and time"),
                gettext("Record"),
            ),
            rows,
        ),
    )


def _small_print(document: Document, content: CertificateContent) -> list[Strip]:
    room = document.width - (_QR_CODE_SIZE + 14 if content.status_address else 0)
    strips = row(
        document,
        [RowCell(gettext("Results relate only to the items tested."), TextStyle(8, bold=True), 0, room)],
    )
    annexes = [
        gettext("Annex {letter}, {title}", letter=_annex_letter(n), title=annex.title)
        for n, annex in enumerate(content.annexes)
    ]
    stated = [
        (gettext("Part of this certificate"), joined("; ", annexes)),
        (gettext("Whether it is still valid"), content.status_address),
        (gettext("The PDF is signed by the key"), content.signer),
        (gettext("Audit trail head"), content.chain_head),
    ]
    for name, text in stated:
        if text:
            strips += with_space_before(1, row(document, [RowCell(f"{name}: {text}", SMALL, 0, room)]))
    if code := document.fonts.first_stand_in:
        key = coded(
            "code_stands_for_character",
            "A code such as {code} stands for one character that cannot be printed. It gives that "
            "character's number in Unicode.",
            code=code,
        )
        strips += with_space_before(1, row(document, [RowCell(key, SMALL, 0, room)]))
    if content.status_address:
        strips[0].shapes.append(_qr_code(content.status_address, document.width - _QR_CODE_SIZE))
        strips.append(
            Strip(max(0, _QR_CODE_SIZE - sum(strip.space_before + strip.height for strip in strips)))
        )
    return keep_together(strips)


def _qr_code(text: str, left: float) -> PathShape:
    """Returns the QR code as one filled path, so that no seam shows between its squares."""
    matrix = segno.make_qr(text, error="m").matrix
    side = _QR_CODE_SIZE / len(matrix)
    corners = ((0, 0), (1, 0), (1, 1), (0, 1))
    squares = [
        [(left + (x + dx) * side, (y + dy) * side) for dx, dy in corners]
        for y, line in enumerate(matrix)
        for x, dark in enumerate(line)
        if dark
    ]
    return PathShape(squares, fill="#000000", closed=True)


def _annex_letter(index: int) -> str:
    """Annexes are lettered A to Z, then AA, AB and so on."""
    return (_annex_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
