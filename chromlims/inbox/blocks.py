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
    if arrival.copy_of_id:
        return Text(gettext("Copy"), "muted")
    if arrival.injection and arrival.is_in_void_sequence:
        return Text(gettext("In {sequence}, which is void", sequence=arrival.injection.sequence), "muted")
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
    blocks += _other_copies(arrival)
    blocks.append(Facts([(name, value or NO_VALUE) for name, value in facts.items()]))
    return blocks


def _other_copies(arrival: Arrival) -> Iterator[Text]:
    if arrival.copy_of:
        words = coded("arrival_is_copy", "Another copy stands for this injection. Open that one.")
        yield Text(words, "muted", arrival.copy_of.get_absolute_url())
    elif complete := arrival.completions.first():
        words = coded("arrival_was_completed", "This copy is incomplete. Open the longer one.")
        yield Text(words, "bad", complete.get_absolute_url())
    for copy in arrival.copies.all():
        words = gettext("Another copy of it arrived on {time}.", time=format_datetime(copy.arrived_at))
        yield Text(words, "muted", copy.get_absolute_url())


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
