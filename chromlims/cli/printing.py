"""These functions print lines and tables on a terminal."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TextIO

from wording import Message, gettext

if TYPE_CHECKING:
    from chromlims.audit.verification import Report

_LEAST_LABEL_WIDTH = 12
_UNBOUNDED = 10_000  # columns: a terminal may fold a long line, but no digit is ever cut off


def format_number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def format_range(low: float, high: float, form: str) -> Message:
    return gettext("{min} to {max}", min=format(low, form), max=format(high, form))


def _printable(text: str) -> str:
    """Word a message, and replace control characters: a name from a file must not control the terminal."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def print_line(line: str, file: TextIO | None = None) -> None:
    print(_printable(line), file=file)


def print_verification(report: "Report") -> None:
    for line in (
        *report.findings,
        report.summary,
        gettext("Head of the chain: {head}", head=report.head),
    ):
        print_line(line)


def print_facts(facts: Sequence[tuple[str, str]], indent: str = "") -> None:
    """Print each label and its text on one line, with the texts lined up."""
    width = max([_LEAST_LABEL_WIDTH, *(len(str(label)) for label, _ in facts)])
    for label, text in facts:
        print_line(f"{indent}{label:<{width}}  {text}")


def print_bullets(title: str, lines: Iterable[str]) -> None:
    if lines := list(lines):
        print_line(title)
        for line in lines:
            print_line(f"- {line}")
        print()


def print_table(
    headings: Sequence[str], rows: Sequence[Sequence[str | None]], right: Sequence[str] = ()
) -> None:
    """Print a table without its empty columns.

    Cells are Text, so that a name like "[b]" is never taken for markup.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    shown = [i for i in range(len(headings)) if any(row[i] for row in rows)]
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for i in shown:
        grid.add_column(Text(_printable(headings[i])), justify="right" if headings[i] in right else "left")
    for row in rows:
        grid.add_row(*(Text(_printable(row[i] or "")) for i in shown))
    if rows:
        Console(width=_UNBOUNDED).print(grid)
        print()
