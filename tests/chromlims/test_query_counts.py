"""No page makes more queries as the lab grows."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from analysis.formats.sources import Source
from chromlims.api.services import tokens
from chromlims.inbox import services as inbox
from chromlims.lab.models import Instrument
from chromlims.lab.services.registers import register
from chromlims.review.blocks import STATUS_BADGES
from chromlims.review.result_status import results_with_status, status_prefilter
from chromlims.web import lists
from tests.builders.bench import in_days

LISTS = ("samples", "sequences", "results", "certificates", "inbox", "investigations", "jobs", "instruments")
API = ("samples", "sequences", "results", "certificates", "trail", "instruments")


def work(bench, assay, n):
    """A row more in every list and queue. Gives the pages of its records."""
    instrument = register(bench.analyst, Instrument(name=f"LC-{n}", calibration_due=in_days(3)))
    certified, ready, failing, waiting = (assay.sample(f"LOT-{n}{letter}") for letter in "ABCD")
    released = bench.release(assay.sequence({certified: 99.6, ready: 100.1})).sequence
    bench.submit(run := bench.process(assay.sequence({failing: 96})))
    unprocessed = assay.sequence({waiting: 99.9})
    source = Source(f"{n}.csv", assay.vials({})[0].data)
    inbox.record_arrival(instrument, source, inbox.read_file_details(source), timezone.now())
    records = (certified, released, bench.issue(certified), assay.version, assay.instrument)
    pages = [(bench.analyst, record.get_absolute_url()) for record in records]
    pages.append((bench.analyst, f"/sequences/{unprocessed.pk}/table/"))
    return [*pages, (bench.supervisor, f"/sequences/{run.sequence_id}/review/")]


@pytest.mark.slow
def test_query_counts_do_not_grow(bench, assay, as_user):
    secret = tokens.create_token(bench.analyst, "Counting", 1, bench.passwords["analyst"])[1]
    urls = [*(f"/{name}/" for name in LISTS), *(f"/api/v1/{name}" for name in API), "/trail/", "/trends/"]
    urls += ["/search/?q=LOT", "/search/?q=nowhere", "/results/?q=LOT", "/sequences/new/"]
    pages = [*work(bench, assay, 0), *((bench.analyst, url) for url in urls)]
    pages += [(user, "/") for user in (bench.analyst, bench.supervisor, bench.auditor, bench.administrator)]

    def count(user, url):
        client, headers = as_user(user), {"Authorization": f"Bearer {secret}"} if "/api/" in url else {}
        client.get(url, headers=headers)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(url, headers=headers).status_code == 200, url
        return len(queries)

    before = {page: count(*page) for page in pages}
    for n in (1, 2):
        work(bench, assay, n)
    grown = {page: (was, now) for page, was in before.items() if (now := count(*page)) > was}
    assert not grown


@pytest.mark.parametrize(
    ("page", "said"),
    [
        ("", "1 to 2 of more than 3"),
        ("x", "1 to 2 of more than 3"),
        ("2", "3 to 4 of 5"),
        ("99", "5 to 5 of 5"),
    ],
)
def test_a_long_list_is_not_counted_to_its_end(bench, assay, as_user, monkeypatch, page, said):
    monkeypatch.setattr(lists, "PAGE_SIZE", 2)
    monkeypatch.setattr(lists, "COUNTED", 3)
    for n in range(5):
        assay.sample(f"LOT-{n}")
    shown = as_user(bench.analyst).get("/samples/", {"page": page, "sort": "lot"}).content.decode()
    assert said in shown and f"LOT-{int(said[0]) - 1}" in shown
    assert (">Next<" in shown) == (page != "99")


@pytest.mark.slow
def test_the_quick_filter_of_a_status_loses_no_result(full_lab, assay):
    full_lab.release(assay.sequence({assay.sample("l-200"): 99.5}))
    full_lab.process(twice := assay.sequence({assay.sample("L-300"): 99.5}))
    full_lab.process(twice, "Again.")
    assert {"under_investigation", "superseded", "unapproved"} <= {r.status for r in results_with_status()}
    for status in STATUS_BADGES:
        found = results_with_status().filter(status=status)
        assert list(found.filter(status_prefilter(status))) == list(found)
