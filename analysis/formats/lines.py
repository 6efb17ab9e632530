"""Decoded text is split into lines, and a line into cells."""

import csv
from collections.abc import Iterator
from itertools import islice

from analysis.errors import InputError
from analysis.formats import limits
from wording import Message, coded

DELIMITERS = "\t;,|"  # in order of trust: a comma may be a decimal mark


def lines(text: str, start: int = 0, end: int | None = None) -> Iterator[tuple[int, str]]:
    """Yield each line with its offset, without splitting the megabytes that follow a header."""
    end = len(text) if end is None else end
    while start < end:
        stop = text.find("\n", start, end)
        stop = end if stop < 0 else stop
        yield start, text[start:stop]
        start = stop + 1


def header_lines(text: str, start: int = 0, end: int | None = None) -> Iterator[tuple[int, str]]:
    """The lines are given with their offsets, but only as far as a header may reach."""
    for offset, line in islice(lines(text, start, end), limits.MAX_HEADER_LINES):
        if offset - start > limits.MAX_HEADER_CHARS:
            return
        yield offset, line


def line_number(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def at_line(line: int, cause: Message) -> Message:
    return coded("at_line", "Line {line}: {cause}", line=line, cause=cause)


def at_cell(line: int, column: str, cause: Message) -> Message:
    return coded("at_cell", "Line {line}, {column}: {cause}", line=line, column=column, cause=cause)


def split(line: str, delimiter: str) -> list[str]:
    """Return one line's cells, without the empty ones that spreadsheets pad it with.

    " " is any white space.
    """
    if len(line) > limits.MAX_LINE_CHARS:
        raise InputError(
            coded(
                "line_too_long",
                "A line is longer than the limit of {limit:,} characters.",
                limit=limits.MAX_LINE_CHARS,
            )
        )
    if '"' in line:
        line = " ".join(line.split()) if delimiter == " " else line
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(None if delimiter == " " else delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells
