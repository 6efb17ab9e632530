"""ChemStation's 3D export is a table whose headings are an empty cell, and then the wavelengths."""

import re
from itertools import pairwise, takewhile

from analysis.core.trace import Hints, Recording, Trace
from analysis.formats import checks, units
from analysis.formats.columns import Block
from analysis.formats.lines import header_lines, split
from analysis.formats.numbers import is_number, parse_number, proven_mark
from wording import Message

_READER = "Wavelength table 1"

_LOWEST_NM, _HIGHEST_NM = 180, 1100  # the reach of diode arrays


def recognises(head: str) -> bool:
    return bool(_heading_line(head))


def _heading_line(text: str) -> str:
    """Return the row of wavelengths, which may stand under a title but not under numbers."""
    titles = takewhile(
        lambda line: not re.match(r'[ "]*-?\d', line), (line for _, line in header_lines(text))
    )
    found = next((line for line in titles if _wavelengths(line)[1]), "")
    # In a table that only begins one column late, the next row has no time either.
    following = text[text.find(found) + len(found) :][:1000].lstrip("\n")
    return found if re.match(r'[ "]*-?\.?\d', following) else ""


def _wavelengths(line: str) -> tuple[str, list[float]]:
    """Return the delimiter and the wavelengths. There are none if the line is anything else."""
    delimiter = line.removeprefix('""')[:1]
    cells = split(line, delimiter)[1:] if delimiter in ("\t", ";", ",") else []
    if len(cells) < 2 or not all(map(is_number, cells)):
        return delimiter, []
    nms = [parse_number(cell, proven_mark(cell) or ("comma" if "," in cell else "point")) for cell in cells]
    is_axis = nms[0] >= _LOWEST_NM and nms[-1] <= _HIGHEST_NM and all(a < b for a, b in pairwise(nms))
    return delimiter, nms if is_axis else []


def read(text: str, hints: Hints) -> Recording:
    line = _heading_line(text)
    delimiter, nms = _wavelengths(line)
    notes: list[Message] = []
    start, width = min(text.index(line) + len(line) + 1, len(text)), 1 + len(nms)
    block = Block(text, start, len(text), delimiter, width, range(width))
    times, *signals = block.read(block.mark(hints.decimal), notes)
    minutes = units.to_minutes(checks.printed_times(times, notes), None, hints, notes)
    traces = [Trace(minutes, signal, f"{nm:g} nm", "", nm) for nm, signal in zip(nms, signals, strict=True)]
    checks.note_gaps(traces[0], notes)
    return Recording(tuple(traces), _READER, notes=tuple(notes))
