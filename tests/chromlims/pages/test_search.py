import html
import re
from urllib.parse import quote

from django.utils import timezone

from analysis.formats.sources import Source
from chromlims.inbox import services as inbox
from chromlims.inbox.models import Arrival
from chromlims.lab.models import Column, Instrument
from chromlims.lab.services.registers import register
from chromlims.pages.views import search


def test_a_lot_finds_its_sample_sequence_and_certificate_and_a_number_opens_its_record(
    bench, assay, sample, sequence, as_user
):
    bench.release(sequence)
    certificate, other = bench.issue(sample), assay.sample("X-9")
    client = as_user(bench.auditor)
    page = client.get("/search/?q=l-10").text
    assert [str(record) in page for record in (sample, sequence, certificate, other)] == [
        True,
        True,
        True,
        False,
    ]
    for record in (sample, sequence, certificate):
        assert client.get(f"/search/?q= {record.number.lower()}").url == record.get_absolute_url()
    assert "RS-2041" in client.get("/search/?q=paracetamol 2041").text
    for text in ("", "%", "\0", "<script>"):
        page = client.get(f"/search/?q={quote(text)}").text
        assert ("Nothing matches" in page, "<script>" in page) == (True, False)


def test_a_method_and_an_instrument_are_found_by_name(bench, assay, as_user):
    for text, record in (("paracetamol assay", assay.version.method), ("hplc-01", assay.instrument)):
        assert (
            f'href="{record.get_absolute_url()}"' in as_user(bench.analyst).get("/search/", {"q": text}).text
        )


def links(response):
    return re.findall(r'href="([^"]+)"', html.unescape(response.text))


def test_a_sequence_and_a_certificate_are_found_however_many_samples_match(
    bench, assay, sample, sequence, as_user
):
    bench.release(sequence)
    certificate = bench.issue(sample)
    for n in range(11):
        assay.sample(f"L-10{n}b")
    found = links(as_user(bench.auditor).get("/search/?q=L-10"))
    assert sample.get_absolute_url() not in found
    assert {sequence.get_absolute_url(), certificate.get_absolute_url()} <= set(found)


def test_every_match_can_be_reached(bench, sequence, as_user, monkeypatch):
    monkeypatch.setattr(search, "_MAX_ROWS", 2)
    monkeypatch.setattr(search, "PAGE_SIZE", 3)
    client, names, address = as_user(bench.auditor), [], "/search/?q=simulated-"
    while address := next((a for a in links(client.get(address)) if a.startswith("/search/?")), None):
        names += re.findall(r">(\d\d)-simulated-", client.get(address).text)
    assert sorted(names) == [f"{n:02}" for n in range(1, 9)]
    for odd in ("kind=nothing", "kind=files&page=0", "kind=files&page=x", f"kind=files&page={'9' * 30}"):
        assert client.get(f"/search/?q=simulated-&{odd}").status_code == 200


def test_equipment_is_found_by_serial_number_and_raw_files_by_name(bench, assay, sequence, as_user):
    column = register(bench.analyst, Column(name="C8-002", serial_number="USKH0417"))
    instrument = register(bench.analyst, Instrument(name="GC-02", serial_number="DE6190"))
    source = Source("night/stray-07.csv", assay.vials({})[0].data)
    inbox.record_arrival(instrument, source, inbox.read_file_details(source), timezone.now())
    wanted = {
        "uskh04": column,
        "de6190": instrument,
        "PREP2.csv": sequence,
        "stray-07": Arrival.objects.get(),
    }
    client = as_user(bench.auditor)
    for text, record in wanted.items():
        assert record.get_absolute_url() in links(client.get("/search/", {"q": text})), text
