import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.chromlims.api.program import Program, ok, refusal

LISTS = "products methods instruments columns standard-lots samples sequences results certificates trail"


def queries(api, path, **query):
    with CaptureQueriesContext(connection) as made:
        ok(api.get(path, **query))
    return len(made)


@pytest.mark.slow
def test_every_list_pages_by_cursor_in_as_many_queries_for_all_rows_as_for_one(full_lab):
    api = Program.of(full_lab, full_lab.auditor)
    for path in (f"/{name}" for name in LISTS.split()):
        whole, walked, cursor = api.items(path, limit=200), [], "0"
        assert len(whole) > 1, path
        while cursor and len(walked) < len(whole):
            page = ok(api.get(path, limit=1 + len(whole) // 3, cursor=cursor))
            walked, cursor = walked + page["items"], page["next"]
        assert walked[: len(whole)] == whole, path
        assert cursor is None or path == "/trail"
        withdrawals = path == "/certificates"  # one query checks them all
        assert queries(api, path, limit=200) == queries(api, path, limit=1) + withdrawals, path


def test_a_longer_table_takes_no_more_queries(api, assay, sequence):
    longer = assay.sequence({assay.sample(f"L-{n}"): 99.6 for n in range(4)})
    assert queries(api, f"/sequences/{longer.pk}/table") == queries(api, f"/sequences/{sequence.pk}/table")


@pytest.mark.slow
def test_every_filter_filters(bench, api, sample, sequence):
    bench.release(sequence)
    bench.issue(sample)
    nothing = {"string": "none such", "integer": 999_999, "boolean": True}
    special = {
        "state": "void",
        "standing": "superseded",
        "received_from": "2999-01-01",
        "received_to": "1999-01-01",
    }
    paths = ok(api.get("/openapi.json"))["paths"]
    for name in LISTS.split():
        assert api.items(f"/{name}")
        for parameter in paths[f"/api/v1/{name}"]["get"]["parameters"][2:]:
            value = special.get(parameter["name"]) or nothing[parameter["schema"]["anyOf"][0]["type"]]
            assert api.items(f"/{name}", **{parameter["name"]: value}) == [], (name, parameter["name"])


def test_a_filter_is_never_ignored(api):
    assert refusal(api.get("/results", smaple=1)) == (422, "invalid", "smaple")
    assert refusal(api.get("/results", sample=[1, 2])) == (422, "invalid", "sample")
    assert refusal(api.get("/results", lot="")) == (422, "invalid", "lot")


def test_the_trail_can_be_followed_from_its_start(api):
    assert api.items("/trail", after=0)[0]["number"] == 1
