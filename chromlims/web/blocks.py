"""These arrangements of display blocks are used by several apps."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

from chromlims.web.formatting import NO_VALUE
from reports.blocks import Block, Cell, Facts, Section, Table, Text
from wording import gettext, ngettext

_Label = TypeVar("_Label", bound=str)  # a mapping with Message keys is no Mapping[str, ...] to mypy


def counted_table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[Cell]], total: int = 0
) -> Section:
    """Return a table with its row count in the heading. Give `total` if `rows` are only the first."""
    body: list[Block] = [Table(header, rows) if rows else Text(gettext("None."), "muted")]
    if total > len(rows):
        body.append(Text(ngettext("And {count} more.", "And {count} more.", total - len(rows)), "muted"))
    return Section(gettext("{title} ({count})", title=title, count=total or len(rows)), body)


def known_facts(stated: Mapping[_Label, Cell | None]) -> Facts:
    """Return a Facts block, leaving out the facts that have no value."""
    return Facts([(name, value) for name, value in stated.items() if value and value != NO_VALUE])
