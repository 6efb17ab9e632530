"""Raw data and PDFs: written once, and checked against their digest at every read."""

import hashlib

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from chromlims.audit import trail
from chromlims.audit.models import StoredFile
from chromlims.errors import Damaged, Refused


def put(data: bytes) -> StoredFile:
    """Write the bytes, outside any transaction. `register` then makes them a record."""
    file = StoredFile(sha256=hashlib.sha256(data).hexdigest(), size=len(data))
    try:
        if default_storage.exists(file.path):
            read(file)
        else:
            default_storage.save(file.path, ContentFile(data))
    except OSError as error:
        raise Refused(f"The file could not be stored: {error.strerror or error}.") from error
    return file


def register(actor: trail.Actor, file: StoredFile) -> StoredFile:
    with trail.writing():
        known = StoredFile.objects.filter(sha256=file.sha256).first()
        return known or trail.create(actor, "file.stored", file)


def read(file: StoredFile) -> bytes:
    try:
        with default_storage.open(file.path) as stored:
            data = stored.read()
    except FileNotFoundError:
        raise Damaged(f"The stored file {file.sha256} is missing.") from None
    if hashlib.sha256(data).hexdigest() != file.sha256:
        raise Damaged(f"The stored file {file.sha256} has been altered.")
    return data
