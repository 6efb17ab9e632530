import pytest
from django.db import DatabaseError, connection, transaction

from chromlims.audit import files
from chromlims.errors import Refused
from chromlims.inbox import services
from chromlims.inbox.models import Arrival
from chromlims.sequences.models import Sequence
from chromlims.sequences.services import add_files, create_sequence, void_sequence
from tests.analysis.formats.builders import COUNTS, ch, csv
from tests.chromlims.inbox.test_inbox import folder  # noqa: F401
from tests.messages import codes, has_code, raises_code, says

WHOLE = csv().encode()
CUT = b"".join(WHOLE.splitlines(keepends=True)[:80])


@pytest.fixture
def arrive(folder):  # noqa: F811
    def put(name, data):
        folder.put(name, data)
        folder.after(600)
        return Arrival.objects.first()

    return put


def test_a_folder_that_gains_a_report_stays_one_injection(bench, assay, arrive, as_user):
    bare = arrive("run.D/DAD1A.ch", ch(130))
    with_log = arrive("run.D/RUN.LOG", b"Run completed")
    assert (list(services.waiting_arrivals()), bare.fresh().copy_of) == ([with_log], with_log)
    with raises_code(Refused, "arrival_replaced"):
        services.assign(bench.analyst, [bare], assay.version)
    services.assign(bench.analyst, [with_log], assay.version)
    with_report = arrive("run.D/Report.TXT", b"No peaks found")
    assert (services.waiting_arrivals().count(), with_report.copy_of) == (0, with_log)
    assert b"No peaks found" in files.read(with_report.file)
    assert as_user(bench.analyst).get("/inbox/").text.count(">run.D<") == 1
    other = arrive("run.D/DAD1A.ch", ch(130, COUNTS + 1))
    assert (other.state, codes(other.note_message)) == ("waiting", {"earlier_file_differs"})


@pytest.mark.parametrize(
    ("first", "second"),
    [(("a.csv", CUT), ("a.csv", WHOLE)), (("a.D/A.ch", ch(130)), ("a.D/B.ch", ch(130, signal="DAD1B")))],
    ids=["more lines", "another channel"],
)
def test_a_file_that_grew_takes_the_place_of_its_cut_copy(arrive, first, second):
    cut, whole = arrive(*first), arrive(*second)
    assert list(services.waiting_arrivals()) == [whole]
    assert has_code(cut.fresh().note_message, "arrival_is_cut_copy")


def test_what_cannot_be_read_takes_no_files_place(arrive):
    whole = arrive("a.csv", WHOLE)
    arrive("a.csv", WHOLE + WHOLE)
    assert whole.fresh().state == "waiting"


def test_a_cut_copy_in_a_sequence_is_told_and_never_assigned_again(bench, assay, arrive, as_user):
    cut = arrive("a.csv", CUT)
    sequence = services.assign(bench.analyst, [cut], assay.version)
    assert has_code(arrive("a.csv", WHOLE).note_message, "cut_copy_in_sequence", sequence=sequence.number)
    assert says(as_user(bench.analyst).get(cut.get_absolute_url()).text, "arrival_was_completed")
    void_sequence(bench.analyst, sequence, "Too early.")
    assert not services.arrivals_in_void_sequences()


def test_only_a_void_sequences_file_can_be_assigned_again(bench, assay, arrive, as_user):
    arrival, client = arrive("a.csv", WHOLE), as_user(bench.analyst)
    first = services.assign(bench.analyst, [arrival], assay.version)
    with raises_code(Refused, "arrival_state_changed"):
        services.assign(bench.analyst, [arrival], assay.version)
    with pytest.raises(DatabaseError), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute("UPDATE inbox_arrival SET state = 'waiting'")
    void_sequence(bench.analyst, first, "The wrong method.")
    with raises_code(Refused, "arrival_needs_no_exclusion"):
        services.exclude(bench.analyst, [arrival], "Not needed.")
    page = f"/inbox/instruments/{assay.instrument.pk}/"
    client.post(page, {"arrivals": arrival.pk, "target": assay.version.key})
    second = Sequence.objects.exclude(pk=first.pk).get()
    assert (arrival.fresh().injection.sequence, first.injections.count()) == (second, 1)
    void_sequence(bench.analyst, second, "Wrong again.")
    third = create_sequence(bench.analyst, assay.version, assay.instrument)
    add_files(bench.analyst, third, [("by hand.csv", WHOLE)])
    services.assign_uploaded()
    assert arrival.fresh().injection.sequence == third


def test_a_masslynx_folder_arrives_as_one_refusal(folder):  # noqa: F811
    for name in ("_FUNC001.DAT", "_FUNC001.IDX", "_HEADER.TXT"):
        folder.put(f"run.raw/{name}", name.encode())
    folder.after(600)
    assert has_code(Arrival.objects.get().note_message, "convert_from_masslynx")
