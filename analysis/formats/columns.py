"""This module reads the block of numbers in a text export. NumPy reads it wherever it is clean."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.core.trace import Array
from analysis.errors import InputError
from analysis.formats import limits
from analysis.formats.ambiguous import Ambiguous
from analysis.formats.lines import at_line, line_number, lines, split
from analysis.formats.numbers import Mark, excerpt, is_number, parse_number, proven_mark
from wording import Message, coded

_CHUNK_CHARS = 1 << 17
_TAIL_ROWS = 20


@dataclass(frozen=True)
class Block:
    """A block is rows of `width` cells in `text[start:end]`. Its `columns` are the numbers to be read."""

    text: str
    start: int
    end: int
    delimiter: str
    width: int
    columns: Sequence[int]

    def mark(self, stated: Mark | None) -> Mark:
        """Return the decimal mark. One that the numbers prove outranks one stated for a batch of files."""
        doubtful = ""
        first_column_has_points = True
        for cells in self._rows_with_marks():
            for cell in (cells[column] for column in self.columns if column < len(cells)):
                if proven := proven_mark(cell):
                    return proven
                if is_number(cell) and ("," in cell or ("." in cell and not doubtful)):
                    doubtful = cell
            first_column_has_points &= "." in "".join(cells[self.columns[0] :][:1])
        if stated or not doubtful:
            return stated or "point"
        # 1.234 beside whole-number times may be a count, written as half of Europe does.
        if "," in doubtful or (self.delimiter != "," and not first_column_has_points):
            raise Ambiguous(
                coded(
                    "decimal_mark_ambiguous",
                    "Numbers such as “{text}” may have decimals or a thousands separator. State the "
                    "decimal mark.",
                    text=excerpt(doubtful),
                ),
                hint="decimal",
            )
        return "point"

    def read(self, decimal: Mark, notes: list[Message], *, blanks: bool = False) -> Array:
        """The array has one row per column. An empty cell is NaN if `blanks` are allowed."""
        limits.check_channels(len(self.columns) - 1)
        signals = max(1, len(self.columns) - 1)
        if (self.end - self.start) > limits.MAX_POINTS:
            limits.check_points((self.text.count("\n", self.start, self.end) - 1) * signals)
        parts = [np.empty((0, len(self.columns)))]
        for start, end in self._chunks():
            part = self._read_with_numpy(self.text[start:end], decimal)
            parts.append(self._read_cell_by_cell(start, end, decimal, blanks) if part is None else part)
        self._check_last_line(notes)
        return np.concatenate(parts).T

    def _chunks(self) -> Iterator[tuple[int, int]]:
        start = self.start
        while start < self.end:
            end = self.text.find("\n", start + _CHUNK_CHARS, self.end) + 1 or self.end
            yield start, end
            start = end

    def _rows_with_marks(self) -> Iterator[list[str]]:
        for start, end in self._chunks():
            chunk = self.text[start:end]
            if "." in chunk or ("," in chunk and (self.delimiter != "," or '"' in chunk)):
                yield from (cells for _, line in lines(chunk) if (cells := split(line, self.delimiter)))

    def _read_with_numpy(self, chunk: str, decimal: Mark) -> Array | None:
        """NumPy reads the chunk. The result is None wherever it could differ from reading cell by cell."""
        if not chunk.strip():
            return np.empty((0, len(self.columns)))
        if len(chunk) > _CHUNK_CHARS + limits.MAX_LINE_CHARS or not chunk.isascii():
            return None
        delimiter = self.delimiter
        if chunk.startswith('"'):  # every cell in quotes; decoded text has no zero byte of its own
            chunk = f"\n{chunk}\n".replace(f'"{delimiter}"', "\0").replace('\n"', "\n").replace('"\n', "\n")
            delimiter = "\0"
        if '"' in chunk:
            return None
        if decimal == "comma":
            if "." in chunk or delimiter == ",":
                return None
            chunk = chunk.replace(",", ".")
        if chunk.endswith(delimiter + "\n"):
            chunk = chunk.replace(delimiter + "\n", "\n")
        every_column = len(self.columns) == self.width
        if not every_column and (delimiter == " " or self.width - 1 not in self.columns):
            return None
        try:
            values = np.loadtxt(
                [*chunk.split("\n"), delimiter.join("0" * self.width)],  # holds the rest to the width
                delimiter=None if delimiter == " " else delimiter,
                comments=None,
                usecols=None if every_column else self.columns,
                ndmin=2,
            )[:-1]
        except ValueError:
            return None
        if not every_column and chunk.count(delimiter) != (self.width - 1) * len(values):
            return None
        if not np.isfinite(values).all():
            return None
        return values[:, self.columns] if every_column else values

    def _read_cell_by_cell(self, start: int, end: int, decimal: Mark, blanks: bool) -> Array:
        values = []
        for offset, line in lines(self.text, start, end):
            try:
                cells = split(line, self.delimiter)
                if not cells:
                    continue
                if len(cells) > self.width:
                    raise InputError(
                        coded(
                            "too_many_cells",
                            "It has {found} values, but should have {expected}.",
                            found=len(cells),
                            expected=self.width,
                        )
                    )
                cells += [""] * (self.width - len(cells))
                self._check_spill(cells)
                for cell in (cells[column] for column in self.columns):
                    if not cell and not blanks:
                        raise InputError(
                            coded("cell_value_missing", "A value is missing. The file may be truncated.")
                        )
                    values.append(parse_number(cell, decimal) if cell else np.nan)
            except InputError as error:
                raise InputError(at_line(line_number(self.text, offset), error.message)) from None
        return np.array(values, dtype=np.float64).reshape(-1, len(self.columns))

    def _check_spill(self, cells: list[str]) -> None:
        """An unquoted 1,234 reads as 1 if an empty column of remarks is there to take the rest."""
        last = max(self.columns)
        if self.delimiter == "," and last + 1 < len(cells) and re.fullmatch(r"\d+(\.\d*)?", cells[last + 1]):
            raise InputError(
                coded(
                    "comma_splits_number",
                    "A comma seems to split the number “{text}”.",
                    text=excerpt(",".join(cells[last : last + 2])),
                )
            )

    def _check_last_line(self, notes: list[Message]) -> None:
        """A file cut inside its last number still has the right count of points."""
        if self.end < len(self.text) or self.start >= self.end or not re.search(r"[\d.,]", self.text[-1]):
            return
        tail = self.text[max(self.start, self.end - limits.MAX_LINE_CHARS) :].rsplit("\n", _TAIL_ROWS + 1)[1:]
        cells = [row[-1] for line in tail if (row := split(line, self.delimiter))]
        if len(cells) > _TAIL_ROWS // 2 and _cut_short(cells[-1], cells[:-1]):
            raise InputError(
                coded(
                    "stops_inside_number",
                    "The file is truncated: it stops inside the number “{text}”.",
                    text=excerpt(cells[-1]),
                )
            )
        notes.append(
            coded("last_line_unended", "The last line has no line end, so the file may have been cut short.")
        )


def _cut_short(last: str, earlier: list[str]) -> bool:
    """Return whether a number lacks the decimals, the exponent or most of the size of those before it."""
    endings = {_ending(cell) for cell in earlier}
    if len(endings) > 1:
        return False
    if endings != {0}:
        return _ending(last) < endings.pop() and any(re.search(r"[.,]\d*0$", cell) for cell in earlier)
    sizes = [abs(int(cell)) for cell in (*earlier, last) if re.fullmatch(r"-?[0-9]{1,18}", cell)]
    return len(sizes) > len(earlier) and 5 * sizes[-1] < min(sizes[:-1]) and min(sizes[:-1]) >= 100


def _ending(number: str) -> int:
    """Return the characters from the decimal mark on."""
    match = re.search(r"[.,][^.,]*$", number)
    return len(match[0]) if match else 0
