"""The readers turn instrument files into traces. docs/formats.md lists the formats and what is assumed."""

from analysis.formats.reader import read

__all__ = ["read"]
