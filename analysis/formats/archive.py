"""Zip files are read within limits, and written the same way on every machine."""

import io
import re
import unicodedata
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass

from analysis.errors import InputError
from analysis.formats import limits
from analysis.formats.text import decode_label
from wording import coded

_ENCRYPTED, _UTF8_NAME = 0x1, 0x800


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def tidy_path(path: str) -> str:
    """Return a relative path with forward slashes, which cannot climb out of its folder."""
    path = unicodedata.normalize("NFC", path)  # macOS spells accents differently from Windows and Linux
    return "/".join(part for part in re.split(r"[/\\]", path) if part not in ("", ".", ".."))


@dataclass
class UnpackBudget:
    """The budget is what may still be unpacked. Nested zips share one, so that nesting multiplies nothing."""

    size: int = limits.MAX_BATCH_BYTES
    files: int = limits.MAX_BATCH_FILES

    def spend(self, size: int, files: int) -> None:
        if size > self.size:
            limit = limits.MAX_BATCH_BYTES // limits.MIB
            raise InputError(
                coded("batch_too_large", "It holds more than the limit of {limit} MiB.", limit=limit)
            )
        if files > self.files:
            limit = limits.MAX_BATCH_FILES
            raise InputError(
                coded("batch_too_many_files", "It holds more than the limit of {limit:,} files.", limit=limit)
            )
        self.size -= size
        self.files -= files


class Archive:
    """An archive gives the files in a zip, by their tidy paths."""

    def __init__(self, data: bytes) -> None:
        # The directory is parsed in one go, so its entries are counted first.
        UnpackBudget().spend(0, data.count(b"PK\x01\x02"))
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        except Exception:  # zipfile raises a dozen kinds on damaged input
            raise InputError(coded("zip_damaged", "The zip is truncated or damaged.")) from None
        entries = [entry for entry in self._zip.infolist() if not entry.filename.endswith(("/", "\\"))]
        self._entries = {_path(entry): entry for entry in entries}
        if len(self._entries) < len(entries):
            raise InputError(coded("zip_duplicate_names", "The zip holds two files of the same name."))
        self.paths = list(self._entries)
        self.size = sum(entry.file_size for entry in entries)
        UnpackBudget().spend(self.size, len(entries))
        if self.size > max(limits.SMALL_ZIP_BYTES, limits.MAX_ZIP_RATIO * len(data)):
            raise InputError(
                coded(
                    "zip_expands_too_much",
                    "The zip expands to more than the limit of {limit} times its size.",
                    limit=limits.MAX_ZIP_RATIO,
                )
            )

    def find(self, path: str) -> str | None:
        """Return the path as the zip spells it."""
        return next((own for own in self.paths if own.lower() == path.lower()), None)

    def read(self, path: str) -> bytes:
        entry = self._entries[path]
        limits.check_size(entry.file_size)
        if entry.flag_bits & _ENCRYPTED:
            raise InputError(
                coded(
                    "zip_has_password", "The zip is protected by a password. Zip the files again without one."
                )
            )
        # zipfile cannot bound what the other methods expand to.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                coded(
                    "zip_compression_unsupported",
                    "The zip's compression is not supported. Zip the files again with Deflate.",
                )
            )
        try:
            with self._zip.open(entry) as file:
                data = file.read(entry.file_size + 1)  # bounded even if the directory lies
        except Exception:
            data = None
        if data is None or len(data) != entry.file_size:
            raise InputError(
                coded("zip_checksum_fails", "The zip is damaged: a file in it fails its checksum.")
            )
        return data


def _path(entry: zipfile.ZipInfo) -> str:
    name = entry.filename
    if not name.isascii() and not entry.flag_bits & _UTF8_NAME:
        # Windows writes names in the machine's own code page. Western ones use the zip default.
        raw = name.encode("cp437", "replace")
        if re.search(rb"[\x80-\xff]{2}|[\x80-\xff][@-~][\x80-\xff]", raw) and not _western(name):
            name = decode_label(raw)
    return tidy_path(name)


def _western(name: str) -> bool:
    return all(c.isascii() or "À" <= c <= "ÿ" for c in name) and not re.search(r"[^\x00-\x7f]{3}", name)


def pack(files: Iterable[tuple[str, bytes]]) -> bytes:
    """The zip is sorted, undated and uncompressed, since compressors differ between versions."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for path, data in sorted(files):
            entry = zipfile.ZipInfo(path.encode("utf-8", "replace").decode(), (1980, 1, 1, 0, 0, 0))
            entry.create_system = 3
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data)
    return buffer.getvalue()
