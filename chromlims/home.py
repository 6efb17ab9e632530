"""The home folder holds a lab's keys, its files and, by default, its database."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

DATABASE = "lab.sqlite3"
KEYS = "keys"
FILES = "files"


def folder(default: str = "lab") -> Path:
    chosen = os.environ.get("CHROMLIMS_HOME")
    if chosen:
        return Path(chosen).expanduser().resolve()
    return platformdirs.user_data_path("ChromLIMS", appauthor=False) / default


def write(path: Path, data: bytes) -> None:
    """Write a file whole or not at all, readable by its owner alone."""
    if not path.parent.is_dir():
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        sync_folder(path.parent.parent)
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=".draft-")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(path: Path) -> None:
    """Flush a folder's names to disk, or a power cut could lose a file that the database cites."""
    with suppress(OSError):  # Windows cannot open a folder
        handle = os.open(path, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def secret(path: Path) -> str:
    """Return a file's 32 random bytes in hexadecimal, made once even if processes start together."""
    if not path.exists():
        from filelock import FileLock

        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        with FileLock(path.parent / ".lock"):
            if not path.exists():
                write(path, secrets.token_hex(32).encode())
    return path.read_text(encoding="ascii").strip()
