"""Arrangements of blocks that several apps use."""

from collections.abc import Mapping, Sequence

from chromlims.web.formatting import NO_VALUE
from reports.blocks import Block, Cell, Facts, Section, Table, Text


def counted_table(
    title: str, header: Sequence[str], rows: Sequence[Sequence[Cell]], total: int = 0
) -> Section:
    """A counted list. `total` is for one of which `rows` are only the first."""
    body: list[Block] = [Table(header, rows) if rows else Text("None.", "muted")]
    if total > len(rows):
        body.append(Text(f"And {total - len(rows)} more.", "muted"))
    return Section(f"{title} ({total or len(rows)})", body)


def known_facts(stated: Mapping[str, Cell | None]) -> Facts:
    """Less those that have no value."""
    return Facts([(name, value) for name, value in stated.items() if value and value != NO_VALUE])
