"""Raw data and PDFs are written once, and checked against their digest at every read."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from chromlims.audit import trail
from chromlims.audit.models import StoredFile
from chromlims.errors import Damaged, Refused
from wording import Message, coded, message_of_error


class StorageError(Refused):
    """The folder or bucket failed. It says nothing of the file, and another try may work."""


@contextmanager
def _as_storage_error(message: Callable[[str], Message]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StorageError(message(error.strerror or message_of_error(error))) from error


def unreadable(sha256: str, cause: str) -> Message:
    return coded(
        "stored_file_unreadable",
        "The stored file {sha256} cannot be read: {cause}.",
        sha256=sha256,
        cause=cause,
    )


def _not_stored(cause: str) -> Message:
    return coded("file_not_stored", "The file could not be stored: {cause}.", cause=cause)


def put(data: bytes) -> StoredFile:
    """Write the bytes, outside any transaction. `register` then makes them a record."""
    file = StoredFile(sha256=hashlib.sha256(data).hexdigest(), size=len(data))
    if not write_unchecked(file, data):
        read(file)
    return file


def write_unchecked(file: StoredFile, data: bytes) -> bool:
    """Write the bytes without checking their digest. Return False, writing nothing, if the file exists."""
    with _as_storage_error(_not_stored):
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
        raise Damaged(
            coded("stored_file_altered", "The stored file {sha256} has been altered.", sha256=file.sha256)
        )
    return data


def read_unchecked(file: StoredFile) -> bytes:
    with _as_storage_error(lambda cause: unreadable(file.sha256, cause)):
        try:
            with default_storage.open(file.path) as stored:
                return stored.read()
        except FileNotFoundError:
            raise Damaged(
                coded("stored_file_missing", "The stored file {sha256} is missing.", sha256=file.sha256)
            ) from None
