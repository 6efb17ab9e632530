"""PDF documents: plain data in, bytes out. No Django."""

from reports.certificate import render_certificate
from reports.fonts import UnprintableError, check_printable
from reports.report import render_report

__all__ = ["UnprintableError", "check_printable", "render_certificate", "render_report"]
