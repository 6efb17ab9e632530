"""Instrument files in, traces out. docs/formats.md lists the formats and what is assumed."""

from analysis.formats.ambiguous import Ambiguous
from analysis.formats.limits import MAX_FILE_BYTES
from analysis.formats.reader import read
from analysis.formats.sources import Source, gather, gather_path

__all__ = ["MAX_FILE_BYTES", "Ambiguous", "Source", "gather", "gather_path", "read"]
