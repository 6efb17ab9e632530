import io
import os
import sys
import zipfile
from pathlib import Path

import pytest
from django.db.models import F

from chromlims.audit import files
from chromlims.errors import Forbidden, Refused
from chromlims.inbox import services, watcher
from chromlims.inbox.models import Arrival
from chromlims.inbox.watcher import Watcher
from chromlims.lab.models import Instrument
from chromlims.lab.services import registers
from chromlims.review import exception_checks
from chromlims.sequences.models import Sequence
from chromlims.sequences.services import add_files, create_sequence
from tests.chromlims.helpers import at_once
from tests.messages import codes, has_code, raises_code, says


class Folder:
    """HPLC-01's folder, and a clock that the test winds."""

    def __init__(self, path):
        self.path, self.now = path, 0
        self.restart()

    def restart(self):
        self.watcher = Watcher(lambda: self.now)

    def put(self, name, data):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_bytes(data)

    def after(self, seconds):
        """The names that have arrived."""
        self.watcher.poll()
        self.now += seconds
        self.watcher.poll()
        return sorted(Arrival.objects.values_list("file_name", flat=True))


@pytest.fixture
def folder(bench, assay, settings, tmp_path):
    settings.WATCH_ROOT = tmp_path / "watched"
    registers.correct(bench.analyst, assay.instrument, "Connected.", watched_folder="hplc 1")
    return Folder(settings.WATCH_ROOT / "hplc 1")


@pytest.fixture
def traces(assay, sample):
    return [vial.data for vial in assay.vials({sample: 99.6})]


def test_a_finished_file_arrives_once_also_after_a_restart_or_under_another_name(folder, traces):
    folder.put("day 1/a.csv", traces[1])
    assert (folder.after(29), folder.after(1)) == ([], ["day 1/a.csv"])
    folder.put("copy.csv", traces[1])
    folder.restart()
    assert folder.after(30) == ["day 1/a.csv"]
    assert files.read(Arrival.objects.get().file) == traces[1] == (folder.path / "day 1/a.csv").read_bytes()


def test_a_growing_cut_or_temporary_file_waits(folder, traces):
    lines = traces[1].splitlines(keepends=True)
    folder.put("b.csv.part", traces[2])
    for count in (500, 1000):
        folder.put("a.csv", b"".join(lines[:count]))
        assert folder.after(20) == []
    folder.put("a.csv", b"".join(lines[:1500])[:-3])
    assert folder.after(300) == []
    folder.put("a.csv", traces[1])
    assert (folder.after(30), files.read(Arrival.objects.get().file)) == (["a.csv"], traces[1])


@pytest.mark.skipif(sys.platform not in ("linux", "win32"), reason="the system does not tell of open files")
def test_a_file_that_its_writer_holds_open_waits(folder, traces):
    folder.put("a.csv", b"".join(traces[1].splitlines(keepends=True)[:900]))
    with (folder.path / "a.csv").open("ab"):
        assert folder.after(300) == []


def test_what_stays_unreadable_is_shown_in_the_end_and_a_link_is_not_followed(folder, traces, lab_folder):
    folder.put("broken.cdf", b"CDF\x01\0\0")
    folder.put("run.D/DAD1A.ch", b"\x03130")
    folder.put("run.D/acq.txt", b"text")
    folder.put("sequence.log", b"kept beside the injections")
    (folder.path / "key.csv").symlink_to(lab_folder / "keys" / "trail.key")
    assert (folder.after(599), folder.after(1)) == ([], ["broken.cdf", "key.csv", "run.D"])
    folder.restart()
    assert len(folder.after(600)) == 3
    assert all(codes(arrival.note_message) for arrival in Arrival.objects.all())
    assert Arrival.objects.get(file_name="key.csv").file is None


@pytest.mark.parametrize(
    "cut",
    [
        lambda text: text[:-3].replace(b"\n", b"\r"),
        lambda text: text[:-3] + bytes(4096),
        lambda text: text + bytes(4096),
        lambda text: text[: text.rindex(b",") + 1].replace(b",", b"\t"),
    ],
    ids=["old line ends", "room reserved", "room reserved after a line", "at a tab"],
)
def test_what_is_taken_though_it_looks_unfinished_says_so(folder, traces, cut):
    folder.put("a.csv", cut(b"".join(traces[1].splitlines(keepends=True)[:1500])))
    assert (folder.after(599), folder.after(1)) == ([], ["a.csv"])
    assert codes(Arrival.objects.get().note_message)


