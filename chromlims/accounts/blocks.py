from collections.abc import Iterable

from chromlims.accounts.models import Signature
from reports.blocks import Block, Section, Table, Text


def signature_section(signatures: Iterable[Signature]) -> list[Block]:
    """Nothing where nothing is signed."""
    rows: list[list[str | Text]] = [
        [
            Text(f"VOID: {s.get_meaning_display()}", "bad") if s.is_void else s.get_meaning_display(),
            s.printed_name,
            s.when,
            s.record_label,
            f"Voided: {s.voiding.reason}" if s.is_void else s.statement,
        ]
        for s in signatures
    ]
    table = Table(["Meaning", "Name", "Signed", "Record", "Statement"], rows)
    return [Section("Signatures", [table])] if rows else []
