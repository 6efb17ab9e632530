import csv
import io
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import pytest
from django.utils.html import strip_tags

from analysis.simulation.chromatograms import chromatogram, to_csv
from chromlims.lab.models import Instrument
from chromlims.lab.services.registers import register
from chromlims.sequences.services import add_files
from chromlims.web import formatting
from tests.builders.assay import METHOD
from tests.chromlims.helpers import form_values

MARKUP = '<img src=x onerror="alert(1)">'


def test_users_text_stays_text_on_pages(bench, assay, as_user):
    sample = assay.sample(MARKUP)
    sequence = assay.sequence({sample: 96}, name=MARKUP)
    run = bench.process(sequence)
    client = as_user(bench.analyst)
    pages = [
        "/",
        "/samples/",
        "/sequences/",
        "/trail/",
        "/investigations/",
        f"/sequences/{sequence.pk}/table/",
    ]
    pages += [
        f"/sequences/runs/{run.pk}/injections/7/",
        *(r.get_absolute_url() for r in (sample, sequence, run)),
    ]
    for url in pages:
        response = client.get(url)
        assert "&lt;img src=x" in response.text, url
        assert "<img src=x" not in response.text, url
        assert "default-src 'self'" in response["Content-Security-Policy"]


def test_a_file_name_stays_text_in_its_header(bench, sequence, as_user):
    data = to_csv(chromatogram([], minutes=1, noise=1))
    add_files(bench.analyst, sequence, [('a"\r\nX: 峰.csv', data)])
    response = as_user(bench.auditor).get(f"/sequences/injections/{sequence.table()[-1].pk}/raw/")
    assert response["Content-Disposition"] == "attachment; filename*=utf-8''a%22__X%3A%20%E5%B3%B0.csv"
    assert response.content == data


def test_a_list_sorts_filters_pages_and_exports_with_no_live_formula(bench, as_user):
    for name in ("=1+1", *(f"GC-{n:02}" for n in range(55))):
        register(bench.analyst, Instrument(name=name))
    client = as_user(bench.auditor)

    def names(query):
        return [row.name for row in client.get(f"/instruments/?{query}").context["table"].paginated_rows.data]

    assert names("q=gc&sort=-name&page=2") == ["GC-04", "GC-03", "GC-02", "GC-01", "GC-00"]
    exported = client.get("/instruments/?export=csv").content.decode("utf-8-sig")
    rows = list(csv.reader(io.StringIO(exported)))
    assert len(rows) == 57
    assert ["'=1+1", "", "", "", "", "In use"] in rows


def test_every_list_exports(full_lab, as_user):
    client = as_user(full_lab.auditor)
    for name in ("samples", "sequences", "investigations", "certificates", "methods", "trail", "people"):
        header, first, *_ = csv.reader(io.StringIO(client.get(f"/{name}/?export=csv").text))
        assert len(first) == len(header) > 1
        assert "<" not in "".join(first)


@pytest.mark.parametrize(
    ("value", "text"),
    [(1234567.8, "1234568"), (0.001234567, "0.00123457"), (-2.5, "-2.50000"), (1e-9, "1.00000e-09")],
)
def test_numbers_have_six_figures(value, text):
    assert formatting.format_number(value) == text


def test_a_time_shows_its_zone():
    noon = datetime(2026, 7, 1, 12, tzinfo=UTC)
    assert formatting.format_datetime(noon, ZoneInfo("America/St_Johns")) == "2026-07-01 09:30:00 UTC-02:30"


@pytest.mark.parametrize(
    "query", ["/samples/?state=lost", "/results/?since=yesterday", "/results/?method=99"]
)
def test_a_filter_at_fault_is_not_ignored(bench, run, sample, as_user, query):
    client = as_user(bench.auditor)
    assert sample.number in client.get(query.partition("?")[0]).text
    shown = client.get(query).text
    assert sample.number not in shown and "errorlist" in shown
    assert client.get(f"{query}&export=csv").status_code == 409


def test_the_first_results_stand_above_the_chromatogram_failures_first(bench, assay, as_user):
    contents = {assay.sample(f"L-{n}"): content for n, content in enumerate((99.5, 99.5, 99.5, 99.5, 90))}
    page = as_user(bench.analyst).get(bench.process(assay.sequence(contents)).get_absolute_url())
    above = " ".join(strip_tags(page.text.partition('class="brief">')[2].partition("</p>")[0]).split())
    assert above.startswith("L-4 Assay: 90.0 % Out of specification") and "2 more results" in above
    assert 'id="results"' in page.text and 'id="system-suitability"' in page.text


def test_a_samples_page_starts_a_sequence_by_its_method(bench, assay, sample, as_user):
    bench.method(METHOD | {"name": "Another"})
    client = as_user(bench.analyst)
    start = next(a for a in client.get(sample.get_absolute_url()).context["actions"] if a.primary)
    assert form_values(client.get(start.url))["method_version"] == str(assay.version.pk)
