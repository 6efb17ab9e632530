import gzip
import json
import os
import tarfile

import pytest

from chromlims.errors import Refused
from chromlims.ops.backup import archive, folder
from tests.messages import raises_code


@pytest.fixture
def file(tmp_path):
    with archive.writing(tmp_path / "backup") as writer:
        writer.begin({})
        writer.add("keys/trail.key", b"a secret")
    return tmp_path / "backup"


def refusal(file):
    with pytest.raises(Refused) as refused:
        list(archive.read_members(file))
    assert str(file) in str(refused.value)
    return refused.value.message


def test_it_is_an_ordinary_tar(file):
    with tarfile.open(file) as tar:
        assert tar.getnames() == ["backup.json", "keys/trail.key", "end.json"]
        assert json.load(tar.extractfile("backup.json")) == {"format": 1}


def test_every_cut_and_every_addition_is_refused(file):
    whole = file.read_bytes()
    for content in (*(whole[:size] for size in range(len(whole))), whole + b"more", whole * 2):
        file.write_bytes(content)
        refusal(file)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        (b"a secret", b"b secret", "backup_digest_differs"),
        (b'"format": 1', b'"format": 2', "backup_of_later_format"),
    ],
)
def test_a_change_under_a_good_checksum_is_refused(file, old, new, code):
    file.write_bytes(gzip.compress(gzip.decompress(file.read_bytes()).replace(old, new)))
    assert refusal(file).code == code


@pytest.mark.parametrize(
    ("name", "kind", "size"),
    [
        *((n, tarfile.REGTYPE, 1) for n in ("../x", "/x", "keys/../x", "keys/..", "keys/a\\b", "keys/C:x")),
        *((n, tarfile.REGTYPE, 1) for n in ("keys/NUL.key", "lab.sqlite3", "files/x", "backup.json")),
        *(("keys/a.key", kind, 0) for kind in (tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.GNUTYPE_SPARSE)),
        ("keys/a.key", tarfile.XHDTYPE, 2**32),
        ("keys/a.key", tarfile.REGTYPE, 2**21),
        ("tables/audit_entry/1.jsonl", tarfile.REGTYPE, 2**32),
    ],
)
def test_a_hostile_member_is_refused_by_name_before_it_is_read(file, name, kind, size):
    member = tarfile.TarInfo(name)
    member.type, member.size = kind, size
    first = gzip.decompress(file.read_bytes())[:1024]
    file.write_bytes(gzip.compress(first + member.tobuf(tarfile.USTAR_FORMAT)))
    assert refusal(file).values["name"] == name


@pytest.mark.parametrize("links", [True, False])
def test_a_name_taken_meanwhile_is_not_overwritten(tmp_path, monkeypatch, links):
    if not links:
        monkeypatch.setattr(os, "link", lambda *_: os.stat(tmp_path / "no links here"))  # noqa: PTH116
    path = tmp_path / "backup"
    with raises_code(Refused, "backup_file_exists"), archive.writing(path) as writer:
        writer.begin({})
        path.write_text("theirs")
    assert [found.read_text() for found in tmp_path.iterdir()] == ["theirs"]


def test_a_claimed_folder_is_no_lab_and_is_left_as_it_was(tmp_path):
    (tmp_path / "files").mkdir()
    with pytest.raises(KeyboardInterrupt), folder.claim_for_restore(tmp_path):
        with raises_code(Refused, "restore_unfinished"):
            folder.require_restored(tmp_path)
        (tmp_path / "files" / "ab").mkdir()
        (tmp_path / "keys").mkdir()
        raise KeyboardInterrupt
    assert list(tmp_path.rglob("*")) == [tmp_path / "files"]
