"""These arrangements of display blocks are used by several apps."""

from collections.abc import Mapping, Sequence

from chromlims.web.formatting import NO_VALUE
from reports.blocks import Block, Cell, Facts, Section, Table, Text


def counted_table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[Cell]], total: int = 0
) -> Section:
    """Return a table with its row count in the heading. Give `total` if `rows` are only the first."""
    body: list[Block] = [Table(header, rows) if rows else Text("None.", "muted")]
    if total > len(rows):
        body.append(Text(f"And {total - len(rows)} more.", "muted"))
    return Section(f"{title} ({total or len(rows)})", body)


def known_facts(stated: Mapping[str, Cell | None]) -> Facts:
    """Return a Facts block, leaving out the facts that have no value."""
    return Facts([(name, value) for name, value in stated.items() if value and value != NO_VALUE])
