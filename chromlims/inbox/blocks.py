"""These blocks show an arrival, and warn of watched folders that cannot be read."""

import os
from collections.abc import Iterator

from chromlims.inbox import watcher
from chromlims.inbox.models import Arrival
from chromlims.web.formatting import NO_VALUE, format_datetime
from chromlims.web.pages import link
from reports.blocks import Block, Cell, Facts, Text
from wording import coded, gettext


def arrival_status(arrival: Arrival) -> Text:
    if arrival.injection:
        return Text(gettext("In {sequence}", sequence=arrival.injection.sequence), "good")
    return Text(gettext("Excluded"), "muted") if arrival.excluded else Text(gettext("Waiting"), "warn")


def arrival_blocks(arrival: Arrival) -> list[Block]:
    facts: dict[str, Cell | None] = {
        gettext("Instrument"): link(arrival.instrument),
        gettext("Name in the file"): arrival.stated_name,
        gettext("Acquired or written"): format_datetime(arrival.ran_at),
        gettext("Arrived"): format_datetime(arrival.arrived_at),
        gettext("SHA-256"): arrival.file.sha256 if arrival.file else None,
        gettext("Sequence"): link(arrival.injection.sequence) if arrival.injection else None,
        gettext("Excluded because"): arrival.excluded,
    }
    blocks: list[Block] = [Text(arrival.note_message, "warn")] if arrival.note else []
    blocks.append(Facts([(name, value or NO_VALUE) for name, value in facts.items()]))
    return blocks


def folder_warnings() -> Iterator[Block]:
    for instrument in watcher.watched_instruments():
        try:
            os.scandir(watcher.folder_of(instrument)).close()
        except OSError as error:
            warning = coded(
                "watched_folder_unreadable",
                "No files arrive from {instrument}, because the folder {folder} cannot be read: {cause}.",
                instrument=instrument,
                folder=error.filename,
                cause=error.strerror,
            )
            yield Text(warning, "bad")
