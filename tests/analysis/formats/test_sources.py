import io
import struct
import zipfile

import pytest

from analysis.errors import InputError
from analysis.formats import limits, read
from analysis.formats.sources import gather, gather_path
from tests.analysis.formats.builders import FILES, assert_is_the_run, ch, zipped
from tests.messages import has_code, raises_code

CSV = FILES["csv"]
FOLDER = {"DAD1A.ch": ch(130), "DAD1B.ch": ch(130, signal="DAD1B"), "RUN.M/é.txt": b"method"}


def inside(folder, files):
    return {f"{folder}/{name}": data for name, data in files.items()}


def test_injections_come_in_natural_order_without_litter():
    batch = zipped({"b/10.csv": CSV, "b/9.csv": CSV, "b/.DS_Store": b"x", "__MACOSX/b/._9.csv": b"x"})
    files = {"std10.dx": FILES["dx"], "Std2.xlsx": FILES["xlsx"], "a.zip": batch, "x\\Thumbs.db": b"x"}
    found = gather(files.items())
    assert [source.name for source in found] == ["a.zip/b/9.csv", "a.zip/b/10.csv", "Std2.xlsx", "std10.dx"]
    assert [source.data for source in found] == [CSV, CSV, FILES["xlsx"], FILES["dx"]]


def test_a_folder_is_the_same_blob_however_it_arrives(tmp_path):
    for name, data in inside("run.D", FOLDER).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(data)
    from_mac = {name.replace("é", "e\u0301"): data for name, data in FOLDER.items()} | {".DS_Store": b""}
    (packed,) = gather(inside("run.D", FOLDER).items())
    others = [
        gather(reversed(inside("seq/renamed.d", from_mac).items())),
        gather((name.replace("/", "\\"), data) for name, data in inside("run.D", FOLDER).items()),
        gather([("batch.zip", zipped(inside("run.D", FOLDER)))]),
        gather([("run.D.zip", zipped(FOLDER))]),
        gather([(packed.name, packed.data)]),
        gather_path(tmp_path),
        gather_path(tmp_path / "run.D"),
    ]
    assert [[source.data for source in found] for found in others] == [[packed.data]] * 7
    assert len(read(packed.data, packed.name).traces) == 2
    entries = zipfile.ZipFile(io.BytesIO(packed.data)).infolist()
    assert {(e.date_time, e.compress_type, e.create_system) for e in entries} == {
        ((1980, 1, 1, 0, 0, 0), 0, 3)
    }


def test_what_chemstation_keeps_beside_its_injections_is_dropped():
    files = inside("seq/1.D", FOLDER) | {"seq/LC.M/ACQ.TXT": b"", "seq/seq.S": b"", "seq/extra.csv": CSV}
    assert [source.name for source in gather(files.items())] == ["seq/1.D", "seq/extra.csv"]


def test_two_folders_of_one_name_are_not_merged():
    (source,) = gather([("run.D/DAD1A.ch", ch(130)), ("run.D/DAD1A.ch", ch(30))])
    assert has_code(source.error, "two_folders_of_one_name")


def test_names_on_disk_begin_with_the_path_as_given(tmp_path):
    (tmp_path / "1.csv").write_bytes(CSV)
    for path in (tmp_path, tmp_path / "1.csv"):
        assert [(s.name, s.data) for s in gather_path(path)] == [(str(tmp_path / "1.csv"), CSV)]
    (tmp_path / "empty").mkdir()
    assert has_code(gather_path(tmp_path / "2.csv")[0].error, "no_such_file")
    assert has_code(gather_path(tmp_path / "empty")[0].error, "folder_empty")


def test_a_name_cannot_climb_out_of_its_zip():
    assert gather([("a.zip", zipped({"../../1.csv": CSV}))])[0].name == "a.zip/1.csv"


@pytest.mark.parametrize(("name", "page"), [("样品溶液.csv", "gbk"), ("Größe.csv", "cp437")])
def test_names_in_a_windows_code_page(name, page):
    raw = name.encode(page)
    data = zipped({"x" * len(raw): CSV}).replace(b"x" * len(raw), raw)
    assert gather([("a.zip", data)])[0].name == f"a.zip/{name}"


def test_a_zip_of_one_file_reads_as_that_file():
    assert_is_the_run(read(zipped({"a/1.cdf": FILES["aia"], "a/Thumbs.db": b""}), "a.zip").traces[0])


def with_directory_field(data, offset, layout, value):
    data = bytearray(data)
    struct.pack_into(layout, data, data.rindex(b"PK\x01\x02") + offset, value)
    return bytes(data)


ONE = zipped({"1.csv": CSV})
BAD_ZIPS = [
    ("zip_damaged", {}, lambda: ONE[:-30]),
    ("zip_checksum_fails", {}, lambda: with_directory_field(ONE, 16, "<I", 0)),
    ("zip_checksum_fails", {}, lambda: with_directory_field(zipped({"1.csv": bytes(1 << 20)}), 24, "<I", 10)),
    ("zip_has_password", {}, lambda: with_directory_field(ONE, 8, "<H", 1)),
    ("zip_compression_unsupported", {}, lambda: zipped({"1.csv": CSV}, zipfile.ZIP_BZIP2)),
    ("zip_expands_too_much", {"limit": 200}, lambda: zipped({"1.csv": bytes(17 << 20)})),
    ("batch_too_large", {"limit": 1024}, lambda: with_directory_field(ONE, 24, "<I", 2**32 - 2)),
    ("batch_too_many_files", {"limit": 50_000}, lambda: ONE + b"PK\x01\x02" * 50_001),
    ("zips_nested_too_deeply", {}, lambda: zipped({"1.zip": zipped({"2.zip": zipped({"3.zip": ONE})})})),
    ("zip_empty", {}, lambda: zipped({})),
]


@pytest.mark.parametrize(("code", "values", "make"), BAD_ZIPS)
def test_a_bad_zip_is_named_and_hides_nothing(code, values, make):
    data = make()
    bad, good = gather([("a.zip", data), ("b.csv", CSV)])
    assert bad.name.startswith("a.zip")
    assert has_code(bad.error, code, **values)
    assert (good.data, good.error) == (CSV, None)
    with raises_code(InputError, code, **values):
        read(data, "a.zip")


def test_a_file_beyond_the_limit_is_not_loaded(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    (tmp_path / "1.csv").write_bytes(CSV)
    for (source,) in (gather_path(tmp_path / "1.csv"), gather([("1.csv", CSV)])):
        assert (source.data, has_code(source.error, "injection_too_large")) == (b"", True)
