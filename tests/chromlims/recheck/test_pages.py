"""The recheck's page, and what other pages say of it."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from chromlims.certificates.services import withdraw
from chromlims.errors import Refused
from chromlims.recheck import jobs
from chromlims.recheck.models import Recheck
from chromlims.recheck.services import run_recheck
from chromlims.review.services.reopening import reopen
from tests.chromlims.helpers import check_lab, conclude
from tests.chromlims.other_release import CAUSE, change_output, change_results, held_back, upgrade
from tests.messages import raises_code, says


def recheck():
    return run_recheck(lambda under_way: None).get_absolute_url()


def released_earlier(bench, assay, lot, monkeypatch, content=100):
    with monkeypatch.context() as patch:
        change_output(patch, lambda output: output.model_copy(update={"engine": "earlier"}))
        bench.release(assay.sequence({(sample := assay.sample(lot)): content}))
    return sample


def test_a_supervisor_starts_it_follows_it_and_reads_the_list(bench, run, certificate, as_user, monkeypatch):
    change_results(monkeypatch, held_back)
    client = as_user(bench.supervisor)
    assert 'href="/rechecks/"' in client.get("/").text
    assert "No recheck has been made" in client.get("/rechecks/").text
    client.get("/rechecks/new/")
    assert not Recheck.objects.exists()
    url = client.post("/rechecks/new/").url
    assert says(client.get("/rechecks/new/").text, "recheck_already_running", recheck=Recheck.objects.get())
    waiting = client.get(url).text
    assert says(waiting, "recheck_under_way") and not says(waiting, "recheck_all_confirmed")
    assert client.get(url, {"export": "csv"}).status_code == 409
    assert client.get(f"{url}progress/").json()["finished"] is False
    jobs.take_turn(Recheck.objects.get().pk)
    assert client.get(f"{url}progress/").json()["finished"] is True
    page = as_user(bench.auditor).get("/rechecks/", follow=True).text
    wanted = ("Held back", CAUSE, "L-100", str(run), certificate.get_absolute_url(), ">Valid<")
    assert [text for text in wanted if text not in page] == []
    assert "/rechecks/new/" not in page
    assert f"{certificate} (valid)" in client.get(url, {"export": "csv"}).text
    assert "Nothing matches" in client.get(url, {"q": "L-999"}).text


def test_with_nothing_approved_it_says_so(bench, run, as_user):
    page = as_user(bench.supervisor).get(recheck()).text
    assert says(page, "recheck_nothing_to_check")


def test_the_list_follows_what_the_lab_then_does(bench, run, certificate, as_user, monkeypatch):
    change_results(monkeypatch, held_back)
    client, url = as_user(bench.supervisor), recheck()
    withdraw(
        bench.supervisor, certificate, "Doubt.", bench.credentials(bench.supervisor, certificate.digest())
    )
    assert ">Withdrawn<" in client.get(url).text
    reopen(bench.supervisor, run.sequence, "Doubt.", bench.credentials(bench.supervisor, run.content()))
    assert "not approved now" in client.get(url).text
    assert CAUSE not in client.get(recheck()).text
    assert says(client.get(url).text, "recheck_not_latest")


def test_a_certificates_page_warns_the_lab_but_its_public_page_is_unchanged(
    bench, certificate, as_user, client, monkeypatch
):
    public, own = f"/c/{certificate.token}/", certificate.get_absolute_url()
    before = client.get(public).text
    change_results(monkeypatch, held_back)
    recheck()
    assert client.get(public).text == before
    assert all(CAUSE in as_user(bench.analyst).get(url).text for url in (public, own))
    change_output(monkeypatch, lambda output: 1 / 0)
    recheck()
    assert CAUSE in (page := client.get(own).text) and says(page, "recheck_could_not_compute", test="Assay")
    monkeypatch.undo()
    recheck()
    assert CAUSE not in client.get(own).text


def test_the_work_page_asks_for_a_recheck_and_then_tells_of_it(bench, assay, as_user, monkeypatch):
    released_earlier(bench, assay, "OLD-1", monkeypatch)
    client = as_user(bench.supervisor)
    assert "Recheck due" in client.get("/").text
    change_results(monkeypatch, held_back)
    recheck()
    work = client.get("/").text
    assert ("Recheck due" in work, "Results not confirmed" in work) == (False, True)


@pytest.mark.slow
def test_an_earlier_engines_pass_is_certified_only_if_it_stands(bench, assay, as_user, monkeypatch):
    sample = released_earlier(bench, assay, "OLD-1", monkeypatch)
    change_results(monkeypatch, held_back)
    page = as_user(bench.supervisor).get(f"/samples/{sample.pk}/issue/")
    assert (page.status_code, CAUSE in page.text) == (409, True)
    with raises_code(Refused, "result_not_confirmed", result=sample.tests.get().display_name):
        bench.issue(sample)
    monkeypatch.undo()
    assert bench.issue(sample).conforms


def test_its_failure_is_stated_even_if_it_is_now_in_doubt(bench, assay, monkeypatch):
    sample = released_earlier(bench, assay, "OLD-1", monkeypatch, content=90)
    check_lab(bench)
    conclude(bench, "confirmed")
    change_results(monkeypatch, held_back)
    assert not bench.issue(sample).conforms


def test_a_lab_of_this_engine_is_not_asked(bench, certificate, as_user):
    assert "Recheck due" not in as_user(bench.supervisor).get("/").text


def test_a_list_says_when_it_is_out_of_date(bench, assay, certificate, as_user, monkeypatch):
    client, url = as_user(bench.auditor), recheck()
    assert not any(says(client.get(url).text, code) for code in ("recheck_missed_runs", "recheck_outdated"))
    released_earlier(bench, assay, "OLD-1", monkeypatch)
    assert says(client.get(url).text, "recheck_missed_runs", count=1)
    upgrade(monkeypatch)
    assert says(page := client.get(url).text, "recheck_outdated") and "release 99.0" in page


@pytest.mark.slow
def test_a_longer_list_takes_no_more_queries(bench, assay, certificate, as_user, monkeypatch):
    def queries():
        with monkeypatch.context() as patch:
            change_results(patch, held_back)
            url = recheck()
        client.get("/")  # a session that is due to be renewed would add its own queries
        with CaptureQueriesContext(connection) as made:
            assert CAUSE in client.get(url).text
        return len(made)

    client = as_user(bench.auditor)
    few, samples = queries(), [assay.sample(lot) for lot in ("L-200", "L-300")]
    bench.release(assay.sequence(dict.fromkeys(samples, 100)))
    for sample in samples:
        bench.issue(sample)
    assert queries() <= few
