"""This storage keeps files in an S3-compatible bucket. It needs the extra `s3`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from django.core.files import File
from django.core.files.base import ContentFile
from storages.backends.s3 import S3Storage

from wording import coded


@contextmanager
def _as_os_errors(name: str) -> Iterator[None]:
    """Turn S3's errors into OSError. Only a bucket that answers can say that a file is missing."""
    try:
        yield
    except ClientError as error:
        said = error.response.get("Error", {})
        if said.get("Code") == "NoSuchKey":
            raise FileNotFoundError(name) from error
        raise ConnectionError(
            coded(
                "bucket_error",
                "the bucket answers {error} ({detail})",
                error=said.get("Code"),
                detail=said.get("Message"),
            )
        ) from error
    except BotoCoreError as error:
        raise ConnectionError(str(error)) from error


class BucketStorage(S3Storage):
    def __init__(self, **options: Any) -> None:
        patience = Config(connect_timeout=5, read_timeout=60, retries={"mode": "standard"})
        super().__init__(client_config=patience, **options)

    def _where(self, name: str) -> dict[str, str]:
        return {"Bucket": self.bucket_name, "Key": self._normalize_name(name)}

    def exists(self, name: str) -> bool:
        with _as_os_errors(name):
            return super().exists(name)

    def _open(self, name: str, mode: str = "rb") -> File:
        with _as_os_errors(name):
            return ContentFile(self.connection.meta.client.get_object(**self._where(name))["Body"].read())

    def _save(self, name: str, content: File) -> str:
        """Write in one conditional request, so the object is whole or absent, and never replaced."""
        with _as_os_errors(name):
            try:
                put = self.connection.meta.client.put_object
                put(**self._where(name), Body=content.read(), IfNoneMatch="*")
            except ClientError as error:  # names are digests: the writer who came first had the same bytes
                if error.response.get("Error", {}).get("Code") != "PreconditionFailed":
                    raise
        return name
