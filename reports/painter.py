"""This module draws laid-out pages on a ReportLab canvas."""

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
from reports.shapes import ImageShape, PathShape, Strip, TextShape
from wording.languages import active_language

# ASCII85 only makes streams larger, and its encoder is slow. ReportLab has no switch per document.
rl_config.useA85 = 0

Page = list[tuple[float, Strip]]  # each strip with its distance from the paper's top edge

_ALIGN_FRACTION = {"left": 0.0, "centre": 0.5, "right": 1.0}


class _UndatedInfo(PDFInfo):
    """This metadata has no date. In invariant mode, ReportLab would date the PDF 1 January 2000."""

    def format(self, document: PDFDocument) -> bytes:
        fields = {"Title": self.title, "Author": self.author, "Creator": "ChromLIMS", "Producer": "ReportLab"}
        return PDFDictionary({name: PDFString(value) for name, value in fields.items()}).format(document)


def draw_pdf(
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
            lang=active_language(),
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
                    if isinstance(shape, TextShape):
                        _draw_text(canvas, fonts, shape, left, y)
                    elif isinstance(shape, ImageShape):
                        corner = (left + shape.x, y - shape.y - shape.height)
                        canvas.drawImage(
                            ImageReader(io.BytesIO(shape.png)), *corner, shape.width, shape.height
                        )
                    else:
                        _draw_path(canvas, shape, left, y)
            canvas.showPage()
        canvas.save()
        return output.getvalue()


def _draw_text(canvas: Canvas, fonts: Fonts, shape: TextShape, left: float, top: float) -> None:
    line, style = fonts.printable(shape.text), shape.style
    if not line:
        return
    back = _ALIGN_FRACTION[shape.align] * fonts.width(line, style)
    cos, sin = math.cos(math.radians(shape.angle)), math.sin(math.radians(shape.angle))
    x, y = left + shape.x - back * cos, top - shape.y - back * sin
    text = canvas.beginText(x, y)
    if shape.angle:
        text.setTextTransform(cos, sin, -sin, cos, x, y)
    for font, run in fonts.split_by_font(line, style):
        text.setFont(font.fontName, style.size)
        text.textOut(run)
    with _opacity(canvas, shape.opacity):
        canvas.addLiteral(f"{_rgb(style.colour)} rg")
        canvas.drawText(text)


def _draw_path(canvas: Canvas, shape: PathShape, left: float, top: float) -> None:
    """Writes a path's PDF operators directly: ReportLab's path objects are several times slower."""
    code = ["q"]
    if shape.stroke:
        code.append(f"{_rgb(shape.stroke)} RG {shape.weight:g} w")
    if shape.fill:
        code.append(f"{_rgb(shape.fill)} rg")
    if shape.dashed:
        code.append("[3 2] 0 d")
    for path in shape.paths:
        first, *rest = (f"{left + x:.2f} {top - y:.2f}" for x, y in path)
        close = "h" if shape.closed else ""
        code.append(f"{first} m " + "".join(f"{point} l\n" for point in rest) + close)
    if shape.fill and shape.stroke:
        code.append("B Q")
    elif shape.fill:
        code.append("f Q")
    else:
        code.append("S Q")
    with _opacity(canvas, shape.opacity):
        if shape.paths:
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
