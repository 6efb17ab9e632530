"""The certificate of analysis: a first page that stands alone, then its annexes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import segno

from reports import layout, tables
from reports.blocks import Facts, Table
from reports.certificate_content import CertificateContent, TestLine
from reports.pages import Running, Sheet
from reports.rows import Slot, paragraph, row
from reports.shapes import Outline, Strip, box, spaced, together
from reports.style import BAD, BAD_WASH, GOOD, GOOD_WASH, INK, MUTED, NAVY, RULE, SMALL, WHITE, Style

_TITLE = "Certificate of Analysis"
_CODE = 56  # the QR code: 2 cm
_FIRST_PAGE = 0.8  # of the paper's height. A conclusion further down may fall on the next page
_FAILED = "DOES NOT CONFORM"


def render_certificate(content: CertificateContent, *, fallback_fonts: Sequence[Path] = ()) -> bytes:
    """The certificate as a PDF; the same content and fonts give the same bytes.

    Raises UnprintableError for a character of the certificate itself that no font covers; annexes print its
    code point. Raises ValueError for a certificate that claims to conform although a test does not.
    """
    failed = [test.name for test in content.tests if test.conforms is False]
    if content.conforms and failed:
        raise ValueError(
            f"Certificate {content.number} cannot conform, since these do not: {', '.join(failed)}."
        )
    sheet = Sheet(content.paper, fallback_fonts)
    annexes = [
        replace(annex, title=f"Annex {_letter(n)} · {annex.title}") for n, annex in enumerate(content.annexes)
    ]
    head = [
        *layout.letterhead(sheet, content.laboratory, content.address, content.logo),
        *_title(sheet, content),
    ]
    body = [
        *spaced(9, tables.facts(sheet, Facts(content.facts))),
        *_part(sheet, "Results", _results(sheet, content.tests)),
        *spaced(11, _conclusion(sheet, content)),
    ]
    if not content.conforms:
        head += _banner(sheet, _FAILED, BAD)
    elif sum(strip.above + strip.height for strip in (*head, *body)) > _FIRST_PAGE * sheet.size[1]:
        head += _banner(sheet, "CONFORMS", GOOD)
    strips = [
        *head,
        *body,
        *_part(sheet, "Signatures", _signatures(sheet, content)),
        *spaced(9, _small_print(sheet, content, [annex.title for annex in annexes])),
    ]
    front = len(strips)
    sheet.fonts.spell_out = True
    for n, annex in enumerate(annexes):
        part = layout.section(sheet, annex)
        part[0].new_page = n == 0
        strips += part
    strips.append(layout.ending(sheet, strips, "End of certificate"))
    alert = "" if content.conforms else _FAILED
    running = Running(content.laboratory, f"{_TITLE} {content.number}", content.marks, alert)
    return sheet.render(strips, running, front=front if annexes else len(strips))


def _title(sheet: Sheet, content: CertificateContent) -> list[Strip]:
    left = sheet.width * 0.5
    title = Slot(_TITLE, Style(20, NAVY, bold=True), 0, left)
    number = Slot(content.number, Style(12, bold=True), left, sheet.width - left, "right")
    strips = spaced(9, row(sheet, [title, number]))
    strips[0].bookmark = _TITLE
    strips += spaced(-3, paragraph(sheet, f"Issued {content.issued_at}", Style(8, MUTED), "right"))
    if content.amendment:
        strips += spaced(6, paragraph(sheet, f"Amendment. {content.amendment}", Style(9, bold=True)))
    return strips


def _banner(sheet: Sheet, verdict: str, fill: str) -> list[Strip]:
    banner = Slot(verdict, Style(15, WHITE, bold=True), 0, sheet.width, "centre")
    return spaced(6, row(sheet, [banner], pad=(3.5, 3.5), fill=fill))


def _part(sheet: Sheet, title: str, body: list[Strip]) -> list[Strip]:
    return spaced(11, layout.heading(sheet, title, 1)) + spaced(3, body)


def _results(sheet: Sheet, tests: Sequence[TestLine]) -> list[Strip]:
    header = [(name, Style(8, NAVY, bold=True)) for name in ("Test", "Method", "Limits", "Result", "Verdict")]
    body = [
        [
            (test.name, Style(9)),
            (test.method, Style(8, MUTED)),
            (test.limits, Style(9)),
            (test.result, Style(9, BAD if test.conforms is False else INK, bold=True)),
            (
                test.verdict,
                Style(9, {True: GOOD, False: BAD, None: MUTED}[test.conforms], test.conforms is not None),
            ),
        ]
        for test in tests
    ]
    columns, _ = tables.plan(sheet, header, body)
    rows = []
    for test, cells in zip(tests, body, strict=True):
        fill = BAD_WASH if test.conforms is False else ""
        if test.note:
            note = Slot(test.note, SMALL, tables.INSET, sheet.width - 2 * tables.INSET)
            strips = together(
                row(sheet, tables.slots(cells, columns), pad=(3.5, 0), fill=fill), with_next=True
            )
            rows.append(strips + row(sheet, [note], pad=(0, 3.5), fill=fill, line=RULE))
        else:
            rows.append(row(sheet, tables.slots(cells, columns), pad=(3.5, 3.5), fill=fill, line=RULE))
    return tables.headed(sheet, header, columns, rows)


def _conclusion(sheet: Sheet, content: CertificateContent) -> list[Strip]:
    colour, fill, verdict = (GOOD, GOOD_WASH, "CONFORMS") if content.conforms else (BAD, BAD_WASH, _FAILED)
    strips = []
    for text, style, pad in (
        (f"Conclusion: {verdict}", Style(11, colour, bold=True), (6, 1)),
        (content.conclusion, Style(9), (0, 2)),
        (f"Decision rule: {content.decision_rule}", SMALL, (0, 7)),
    ):
        strips += row(sheet, [Slot(text, style, 12, sheet.width - 22)], pad=pad, fill=fill)
    for strip in strips:
        # Each strip runs a little into the next, so that the panel shows no seams.
        strip.shapes[0] = box(0, 0, sheet.width, strip.height + 0.5, fill=fill)
        strip.shapes.append(box(0, 0, 3, strip.height + 0.5, fill=colour))
    return together(strips)


def _signatures(sheet: Sheet, content: CertificateContent) -> list[Strip]:
    if not content.signatures:
        return paragraph(sheet, "Not signed.", Style(9, BAD, bold=True))
    rows = [(line.meaning, line.name, line.signed_at, line.record) for line in content.signatures]
    return tables.table(
        sheet, Table(("Meaning", "Signed electronically by", "Date and time", "Record"), rows)
    )


def _small_print(sheet: Sheet, content: CertificateContent, annexes: Sequence[str]) -> list[Strip]:
    room = sheet.width - (_CODE + 14 if content.status_address else 0)
    strips = row(sheet, [Slot("Results relate only to the items tested.", Style(8, bold=True), 0, room)])
    stated = {
        "Part of this certificate": "; ".join(title.replace(" · ", ", ", 1) for title in annexes),
        "Whether it is still valid": content.status_address,
        "The PDF is signed by the key": content.signer,
        "Audit trail head": content.chain_head,
    }
    for name, text in stated.items():
        strips += spaced(1, row(sheet, [Slot(f"{name}: {text}", SMALL, 0, room)])) if text else []
    if content.status_address:
        strips[0].shapes.append(_qr_code(content.status_address, sheet.width - _CODE))
        strips.append(Strip(max(0, _CODE - sum(strip.above + strip.height for strip in strips))))
    return together(strips)


def _qr_code(text: str, left: float) -> Outline:
    """As one filled path, so that no seam shows between its squares."""
    matrix = segno.make_qr(text, error="m").matrix
    side = _CODE / len(matrix)
    corners = ((0, 0), (1, 0), (1, 1), (0, 1))
    squares = [
        [(left + (x + dx) * side, (y + dy) * side) for dx, dy in corners]
        for y, line in enumerate(matrix)
        for x, dark in enumerate(line)
        if dark
    ]
    return Outline(squares, fill="#000000", closed=True)


def _letter(index: int) -> str:
    """A to Z, then AA, AB and so on."""
    return (_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
