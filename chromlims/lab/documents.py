"""This module puts reports on the lab's letterhead."""

from collections.abc import Iterable, Sequence

from django.conf import settings

from chromlims.lab.models import Laboratory
from reports.blocks import Block, Section
from reports.report import render_report


def report_pdf(title: str, subtitle: str, blocks: Iterable[Block], marks: Sequence[str] = ()) -> bytes:
    """Render the blocks as a PDF with the lab's name, logo and paper size."""
    lab = Laboratory.objects.get()
    return render_report(
        title,
        subtitle,
        [block if isinstance(block, Section) else Section("", [block]) for block in blocks],
        laboratory=lab.name,
        logo=lab.logo_png,
        paper=lab.paper,
        marks=[*lab.watermarks, *marks],
        fallback_fonts=settings.FALLBACK_FONTS,
    )
