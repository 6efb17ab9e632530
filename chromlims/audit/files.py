"""Raw data and PDFs are written once, and checked against their digest at every read."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from chromlims.audit import trail
from chromlims.audit.models import StoredFile
from chromlims.errors import Damaged, Refused


class StorageError(Refused):
    """The folder or bucket failed. It says nothing of the file, and another try may work."""


@contextmanager
def _as_storage_error(what: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(f"{what}: {error.strerror or error}.") from error


def put(data: bytes) -> StoredFile:
    """Write the bytes, outside any transaction. `register` then makes them a record."""
    file = StoredFile(sha256=hashlib.sha256(data).hexdigest(), size=len(data))
    if not write_unchecked(file, data):
        read(file)
    return file


def write_unchecked(file: StoredFile, data: bytes) -> bool:
    """Write the bytes without checking their digest. Return False, writing nothing, if the file exists."""
    with _as_storage_error("The file could not be stored"):
        if default_storage.exists(file.path):
            return False
        default_storage.save(file.path, ContentFile(data))
    return True


def register(actor: trail.Actor, file: StoredFile) -> StoredFile:
    with trail.writing():
        known = StoredFile.objects.filter(sha256=file.sha256).first()
        return known or trail.create(actor, "file.stored", file)


def read(file: StoredFile) -> bytes:
    data = read_unchecked(file)
    if hashlib.sha256(data).hexdigest() != file.sha256:
        raise Damaged(f"The stored file {file.sha256} has been altered.")
    return data


def read_unchecked(file: StoredFile) -> bytes:
    with _as_storage_error(f"The stored file {file.sha256} cannot be read"):
        try:
            with default_storage.open(file.path) as stored:
                return stored.read()
        except FileNotFoundError:
            raise Damaged(f"The stored file {file.sha256} is missing.") from None
