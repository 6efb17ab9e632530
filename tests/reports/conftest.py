import io
from dataclasses import dataclass

import pytest
from pypdf import PdfReader
from pypdf.generic import ContentStream

from reports.blocks import Section
from reports.report import render_report


@dataclass
class Run:
    text: str
    x: float
    y: float


class Pdf:
    """A PDF, read back."""

    def __init__(self, data):
        self.reader = PdfReader(io.BytesIO(data), strict=True)
        self.pages, self.runs = [], []
        for page in self.reader.pages:
            runs = []

            def visit(text, _cm, tm, _font, _size, runs=runs):
                if text.strip():
                    runs.append(Run(text.strip(), tm[4], tm[5]))

            self.pages.append(" ".join(page.extract_text(visitor_text=visit).split()))
            self.runs.append(runs)
        self.text = " ".join(self.pages)

    def find(self, text, page=0):
        return next(run for run in self.runs[page] if run.text == text)

    def operations(self, page=0):
        return ContentStream(self.reader.pages[page].get_contents(), self.reader).operations

    def anchors(self, page=0):
        """Where each line of text starts."""
        return [(float(args[4]), float(args[5])) for args, name in self.operations(page) if name == b"Tm"]


@pytest.fixture
def read():
    return Pdf


@pytest.fixture
def printed():
    def render(*blocks, **options):
        return Pdf(render_report("Report", "", [Section("Part", blocks)], laboratory="Lab", **options))

    return render
