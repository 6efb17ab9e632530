import csv
import hashlib
import io
import json
import re
from datetime import UTC, datetime

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from chromlims.audit import search, trail, views
from chromlims.audit.forms import TrailSearchForm
from chromlims.audit.models import Entry
from chromlims.audit_review import views as oversight
from chromlims.lab.models import Instrument, Laboratory
from chromlims.lab.services import registers
from tests.chromlims.helpers import pdf_text, sql, tamper


@pytest.fixture
def auditor(bench, as_user):
    return as_user(bench.auditor)


@pytest.fixture
def corrected(bench):
    instrument = registers.register(bench.analyst, Instrument(name="GC-1", model="Old make"))
    registers.correct(bench.supervisor, instrument, "@misread", model="=1+1")
    return instrument


def shown(client, **query):
    return [row[0] for row in client.get("/trail/", query).context["rows"]]


def test_a_change_shows_its_old_and_new_value(auditor, corrected):
    assert "<del>Old make</del> → <ins>=1+1</ins>" in auditor.get("/trail/").text


def test_it_filters_by_record_person_and_event(bench, auditor, corrected):
    changed, registered = trail.history(corrected).reverse()
    assert shown(auditor, record="gc-1") == shown(auditor, subject=corrected.key) == [changed, registered]
    assert shown(auditor, record="gc-1", person=bench.analyst.pk) == [registered]
    assert shown(auditor, event="instrument.changed", person=bench.supervisor.pk) == [changed]
    assert shown(auditor, record="gc-1", event="instrument.changed") == [changed]
    assert shown(auditor, record="GC-2") == []


def test_a_lot_has_its_samples_sequences_and_investigations(bench, auditor, assay, sample):
    run = bench.process(assay.sequence({sample: 90}))
    other = assay.sample("L-200")
    subjects = {entry.subject for entry in TrailSearchForm({"lot": "l-100"}).entries()}
    assert subjects == {sample.key, run.sequence.key, sample.tests.get().investigations.get().key}
    assert {entry.subject for entry in shown(auditor, record=other.number.lower())} == {other.key}
    standard = run.sequence.table()[1].lots[0]
    assert {e.subject for e in TrailSearchForm({"lot": standard.lot}).entries()} == {
        standard.key,
        run.subject,
    }


def test_dates_are_the_labs_days_even_after_a_clock_was_set_back(bench, auditor, monkeypatch):
    trail.change(bench.administrator, "laboratory.changed", Laboratory.objects.get(), time_zone="Asia/Tokyo")
    with monkeypatch.context() as patch:
        for day, hour in ((1, 20), (5, 0), (1, 16), (1, 14)):
            patch.setattr(timezone, "now", lambda at=datetime(2001, 3, day, hour, tzinfo=UTC): at)
            trail.note(bench.analyst, "time.passed", reason=f"{day} {hour}")
    assert [e.reason for e in shown(auditor, since="2001-03-02", until="2001-03-02")] == ["1 16", "1 20"]
    assert [e.reason for e in shown(auditor, until="2001-03-01")] == ["1 14"]
    assert shown(auditor, until="2000-01-01") == []


@pytest.mark.parametrize(
    "query", ["since=soon", "since=0001-01-01", "person=x", "event=x", f"first={10**30}"]
)
def test_a_bad_filter_shows_and_exports_nothing(auditor, query):
    assert auditor.get(f"/trail/?{query}").context["rows"] == []
    assert auditor.get(f"/trail/?{query}&export=csv").status_code == 409
    assert auditor.get(f"/trail/extract/?{query}").status_code == 409


def test_pages_go_both_ways_and_count_nothing(auditor, monkeypatch):
    monkeypatch.setattr(views, "PAGE_SIZE", 3)
    with CaptureQueriesContext(connection) as queries:
        first = auditor.get("/trail/").context
    assert not [q for q in queries if "COUNT(" in q["sql"] or "DISTINCT" in q["sql"]]
    second = auditor.get("/trail/", {"before": first["older"]}).context
    assert [row[0] for row in first["rows"] + second["rows"]] == list(Entry.objects.reverse()[:6])
    back = auditor.get("/trail/", {"after": second["newer"]}).context
    assert (back["rows"], back["newer"]) == (first["rows"], None)


def test_a_damaged_entry_and_a_removed_record_can_still_be_read(auditor, corrected):
    tamper("UPDATE audit_entry SET changes = '7' WHERE event = 'instrument.changed'")
    sql("DELETE FROM lab_instrument")
    assert "damaged entry" in auditor.get(f"/trail/record/{corrected.key}/", follow=True).text


def test_csv_streams_old_and_new_values_as_text(auditor, corrected, monkeypatch):
    monkeypatch.setattr(views, "SENT_WHOLE", 3)
    monkeypatch.setattr(search, "_BATCH", 2)
    response = auditor.get("/trail/?export=csv")
    assert response.streaming
    rows = list(csv.DictReader(io.StringIO(response.getvalue().decode("utf-8-sig"))))
    assert {int(row["No."]) for row in rows} == set(Entry.objects.values_list("number", flat=True))
    assert [rows[-1][name] for name in ("Old", "New", "Reason")] == ["Old make", "'=1+1", "'@misread"]


def test_json_is_enough_to_check_hashes_links_and_seals(auditor, corrected, monkeypatch):
    monkeypatch.setattr(search, "_BATCH", 2)
    trail.rotate_key(trail.System("Opérateur"), "")
    export, previous = json.loads(auditor.get("/trail/?export=json").getvalue()), ""
    for entry in export["entries"]:
        digest, seal = entry.pop("hash"), entry.pop("seal")
        filled = {name: value for name, value in entry.items() if value not in (None, "", [])}
        written = json.dumps([1, "entry", filled], sort_keys=True, separators=(",", ":"))
        assert (hashlib.sha256(written.encode()).hexdigest(), entry["previous"]) == (digest, previous)
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(export["keys"][entry["key"]]))
        key.verify(bytes.fromhex(seal), f"chromlims trail 1:{digest}".encode())
        previous = digest
    assert (export["format"], export["head"]["hash"]) == (1, previous)
    assert json.loads(auditor.get("/trail/?export=json&lot=none").getvalue())["entries"] == []


def test_a_pdf_extract_is_whole_or_refused(auditor, corrected, monkeypatch):
    monkeypatch.setattr(oversight, "EXTRACT_LIMIT", 2)
    text = pdf_text(auditor.get("/trail/extract/", {"subject": corrected.key}).content)
    assert [words for words in ("History of: GC-1", "Old make → =1+1", "@misread") if words not in text] == []
    assert "at most 2 entries" in auditor.get("/trail/extract/").text


def test_changes_are_in_the_pages_words_and_not_the_engines_keys(full_lab):
    said = {(what, new) for entry in Entry.objects.all() for what, _, new in entry.changes}
    assert said >= {
        ("Rounding", "Half up (USP, Ph. Eur.)"),
        ("Measure", "RSD of area"),
        ("verdict", "out of specification"),
        ("state", "Awaiting approval"),
    }
    assert [change for change in said if re.search(r"[a-z]_[a-z]", " ".join(change))] == []
