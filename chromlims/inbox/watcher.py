"""Imports each finished file of the watched folders, once."""

import logging
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from django.conf import settings
from django.utils import timezone

from analysis.formats import Source, gather_path
from chromlims.audit import trail
from chromlims.errors import Refused
from chromlims.inbox import folders, services
from chromlims.lab.models import Instrument, Laboratory

log = logging.getLogger(__name__)
PATIENCE = 20  # times the usual wait, for a file that looks unfinished


@dataclass
class _Seen:
    unit: folders.Unit
    since: float  # by our own clock: the instrument's may be wrong
    doubtful: bool = False
    done: bool = False


def watched() -> list[Instrument]:
    return list(Instrument.objects.filter(retired=False).exclude(watched_folder=""))


def folder_of(instrument: Instrument) -> Path:
    return settings.WATCH_ROOT / instrument.watched_folder


class Watcher:
    """It keeps nothing on disk. After a restart it reads each file again, and knows it by its bytes."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._seen: dict[int, dict[str, _Seen]] = {}

    def poll(self) -> None:
        for instrument in watched():
            folder = folder_of(instrument)
            try:
                if settings.WATCH_ROOT.is_relative_to(settings.LAB_HOME):  # elsewhere it may be a lost mount
                    folder.mkdir(parents=True, exist_ok=True)
                with (
                    trail.originating(f"folder {instrument.watched_folder}"),
                    timezone.override(Laboratory.objects.get().zone),
                ):
                    self._poll(instrument, folder)
            except (OSError, Refused) as error:
                log.warning(
                    "The folder of %s was not imported, and will be tried again: %s", instrument, error
                )
        services.settle_uploaded()

    def _poll(self, instrument: Instrument, folder: Path) -> None:
        before, found = self._seen.get(instrument.pk, {}), folders.units(folder)
        now = self._clock()
        seen = self._seen[instrument.pk] = {
            name: before[name] if name in before and before[name].unit == unit else _Seen(unit, now)
            for name, unit in sorted(found.items(), key=lambda item: (item[1].written, item[0]))
        }
        for name, state in seen.items():
            still = (now - state.since) / settings.WATCH_SETTLE_SECONDS
            if not state.done and still >= (PATIENCE if state.doubtful else 1):
                state.done = _import(instrument, folder, name, state.unit, at_last=still >= PATIENCE)
                state.doubtful = not state.done


def _import(instrument: Instrument, folder: Path, name: str, unit: folders.Unit, *, at_last: bool) -> bool:
    """False if it may be unfinished. `at_last` takes it even so: a broken file must be seen too."""
    if unit.has_link:
        sources = [Source(name, b"", "It is a link, or no ordinary file.")]
    elif unit.is_open and not at_last:
        return False
    else:
        path = folder / name
        sources = [replace(s, name=name + s.name.removeprefix(str(path))) for s in gather_path(path)]
    new = [(s, services.what_it_says(s)) for s in sources if not services.has_arrived(instrument, s)]
    if not at_last and any(said["read_error"] or _ends_abruptly(source) for source, said in new):
        return False
    if new and not unit.is_current():
        return False
    for source, said in new:
        services.take_in(instrument, source, said, datetime.fromtimestamp(unit.written, UTC))
    return True


def _ends_abruptly(source: Source) -> bool:
    """A text that stops in the middle of a line still reads, as a shorter run."""
    return bool(re.search(rb"\n[-+\d.,;eE\t \0]*[\d.,;-]\0?\Z", source.data[-200:]))