@pytest.mark.skipif(sys.platform not in ("linux", "win32"), reason="the system does not tell of open files")
def test_so_does_a_file_that_is_still_open(folder, traces):
    folder.put("a.csv", traces[1])
    with (folder.path / "a.csv").open("ab"):
        folder.after(600)
    assert has_code(Arrival.objects.get().note_message, "file_still_open")


def test_nothing_in_a_temporary_folder_is_imported(folder, traces):
    for name in (".staging/a.D/DAD1A.ch", "b.D.tmp/DAD1A.ch", "day 1.partial/c.csv"):
        folder.put(name, traces[1] + name.encode())
    assert folder.after(600) == []


def test_every_empty_file_is_shown(folder):
    folder.put("aborted 1.csv", b"")
    folder.put("aborted 2.csv", b"")
    assert folder.after(600) == ["aborted 1.csv", "aborted 2.csv"]


@pytest.mark.parametrize("step", ["read_file_details", "record_arrival"])
def test_one_file_that_fails_stops_no_other_and_is_not_lost(folder, traces, monkeypatch, step):
    folder.put("a.csv", traces[1])
    folder.put("b.csv", traces[2])
    sound = getattr(services, step)

    def failing(*arguments):
        if any(getattr(given, "data", None) == traces[1] for given in arguments):
            raise MemoryError
        return sound(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(services, step, failing)
        assert folder.after(30) == ["b.csv"]
        assert folder.after(600) == ["a.csv", "b.csv"]
        assert has_code(Arrival.objects.get(file=None).note_message, "import_failed")
    folder.after(600)
    assert Arrival.objects.exclude(file=None).count() == 2


@pytest.mark.parametrize(("owner", "call"), [(os, "scandir"), (Path, "open")], ids=["folder", "file"])
def test_what_cannot_be_opened_is_shown_and_arrives_once_it_can(folder, traces, monkeypatch, owner, call):
    folder.put("locked/a.csv", traces[1])
    folder.put("b.csv", traces[2])
    sound = getattr(owner, call)

    def denied(path, *arguments, **options):
        if "locked" in Path(path).parts:
            raise PermissionError(13, "Permission denied", str(path))
        return sound(path, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(owner, call, denied)
        assert folder.after(30) == ["b.csv"]
        folder.after(600)
        assert has_code(
            Arrival.objects.get(file=None).note_message, "file_not_opened", cause="Permission denied"
        )
    folder.after(600)
    assert files.read(Arrival.objects.get(file_name="locked/a.csv", note="").file) == traces[1]


def test_a_file_written_again_with_its_size_and_time_kept_arrives_again(folder, traces):
    for data in (traces[1], traces[1].replace(b"7\n", b"8\n")):
        folder.put("a.csv", data)
        os.utime(folder.path / "a.csv", (10**9, 10**9))
        arrived = folder.after(30)
    assert arrived == ["a.csv", "a.csv"]
    assert [codes(a.note_message) for a in Arrival.objects.order_by("pk")] == [
        set(),
        {"earlier_file_differs"},
    ]


def test_a_folder_that_gains_a_file_while_it_is_read_waits(folder, monkeypatch):
    folder.put("run.D/DAD1A.ch", b"\x03130")
    gather = watcher.gather_path

    def overtaken(path):
        folder.put("run.D/DAD1B.ch", b"half")
        return gather(path)

    monkeypatch.setattr(watcher, "gather_path", overtaken)
    assert folder.after(600) == []


def test_an_injection_inside_another_folder_waits_its_own_time(folder):
    folder.put("set.D/notes.txt", b"text")
    folder.after(590)
    folder.put("set.D/run.D/DAD1A.ch", b"\x03130")
    assert folder.after(10) == ["set.D/notes.txt"]


def test_a_zip_gives_each_of_its_injections(folder, traces):
    with zipfile.ZipFile(out := io.BytesIO(), "w") as packed:
        packed.writestr("1.csv", traces[1])
        packed.writestr("2.csv", traces[2])
    folder.put("set.zip", out.getvalue())
    assert folder.after(30) == ["set.zip/1.csv", "set.zip/2.csv"]


def test_two_servers_watching_one_folder_import_once(committing, folder, traces):
    folder.put("a.csv", traces[1])
    other = Watcher(lambda: folder.now)
    other.poll()
    folder.after(0)
    folder.now += 30
    assert (at_once(other.poll, folder.watcher.poll), Arrival.objects.count()) == ([None, None], 1)


def test_each_is_assigned_or_excluded_with_a_reason(bench, assay, folder, traces, as_user):
    for name, data in zip(("1 blank.csv", "2 L-100 prep1.csv", "3 wash.csv"), traces, strict=False):
        folder.put(name, data)
    folder.after(30)
    blank, injected, wash = Arrival.objects.order_by("file_name")
    client, page = as_user(bench.analyst), f"/inbox/instruments/{assay.instrument.pk}/"
    assert "Assign 3 files from HPLC-01" in client.get("/inbox/").text
    chosen = {"arrivals": [blank.pk, injected.pk], "target": assay.version.key}
    assert client.post(page, chosen).url.endswith("/table/")
    assert says(client.post(page, chosen).text, "arrival_already_handled")
    assert [(r.type, r.sample and r.sample.lot) for r in Sequence.objects.get().table()] == [
        ("blank", None),
        ("sample", "L-100"),
    ]
    assert client.post(page, {"arrivals": wash.pk, "exclude": ""}).context["form"].errors.keys() == {"reason"}
    client.post(page, {"arrivals": wash.pk, "exclude": "", "reason": "A wash."})
    assert (services.waiting_arrivals().count(), wash.fresh().excluded) == (0, "A wash.")
    assert Arrival.objects.filter(injection__file=F("file")).count() == 2
    services.take_back(bench.analyst, wash, "It was none.")
    with pytest.raises(Forbidden):
        services.exclude(bench.supervisor, [wash], "Mine.")
    elsewhere = create_sequence(
        bench.analyst, assay.version, registers.register(bench.analyst, Instrument(name="Other"))
    )
    with raises_code(Refused, "arrival_from_other_instrument", instrument="HPLC-01"):
        services.assign(bench.analyst, [wash], elsewhere)
    add_files(bench.analyst, Sequence.objects.last(), [("by hand.csv", traces[2])])
    folder.after(0)
    assert wash.fresh().state == "assigned"


def test_the_reviewer_sees_what_was_left_out_and_what_changed_after_it_arrived(
    bench, assay, sample, folder, traces, potencies_confirmed
):
    folder.put("test.csv", traces[-1] + b"\n")
    folder.after(30)
    services.exclude(bench.analyst, services.waiting_arrivals(), "Only a try.")
    run = bench.process(assay.sequence({sample: 99.6}))
    folder.put(run.sequence.table()[0].file_name, traces[2] + b"\n")
    folder.after(30)
    (item,) = exception_checks.find_exceptions(run)
    assert has_code(item.words, "exception_orphan_files", files=("test.csv", "01-simulated-blank.csv"))
    assert item.evidence[0].rows[0][-1] == "Only a try."


def test_a_lost_folder_is_said_and_no_name_leads_out_of_the_root(bench, assay, folder, as_user):
    assert folder.after(30) == []
    assert says(as_user(bench.analyst).get("/inbox/").text, "watched_folder_unreadable", instrument="HPLC-01")
    for name in ("..", "../keys", "/etc", "C:\\keys", "HPLC 1"):
        with pytest.raises(Refused):
            registers.register(bench.analyst, Instrument(name="Other", watched_folder=name))


def test_an_injection_is_never_taken_for_a_part_of_an_agilent_method(folder):
    folder.put("J.M/run.D/DAD1A.ch", b"\x03130")
    folder.put("J.M/assay.M/acq.txt", b"text")
    assert folder.after(600) == ["J.M/run.D"]


def test_a_refused_assignment_leaves_no_new_sequence(bench, assay, folder, traces, as_user, lab_folder):
    folder.put("a.csv", traces[1])
    folder.after(30)
    arrival = Arrival.objects.get()
    (lab_folder / "files" / arrival.file.path).unlink()
    client, page = as_user(bench.analyst), f"/inbox/instruments/{assay.instrument.pk}/"
    refused = client.post(page, {"arrivals": arrival.pk, "target": assay.version.key})
    assert says(refused.text, "stored_file_missing")
    assert not Sequence.objects.exists()
    assert client.post(page, {"arrivals": 10**30, "target": assay.version.key}).status_code == 200
