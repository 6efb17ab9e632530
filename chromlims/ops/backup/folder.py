"""These functions guard the lab's folder during a restore. They work before Django has started."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from chromlims import home
from chromlims.errors import Refused
from wording import coded

DEMO_MARK = "DEMO"
DEMO_ACCOUNTS = "demo-accounts.txt"
BACKUPS = "backups"
_RESTORING = "RESTORING"
_LOST_AND_FOUND = "lost+found"


def require_restored(folder: Path) -> None:
    if (folder / _RESTORING).exists():
        raise Refused(
            coded(
                "restore_unfinished",
                "A restore into {folder} is running, or was interrupted. If it was interrupted, empty "
                "that folder and the database, and restore again.",
                folder=folder,
            )
        )


def _contents(folder: Path) -> list[Path]:
    """List what the folder holds.

    Empty folders for keys and files are ignored, since shares may be mounted there.
    """
    found: list[Path] = []
    for path in folder.iterdir():
        found += path.iterdir() if path.name in (home.KEYS, home.FILES) and path.is_dir() else [path]
    return [path for path in found if path.name not in (_LOST_AND_FOUND, _RESTORING)]


@contextmanager
def claim_for_restore(folder: Path) -> Iterator[None]:
    """Take an empty folder for a restore, and leave it as it was if the restore fails."""
    created = [path for path in (folder / home.KEYS, folder / home.FILES, folder) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    require_restored(folder)
    if found := _contents(folder):
        raise Refused(
            coded(
                "restore_folder_not_empty",
                "{folder} is not empty: it holds {found}. Set CHROMLIMS_HOME to an empty folder.",
                folder=folder,
                found=found[0].relative_to(folder),
            )
        )
    (folder / _RESTORING).touch(exist_ok=False)
    try:
        yield
    except BaseException:
        for path in _contents(folder):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink()
        (folder / _RESTORING).unlink()
        for path in created:
            with suppress(OSError):
                path.rmdir()
        raise
    (folder / _RESTORING).unlink()
