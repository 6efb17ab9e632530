"""This storage keeps files in a local folder."""

from pathlib import Path

from django.core.files import File
from django.core.files.storage import FileSystemStorage

from chromlims import home


class WholeFileStorage(FileSystemStorage):
    """In this folder a file is whole or absent, even after a crash in the middle of a write."""

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name  # names are digests: two writers of one name hold the same bytes

    def _save(self, name: str, content: File) -> str:
        home.write(Path(self.path(name)), content.read())
        return name
