"""What lies in an instrument's folder, and whether its writer can have finished."""

import errno
import os
import re
import signal
import sys
from dataclasses import dataclass, field
from pathlib import Path

from analysis.formats.sources import d_folder, is_agilent_companion, is_litter

_DRAFT = re.compile(r"(^|/)[.~][^/]*(/|$)|\.(tmp|temp|part|partial|filepart|crdownload|lock)$", re.IGNORECASE)


@dataclass
class Unit:
    """A file, or a .D folder, as it is now. Two that are equal have not changed in between."""

    files: dict[Path, tuple[int, int]] = field(default_factory=dict)  # size, and time written in ns
    has_link: bool = False

    @property
    def written(self) -> float:
        return max(written for _, written in self.files.values()) / 1e9

    def is_current(self) -> bool:
        """Nothing was written while it was being read."""
        try:
            return all(_stamp(path) == stamp for path, stamp in self.files.items())
        except OSError:
            return False

    @property
    def is_open(self) -> bool:
        return any(map(_is_being_written, self.files))


def _stamp(path: Path) -> tuple[int, int]:
    status = path.lstat()
    return status.st_size, status.st_mtime_ns


def units(folder: Path) -> dict[str, Unit]:
    """By their paths within the folder. Raises OSError if any part of it cannot be listed."""

    def fail(error: OSError) -> None:
        if not isinstance(error, FileNotFoundError) or not folder.is_dir():
            raise error

    found: dict[str, Unit] = {}
    for parent, folders, names in os.walk(folder, onerror=fail):
        linked = [name for name in folders if Path(parent, name).is_symlink()]
        for path in (Path(parent, name) for name in (*names, *linked)):
            name = path.relative_to(folder).as_posix()
            if is_litter(name) or (_DRAFT.search(name) and not d_folder(name)):
                continue
            try:
                stamp = _stamp(path)
            except FileNotFoundError:
                continue
            unit = found.setdefault(d_folder(name) or name, Unit())
            unit.files[path] = stamp
            # A link could lead to the lab's keys, and a pipe would never end.
            unit.has_link |= path.is_symlink() or not path.is_file()
    from_agilent = any(name.lower().endswith((".d", ".dx")) for name in found)
    return {name: unit for name, unit in found.items() if not (from_agilent and is_agilent_companion(name))}


def _is_being_written(path: Path) -> bool:
    """As far as the system tells. Windows refuses to open such a file; Linux refuses a lease on it."""
    try:
        with path.open("rb") as file:
            if sys.platform == "linux":
                import fcntl

                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # harmless, should a writer break the lease
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return error.errno == errno.EAGAIN or (sys.platform == "win32" and isinstance(error, PermissionError))
    return False
