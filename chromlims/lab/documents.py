from collections.abc import Iterable, Sequence

from django.conf import settings

from chromlims.lab.models import Laboratory
from reports.blocks import Block, Section
from reports.report import render_report


def report_pdf(title: str, subtitle: str, blocks: Iterable[Block], marks: Sequence[str] = ()) -> bytes:
    """On the lab's paper, under its name."""
    lab = Laboratory.objects.get()
    return render_report(
        title,
        subtitle,
        [block if isinstance(block, Section) else Section("", [block]) for block in blocks],
        laboratory=lab.name,
        logo=lab.logo_png,
        paper=lab.paper,
        marks=[*lab.marks, *marks],
        fallback_fonts=settings.FALLBACK_FONTS,
    )
