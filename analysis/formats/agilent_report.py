"""The peak tables in ChemStation's Report.TXT are fixed columns under a ruler of dashes and bars."""

import re
from itertools import pairwise

from analysis.core.trace import VendorPeak
from analysis.formats.fields import key
from analysis.formats.numbers import is_number, parse_number, proven_mark

_SIGNAL = re.compile(r"^ *Signal +\d+ *: *(.*)$", re.MULTILINE)
_RULER = re.compile(r" *(-+\|)+-* *")


def peak_tables(report: str) -> list[tuple[str, tuple[VendorPeak, ...]]]:
    """Return each signal's description with its peaks, in the signal's unit and that unit × s."""
    parts = _SIGNAL.split(report)
    return [(signal, _peaks(body.split("\n"))) for signal, body in zip(parts[1::2], parts[2::2], strict=True)]


def _peaks(lines: list[str]) -> tuple[VendorPeak, ...]:
    top = next((i for i, line in enumerate(lines) if i > 1 and _RULER.fullmatch(line)), None)
    if top is None:
        return ()
    edges = [0, *(bar.end() for bar in re.finditer(r"\|", lines[top])), None]

    def cells(line: str) -> list[str]:
        return [line[start:end].strip() for start, end in pairwise(edges)]

    columns: dict[str, int] = {}
    for i, (name, unit) in enumerate(zip(cells(lines[top - 2]), cells(lines[top - 1]), strict=True)):
        if key(name) != "area" or "*s" in unit:  # not the percentage, which has the same name
            columns.setdefault(key(name), i)
    peaks = []
    for line in lines[top + 1 :]:
        if line.lstrip().startswith(("Totals", "===")):
            break
        row = cells(line)
        record = {name: row[i] for name, i in columns.items()}
        rt_min, area, height = (_number(record.get(name, "")) for name in ("rettime", "area", "height"))
        if rt_min is not None and (area, height) != (None, None):  # a compound not found has dashes
            peaks.append(VendorPeak(rt_min, area, height, record.get("name", "").strip("?")))
    return tuple(peaks)


def _number(cell: str) -> float | None:
    # Reports have no thousands separators, so any comma is a decimal mark.
    cell = cell.replace(",", ".")
    return parse_number(cell, "point") if is_number(cell) and proven_mark(cell) != "comma" else None
