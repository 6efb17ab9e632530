"""The watcher imports each finished file of the watched folders, once."""

import logging
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from analysis.formats.sources import EMPTY_FILE, Source, gather_path
from chromlims.audit import trail
from chromlims.audit.files import StorageError
from chromlims.errors import Refused
from chromlims.inbox import folders, services
from chromlims.lab.models import Instrument, Laboratory
from wording import coded

log = logging.getLogger(__name__)
_UNFINISHED_WAIT_FACTOR = 20  # times the usual wait, for a file that looks unfinished
FAILED = coded(
    "import_failed",
    "It could not be imported. ChromLIMS will try again from time to time. The server's log gives the "
    "reason.",
)
_STILL_OPEN = coded("file_still_open", "It was still open for writing, so it may be unfinished.")
_ENDS_WITHIN_LINE = coded(
    "file_ends_within_line", "It ends in the middle of a line, so it may be unfinished."
)
_YEAR_9000 = 2.2e11  # in seconds: an instrument's clock can say anything


@dataclass
class _ItemState:
    item: folders.FolderItem
    since: float  # by our own clock: the instrument's may be wrong
    doubtful: bool = False
    done: bool = False


def watched_instruments() -> list[Instrument]:
    return list(Instrument.objects.filter(retired=False).exclude(watched_folder=""))


def folder_of(instrument: Instrument) -> Path:
    return settings.WATCH_ROOT / instrument.watched_folder


class Watcher:
    """The watcher keeps nothing on disk.

    After a restart it reads each file again, and knows it by its bytes.
    """

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._seen: dict[int, dict[str, _ItemState]] = {}

    def poll(self) -> None:
        for instrument in watched_instruments():
            folder = folder_of(instrument)
            try:
                if settings.WATCH_ROOT.is_relative_to(settings.LAB_HOME):  # elsewhere it may be a lost mount
                    folder.mkdir(parents=True, exist_ok=True)
                with (
                    trail.with_origin(f"folder {instrument.watched_folder}"),
                    timezone.override(Laboratory.objects.get().zone),
                ):
                    self._poll(instrument, folder)
            except (OSError, Refused) as error:
                log.warning(
                    "The folder of %s was not imported, and will be tried again: %s", instrument, error
                )
        services.assign_uploaded()

    def _poll(self, instrument: Instrument, folder: Path) -> None:
        before, found = self._seen.get(instrument.pk, {}), folders.list_items(folder)
        now = self._clock()
        seen = self._seen[instrument.pk] = {
            name: before[name] if name in before and before[name].item == item else _ItemState(item, now)
            for name, item in sorted(found.items(), key=lambda named: (named[1].written, named[0]))
        }
        for name, state in seen.items():
            still = (now - state.since) / settings.WATCH_SETTLE_SECONDS
            if state.done or still < (_UNFINISHED_WAIT_FACTOR if state.doubtful else 1):
                continue
            waited_longest = still >= _UNFINISHED_WAIT_FACTOR
            try:
                state.done = _import_item(instrument, folder, name, state.item, waited_longest=waited_longest)
                state.doubtful = not state.done
            except StorageError as error:
                log.warning("%s of %s was not imported, and will be tried again: %s", name, instrument, error)
                continue
            except Exception:  # whatever one file does, the others must still arrive
                log.exception("%s of %s was not imported, and will be tried again.", name, instrument)
                if waited_longest:
                    failed = Source(name, b"", FAILED)
                    services.record_arrival(
                        instrument, failed, services.read_file_details(failed), timezone.now()
                    )
                    state.doubtful = True
            if waited_longest:
                state.since = now


def _import_item(
    instrument: Instrument, folder: Path, name: str, item: folders.FolderItem, *, waited_longest: bool
) -> bool:
    """Import an item, or return False to try again. After the longest wait, an unfinished one is taken."""
    is_open = not item.fault and item.is_open
    if is_open and not waited_longest:
        return False
    sources = [Source(name, b"", item.fault)] if item.fault else _sources(folder, name)
    new = [(s, services.read_file_details(s)) for s in sources if not services.has_arrived(instrument, s)]
    if not waited_longest and any(details["read_error"] or _ends_abruptly(source) for source, details in new):
        return False
    if new and not item.is_current(folder, name):
        return False
    written = datetime.fromtimestamp(item.written, UTC) if 0 < item.written < _YEAR_9000 else timezone.now()
    for source, details in new:
        doubt = _STILL_OPEN if is_open else _ENDS_WITHIN_LINE if _ends_abruptly(source) else None
        services.record_arrival(instrument, source, details, written, doubt)
    return not any(source.error for source in sources)  # a share or a permission may come back


def _sources(folder: Path, name: str) -> list[Source]:
    path = folder / name
    named = (replace(s, name=name + s.name.removeprefix(str(path))) for s in gather_path(path))
    return [
        # Empty files have no bytes to be told apart by, and each may be an aborted injection.
        source if source.data or source.error else replace(source, error=EMPTY_FILE)
        for source in named
        # A .D folder within this one is an item of its own, and may not be finished.
        if source.name == name or not os.path.isdir(folder / source.name)  # noqa: PTH112 (never raises)
    ]


def _ends_abruptly(source: Source) -> bool:
    """Tell whether a text file stops within a line. It would still read, as a shorter trace."""
    return bool(re.search(rb'[\r\n][-+\d.,;eE\t "\0]*[-\d.,;\t"]\0?\Z', source.data[-200:]))
