"""A file that cannot be opened has no bytes, so its arrival is known by its name and its fault."""

import pytest
from django.utils import timezone

from analysis.formats.sources import EMPTY_FILE, Source, cannot_be_opened, gather
from chromlims.audit import trail
from chromlims.inbox import services, watcher
from chromlims.inbox.models import Arrival
from tests.messages import has_code
from tests.pseudo_locale import pseudo_locale, scrambled
from wording import Message, coded, verbatim
from wording.languages import using_language

DENIED = cannot_be_opened(OSError(13, "Permission denied"))
BROKEN = cannot_be_opened(OSError(5, "Input/output error"))


def in_folder(file, cause):
    return coded("in_folder_file", "{file}: {cause}", file=file, cause=cause)


def arrives(instrument, fault):
    """Whether a file with this fault makes a new arrival."""
    before, source = Arrival.objects.count(), Source("a.D", b"", fault)
    services.record_arrival(instrument, source, services.read_file_details(source), timezone.now())
    return Arrival.objects.count() > before


def test_each_fault_arrives_once_in_any_language(assay):
    faults = [DENIED, BROKEN, EMPTY_FILE, in_folder("1.ch", DENIED), in_folder("2.ch", DENIED), verbatim("?")]
    with using_language(pseudo_locale()):
        assert all(arrives(assay.instrument, fault) for fault in faults)
    assert not any(arrives(assay.instrument, fault) for fault in faults)


def test_a_reworded_fault_does_not_arrive_again(assay):
    assert arrives(assay.instrument, Message("There is nothing in it.", EMPTY_FILE.code, None, {}))
    assert not arrives(assay.instrument, EMPTY_FILE)


@pytest.mark.parametrize(
    ("note", "same", "other"),
    [
        (
            "It could not be imported, and is tried again from time to time. The server's log says why.",
            watcher.FAILED,
            EMPTY_FILE,
        ),
        ("It cannot be opened: Permission denied.", DENIED, BROKEN),
        ("a: b.ch: It cannot be opened: Permission denied.", in_folder("a: b.ch", DENIED), DENIED),
        ("The zip is truncated or damaged.", gather([("a.zip", b"PK\x03\x04")])[0].error, EMPTY_FILE),
    ],
)
def test_a_fault_that_the_first_release_recorded_does_not_arrive_again(assay, note, same, other):
    older = Arrival(instrument=assay.instrument, file_name="a.D", ran_at=timezone.now(), note=note)
    assert not trail.create(trail.System("Watched folder"), "file.arrived", older).note_facts
    assert (arrives(assay.instrument, same), arrives(assay.instrument, other)) == (False, True)


def test_the_note_is_stored_in_english_and_shown_in_the_reader_s_language(bench, assay, as_user):
    with using_language(pseudo_locale()):
        arrives(assay.instrument, EMPTY_FILE)
    arrival, client = Arrival.objects.get(), as_user(bench.analyst)
    assert (arrival.note, has_code(arrival.note_message, "file_empty")) == (EMPTY_FILE, True)
    for page in ("/inbox/", f"/inbox/instruments/{assay.instrument.pk}/", arrival.get_absolute_url()):
        text = client.get(page, headers={"Accept-Language": pseudo_locale()}).text
        assert (scrambled(arrival.note) in text, arrival.note in text) == (True, False), page
