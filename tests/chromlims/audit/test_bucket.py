"""Against a moto server of the test's own, on loopback."""

import os
import socket
import uuid

import pytest
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage

from chromlims.audit import files
from chromlims.audit.models import StoredFile
from chromlims.errors import Damaged
from tests.lab_process import LabProcess
from tests.messages import raises_code

boto3 = pytest.importorskip("boto3")
pytest.importorskip("storages")


@pytest.fixture
def endpoint(monkeypatch):
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        monkeypatch.delenv(name)
    for name, value in {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "AWS_MAX_ATTEMPTS": "1",
        "no_proxy": "127.0.0.1",
    }.items():
        monkeypatch.setenv(name, value)
    server = pytest.importorskip("moto.server").ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    yield f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    server.stop()


@pytest.fixture
def bucket(endpoint):
    return boto3.Session().resource("s3", endpoint_url=endpoint).create_bucket(Bucket=uuid.uuid4().hex)


def use(settings, name, endpoint):
    options = {"bucket_name": name, "endpoint_url": endpoint}
    chosen = {"BACKEND": "chromlims.audit.bucket.BucketStorage", "OPTIONS": options}
    settings.STORAGES = settings.STORAGES | {"default": chosen}


@pytest.mark.slow
def test_a_file_is_stored_once_and_checked_at_every_read(settings, bucket, endpoint):
    use(settings, bucket.name, endpoint)
    file = files.put(b"raw")
    default_storage.save(file.path, ContentFile(b"a writer who came second"))
    assert files.read(files.put(b"raw")) == b"raw"
    assert [found.key for found in bucket.objects.all()] == [file.path]
    bucket.Object(file.path).put(Body=b"other")
    with raises_code(Damaged, "stored_file_altered"):
        files.put(b"raw")
    bucket.Object(file.path).delete()
    with raises_code(Damaged, "stored_file_missing"):
        files.read(file)


def test_a_bucket_that_is_wrong_or_away_is_a_refusal_and_no_lost_file(settings, endpoint):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        away = f"http://127.0.0.1:{closed.getsockname()[1]}"
        for address, words in ((endpoint, "NoSuchBucket"), (away, "Could not connect")):
            use(settings, "absent", address)
            with raises_code(files.StorageError, "file_not_stored") as writing:
                files.put(b"raw")
            with raises_code(files.StorageError, "stored_file_unreadable") as reading:
                files.read(StoredFile(sha256="0" * 64))
            assert all(words in error.value.message.values["cause"] for error in (writing, reading))


def test_a_restore_moves_a_lab_into_a_bucket(demo_lab, bucket, endpoint, tmp_path):
    assert demo_lab.run("backup", str(tmp_path / "backup")).returncode == 0
    site = LabProcess(tmp_path / "site")
    chosen = {"BUCKET": bucket.name, "ENDPOINT": endpoint, "PREFIX": "/qc/"}
    site.env |= {f"CHROMLIMS_S3_{name}": value for name, value in chosen.items()}
    done = site.run("restore", str(tmp_path / "backup"))
    assert (done.returncode, (site.home / "files").exists()) == (0, False), done.stderr
    stored = {f"qc/{path.parent.name}/{path.name}" for path in demo_lab.home.glob("files/*/*")}
    assert {found.key for found in bucket.objects.all()} == stored
