"""Draws laid-out pages with ReportLab."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from reportlab import rl_config
from reportlab.lib.utils import ImageReader
from reportlab.pdfbase.pdfdoc import PDFDictionary, PDFDocument, PDFInfo, PDFString
from reportlab.pdfgen.canvas import Canvas

from reports.font_files import REPORTLAB_LOCK, bundled_font
from reports.fonts import Fonts
from reports.shapes import Outline, Picture, Strip, Words

# ASCII85 only makes streams larger, and its encoder is slow. ReportLab has no switch per document.
rl_config.useA85 = 0

Page = list[tuple[float, Strip]]  # each strip with its distance from the paper's top edge

_ANCHOR = {"left": 0.0, "centre": 0.5, "right": 1.0}


class _UndatedInfo(PDFInfo):
    """Without a clock, ReportLab would claim that the document was made on 1 January 2000."""

    def format(self, document: PDFDocument) -> bytes:
        fields = {"Title": self.title, "Author": self.author, "Creator": "ChromLIMS", "Producer": "ReportLab"}
        return PDFDictionary({name: PDFString(value) for name, value in fields.items()}).format(document)


def paint(
    pages: Sequence[Page], fonts: Fonts, size: tuple[float, float], left: float, *, title: str, author: str
) -> bytes:
    with REPORTLAB_LOCK:
        output = io.BytesIO()
        canvas = Canvas(
            output,
            pagesize=size,
            invariant=True,  # no clock and no random id
            pageCompression=True,
            pdfVersion=(1, 4),
            initialFontName=bundled_font(False).fontName,  # or Helvetica is listed, and not embedded
            lang="en",
        )
        canvas._doc.info = _UndatedInfo()
        canvas.setTitle(title)
        canvas.setAuthor(author)
        for number, page in enumerate(pages):
            canvas.setLineJoin(1)
            for index, (top, strip) in enumerate(page):
                y = size[1] - top
                if strip.bookmark:
                    canvas.bookmarkHorizontalAbsolute(f"{number}.{index}", y + 12)
                    canvas.addOutlineEntry(strip.bookmark, f"{number}.{index}")
                for shape in strip.shapes:
                    if isinstance(shape, Words):
                        _write(canvas, fonts, shape, left, y)
                    elif isinstance(shape, Picture):
                        corner = (left + shape.x, y - shape.y - shape.height)
                        canvas.drawImage(
                            ImageReader(io.BytesIO(shape.png)), *corner, shape.width, shape.height
                        )
                    else:
                        _draw(canvas, shape, left, y)
            canvas.showPage()
        canvas.save()
        return output.getvalue()


def _write(canvas: Canvas, fonts: Fonts, words: Words, left: float, top: float) -> None:
    line, style = fonts.clean(words.text), words.style
    if not line:
        return
    back = _ANCHOR[words.align] * fonts.width(line, style)
    cos, sin = math.cos(math.radians(words.angle)), math.sin(math.radians(words.angle))
    x, y = left + words.x - back * cos, top - words.y - back * sin
    text = canvas.beginText(x, y)
    if words.angle:
        text.setTextTransform(cos, sin, -sin, cos, x, y)
    for font, run in fonts.runs(line, style):
        text.setFont(font.fontName, style.size)
        text.textOut(run)
    with _opacity(canvas, words.opacity):
        canvas.addLiteral(f"{_rgb(style.colour)} rg")
        canvas.drawText(text)


def _draw(canvas: Canvas, outline: Outline, left: float, top: float) -> None:
    """Writes the operators itself: ReportLab's path objects cost several times as much per point."""
    code = ["q"]
    if outline.stroke:
        code.append(f"{_rgb(outline.stroke)} RG {outline.weight:g} w")
    if outline.fill:
        code.append(f"{_rgb(outline.fill)} rg")
    if outline.dashed:
        code.append("[3 2] 0 d")
    for path in outline.paths:
        first, *rest = (f"{left + x:.2f} {top - y:.2f}" for x, y in path)
        code.append(f"{first} m " + "".join(f"{point} l\n" for point in rest) + "h" * outline.closed)
    code.append(("B" if outline.stroke and outline.fill else "f" if outline.fill else "S") + " Q")
    with _opacity(canvas, outline.opacity):
        if outline.paths:
            canvas.addLiteral("\n".join(code))


@contextmanager
def _opacity(canvas: Canvas, opacity: float) -> Iterator[None]:
    if opacity < 1:
        canvas.saveState()
        canvas.setFillAlpha(opacity)
    yield
    if opacity < 1:
        canvas.restoreState()


def _rgb(colour: str) -> str:
    return " ".join(f"{channel / 255:.3f}" for channel in bytes.fromhex(colour[1:]))
