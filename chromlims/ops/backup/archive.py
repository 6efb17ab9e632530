"""A backup is a gzipped tar of plain files, of which the last holds the digest of all before it.

Only tar's plain headers are read, so that nothing is held in memory before its name and size have passed.
"""

import gzip
import hashlib
import io
import json
import os
import re
import tarfile
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from chromlims import home
from chromlims.errors import Damaged, Refused
from wording import coded

_FORMAT = 1
MANIFEST, _END = "backup.json", "end.json"
_DEVICES = r"(?i:con|prn|aux|nul|com\d|lpt\d)(\.|$)"  # on Windows
_SIZE_LIMITS = {  # each name that a member may have, and its most bytes
    r"(backup|end)\.json": 2**22,
    rf"keys/(?!{_DEVICES})\w[\w.-]{{0,80}}\w": 2**20,
    r"DEMO|demo-accounts\.txt": 2**20,
    r"tables/\w+/\d+\.jsonl": 2**28,
    r"files/[0-9a-f]{64}": 2**31,
}
_BLOCK = tarfile.BLOCKSIZE
_CHUNK_SIZE = 2**20


def is_allowed_member(name: str, size: int) -> bool:
    return any(
        re.fullmatch(form, name, re.ASCII) and 0 <= size <= most for form, most in _SIZE_LIMITS.items()
    )


class Writer:
    def __init__(self, stream: io.BufferedIOBase) -> None:
        self._stream, self._digest = stream, hashlib.sha256()

    def add(self, name: str, data: bytes) -> None:
        if not is_allowed_member(name, len(data)):
            raise Refused(
                coded(
                    "backup_cannot_hold",
                    "A backup cannot hold {name!r} with a size of {size} bytes.",
                    name=name,
                    size=len(data),
                )
            )
        member = tarfile.TarInfo(name)
        member.size, member.mode = len(data), 0o600
        for part in (member.tobuf(tarfile.USTAR_FORMAT), data, bytes(-len(data) % _BLOCK)):
            self._stream.write(part)
            self._digest.update(part)

    def begin(self, facts: dict[str, Any]) -> None:
        self.add(MANIFEST, json.dumps({"format": _FORMAT} | facts, indent=1).encode())

    def end(self) -> None:
        self.add(_END, json.dumps({"sha256": self._digest.hexdigest()}).encode())
        self._stream.write(bytes(2 * _BLOCK))


@contextmanager
def writing(path: Path) -> Iterator[Writer]:
    """Write an archive that only its owner can read.

    It gets its name only once it is complete and has been read back.
    """
    _require_free(path)
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=".draft-")
    draft = Path(name)
    try:
        with os.fdopen(handle, "wb") as file:
            with gzip.GzipFile("", "wb", 3, file) as stream:
                yield (writer := Writer(stream))
                writer.end()
            file.flush()
            os.fsync(file.fileno())
        for _ in read_members(draft, keep=False):
            pass
        _publish(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _require_free(path: Path) -> None:
    if os.path.lexists(path):
        raise Refused(
            coded(
                "backup_file_exists",
                "{path} exists already, and is not overwritten. Choose another name.",
                path=path,
            )
        )


def _publish(draft: Path, path: Path) -> None:
    try:
        os.link(draft, path)  # unlike a renaming, it fails if the name was taken meanwhile
    except OSError:  # or the file system has no links
        _require_free(path)
        draft.rename(path)
    home.sync_folder(path.parent)


def read_members(path: Path, *, keep: bool = True) -> Iterator[tuple[str, int, bytes]]:
    """Yield each member's name, size and, if `keep`, bytes.

    The members are known to be unaltered only when the loop has ended.
    """
    try:
        with gzip.open(path) as stream:
            yield from _read_members(path, stream, keep)
    except EOFError:
        raise Damaged(
            coded("backup_cut_short", "{path} is incomplete: its end is missing.", path=path)
        ) from None
    except (gzip.BadGzipFile, zlib.error, tarfile.TarError, ValueError, RecursionError):
        raise Damaged(
            coded("backup_unrecognised", "{path} has been altered, or is not a ChromLIMS backup.", path=path)
        ) from None
    except OSError as error:
        raise Refused(
            coded(
                "file_not_readable", "{file} cannot be read: {strerror}.", file=path, strerror=error.strerror
            )
        ) from None


def _read_members(path: Path, stream: gzip.GzipFile, keep: bool) -> Iterator[tuple[str, int, bytes]]:
    digest, first = hashlib.sha256(), True

    def take(size: int, wanted: bool = True) -> bytes:
        kept = io.BytesIO()
        while size:
            if not (piece := stream.read(min(size, _CHUNK_SIZE))):
                raise EOFError
            digest.update(piece)
            size -= len(piece)
            if wanted:
                kept.write(piece)
        return kept.getvalue()

    while True:
        before = digest.hexdigest()
        member = tarfile.TarInfo.frombuf(take(_BLOCK), "ascii", "replace")
        name, size = member.name, member.size
        if first and name != MANIFEST:
            raise ValueError
        if (
            member.type != tarfile.REGTYPE
            or not is_allowed_member(name, 0)
            or (name == MANIFEST and not first)
        ):
            raise Damaged(
                coded(
                    "backup_foreign_member",
                    "{path} holds {name!r}, which does not belong in a backup.",
                    path=path,
                    name=name,
                )
            )
        if not is_allowed_member(name, size):
            raise Damaged(
                coded(
                    "backup_member_too_large",
                    "{path} holds {name!r} with a size of {size} bytes, which is over the limit.",
                    path=path,
                    name=name,
                    size=size,
                )
            )
        data = take(size, keep or name in (MANIFEST, _END))
        take(-size % _BLOCK)
        if name == _END:
            if json.loads(data) != {"sha256": before} or stream.read(_CHUNK_SIZE) != bytes(2 * _BLOCK):
                raise Damaged(
                    coded(
                        "backup_digest_differs",
                        "{path} has been altered: it does not match its digest.",
                        path=path,
                    )
                )
            return
        if first:
            if not isinstance(facts := json.loads(data), dict):
                raise ValueError
            if (found := facts.get("format")) != _FORMAT:
                raise Refused(
                    coded(
                        "backup_of_later_format",
                        "{path} is in the format {found!r}. It needs a later release of ChromLIMS.",
                        path=path,
                        found=found,
                    )
                )
        first = False
        yield name, size, data
