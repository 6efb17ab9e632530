"""These blocks show an arrival, and warn of watched folders that cannot be read."""

import os
from collections.abc import Iterator

from chromlims.inbox import watcher
from chromlims.inbox.models import Arrival
from chromlims.web.formatting import NO_VALUE, format_datetime
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Facts, Text


def arrival_status(arrival: Arrival) -> Text:
    if arrival.injection:
        return Text(f"In {arrival.injection.sequence}", "good")
    return Text("Excluded", "muted") if arrival.excluded else Text("Waiting", "warn")


def arrival_blocks(arrival: Arrival) -> list[Block]:
    facts: dict[str, Cell | None] = {
        "Instrument": link(arrival.instrument),
        "Name in the file": arrival.stated_name,
        "Acquired or written": format_datetime(arrival.ran_at),
        "Arrived": format_datetime(arrival.arrived_at),
        "SHA-256": arrival.file.sha256 if arrival.file else None,
        "Sequence": link(arrival.injection.sequence) if arrival.injection else None,
        "Excluded because": arrival.excluded,
    }
    blocks: list[Block] = [Text(arrival.note, "warn")] if arrival.note else []
    blocks.append(Facts([(name, value or NO_VALUE) for name, value in facts.items()]))
    return blocks


def folder_warnings() -> Iterator[Block]:
    for instrument in watcher.watched_instruments():
        try:
            os.scandir(watcher.folder_of(instrument)).close()
        except OSError as error:
            yield Text(f"Nothing arrives from {instrument}: {error.filename}: {error.strerror}.", "bad")
