"""This module lists an instrument's folder, and tells whether a file is still being written."""

import errno
import os
import re
import signal
import stat
import sys
from dataclasses import dataclass, field
from pathlib import Path

from analysis.formats.sources import cannot_be_opened, d_folder, is_agilent_companion, is_litter
from wording import Message, coded

_TEMPORARY_NAME = re.compile(
    r"(^|/)[.~]|\.(tmp|temp|part|partial|filepart|crdownload|lock)(/|$)", re.IGNORECASE
)
_IN_MASSLYNX_FOLDER = re.compile(r"(?<=\.raw)/_[^/]*$", re.IGNORECASE)  # it is refused once, as a whole
_NOT_AN_ORDINARY_FILE = coded("not_an_ordinary_file", "It is a link, or it is not an ordinary file.")

_Stamp = tuple[int, int, int]  # size, time written and time changed in ns: a copy keeps the first two


@dataclass
class FolderItem:
    """An item is a file or a .D folder as it is now. Two equal items show that nothing changed between."""

    files: dict[Path, _Stamp] = field(default_factory=dict)
    fault: Message | None = None  # why it must not or cannot be read

    @property
    def written(self) -> float:
        return max((written for _, written, _ in self.files.values()), default=0) / 1e9

    def is_current(self, folder: Path, name: str) -> bool:
        """Tell whether the item is unchanged on disk since it was listed."""
        try:
            if not self.fault and (folder / name).is_dir():
                return list_items(folder, name).get(name) == self
            return all(_stamp(path) == stamp for path, stamp in self.files.items())
        except OSError:
            return False

    @property
    def is_open(self) -> bool:
        return any(map(_is_being_written, self.files))


def _stamp(path: Path) -> _Stamp:
    status = path.lstat()
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


def list_items(folder: Path, within: str = "") -> dict[str, FolderItem]:
    """Return the items by their paths within the folder. Raise OSError if the folder cannot be listed."""
    found: dict[str, FolderItem] = {}

    def item_of(path: Path) -> FolderItem:
        """Return the path's item. A file that is never imported gets an item that is not kept."""
        name = path.relative_to(folder).as_posix()
        whole = d_folder(name) or _IN_MASSLYNX_FOLDER.sub("", name)
        return (
            FolderItem()
            if is_litter(name) or _TEMPORARY_NAME.search(whole)
            else found.setdefault(whole, FolderItem())
        )

    def fail(error: OSError) -> None:
        if Path(error.filename) == folder or not folder.is_dir():
            raise error
        if not isinstance(error, FileNotFoundError):
            item_of(Path(error.filename)).fault = cannot_be_opened(error)

    for parent, folders, names in os.walk(folder / within, onerror=fail):
        linked = [name for name in folders if os.path.islink(Path(parent, name))]  # noqa: PTH114 (never raises)
        for path in (Path(parent, name) for name in (*names, *linked)):
            try:
                stamp, ordinary = _stamp(path), stat.S_ISREG(path.lstat().st_mode)
            except OSError as error:
                fail(error)
                continue
            item = item_of(path)
            item.files[path] = stamp
            if not ordinary:  # a link could lead to the lab's keys, and a pipe would never end
                item.fault = _NOT_AN_ORDINARY_FILE
    from_agilent = any(name.lower().endswith((".d", ".dx")) for name in found)
    loose = (name for name in found if not name.lower().endswith(".d"))
    companions = set(filter(is_agilent_companion, loose)) if from_agilent else set()
    return {name: item for name, item in found.items() if name not in companions}


def _is_being_written(path: Path) -> bool:
    """Tell whether a writer has the file open: Windows then refuses to open it, Linux a lease."""
    try:
        with path.open("rb") as file:
            if sys.platform == "linux":
                import fcntl

                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)  # harmless, should a writer break the lease
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return error.errno == errno.EAGAIN or (sys.platform == "win32" and isinstance(error, PermissionError))
    return False
