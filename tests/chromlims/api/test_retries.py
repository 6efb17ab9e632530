import pytest

from chromlims.api.models import Receipt
from chromlims.api.services import tokens
from chromlims.audit import files, trail
from chromlims.audit.models import Entry
from chromlims.audit.verification import verify
from chromlims.roles import Role
from chromlims.samples.models import Sample
from chromlims.sequences import uploads
from tests.builders.assay import Assay
from tests.builders.bench import Bench
from tests.chromlims.api.program import Program, ok, refusal
from tests.chromlims.helpers import at_once


def writes(api, assay, sequence):
    """Each takes a key, and a word that changes its body."""
    sample = {"product": assay.product.pk, "received_on": "2024-03-01"}
    setup = {"method_version": assay.version.pk, "instrument": assay.instrument.pk}
    blank, path = sequence.table()[0], f"/sequences/{sequence.pk}"
    empty, data = ok(api.post("/sequences", setup))["id"], files.read(blank.file)
    row = {"injection": blank.pk, "type": "blank"}
    return [
        lambda key, word: api.post("/samples", sample | {"lot": word}, key),
        lambda key, word: api.post("/sequences", setup | {"name": word}, key),
        lambda key, word: api.upload(empty, [("a.csv", data + word.encode())], key),
        lambda key, word: api.send("PATCH", f"{path}/table", {"rows": [row | {"solution": word}]}, key),
        lambda key, word: api.post(f"{path}/process", {"reason": word}, key),
    ]


def test_a_write_sent_again_is_answered_and_not_done(api, assay, sequence):
    for n, write in enumerate(writes(api, assay, sequence)):
        first, last = write(f"key-{n}", "A"), Entry.objects.last()
        again = write(f"key-{n}", "A")
        assert (again.status_code, again.json()) == (first.status_code, ok(first))
        assert refusal(write(f"key-{n}", "B")) == (409, "key_reused", "Idempotency-Key")
        assert Entry.objects.last() == last


def test_two_at_once_give_one_record(committing, lab_folder):
    bench = Bench.open_lab()
    assay = Assay(bench)
    sequence = assay.sequence({assay.sample("L-100"): 99.6})
    for n, write in enumerate(writes(Program.of(bench, bench.analyst), assay, sequence)):
        start = Entry.objects.last().number
        first, *others = map(ok, at_once(*[lambda write=write, n=n: write(f"key-{n}", "A")] * 3))
        assert others == [first, first]
        assert len(set(Entry.objects.filter(number__gt=start).values_list("origin"))) == 1
    assert verify().findings == []


def test_the_change_is_lost_if_its_receipt_is(api, assay, sequence, monkeypatch):
    def create(actor, event, record, reason=""):
        if isinstance(record, Receipt):
            raise failure
        return real(actor, event, record, reason)

    failure = OSError("The disk is full.")
    each, real, last = writes(api, assay, sequence), trail.create, Entry.objects.last()
    monkeypatch.setattr(trail, "create", create)
    for write in each:
        with pytest.raises(OSError) as raised:
            write("key", "A")
        assert raised.value is failure
    assert Entry.objects.last() == last


def test_a_refused_write_leaves_its_key_free(api, new_sample):
    future = new_sample | {"received_on": "2999-01-01"}
    assert refusal(api.post("/samples", future, "key")) == (409, "refused", "received_on")
    ok(api.post("/samples", new_sample, "key"))


def test_a_key_is_a_persons_and_outlives_their_token(bench, api, new_sample):
    first = ok(api.post("/samples", new_sample, "key"))
    assert ok(Program.of(bench, bench.analyst).post("/samples", new_sample, "key")) == first
    ok(Program.of(bench, bench.hire("colleague", Role.ANALYST)).post("/samples", new_sample, "key"))
    assert Sample.objects.count() == 2


def test_files_are_read_outside_the_lock_and_a_revocation_meanwhile_counts(bench, api, sequence, monkeypatch):
    def receive(*arguments):
        assert not trail._writing.get()
        tokens.revoke(bench.analyst, api.token, "It leaked.")
        return real(*arguments)

    real = uploads.receive
    monkeypatch.setattr(uploads, "receive", receive)
    assert refusal(api.upload(sequence.pk, [("a.csv", b"1,2")])) == (401, "no_token")
    assert sequence.injections.count() == 8
