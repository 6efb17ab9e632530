"""A whole job, by the API alone up to the signatures."""

import hashlib
from uuid import UUID

import pytest

from chromlims.audit import canonical, files
from chromlims.audit.models import Entry
from chromlims.audit.verification import verify
from chromlims.certificates import bundles
from chromlims.certificates.services import withdraw
from chromlims.samples.models import Sample
from chromlims.sequences import jobs
from chromlims.sequences.models import Run
from tests.chromlims.api.program import ok, refusal
from tests.chromlims.helpers import edit_row
from tests.messages import has_code
from wording.facts import restore


@pytest.mark.slow
def test_from_a_sample_to_its_certificate(bench, sequence, api):
    exported = [(row.file_name.replace("L-100", "L-7"), files.read(row.file)) for row in sequence.table()]
    start = Entry.objects.last().number
    (product,), (method,) = api.items("/products", code="P-100"), api.items("/methods")
    (instrument,), (column,) = api.items("/instruments", name="HPLC-01"), api.items("/columns", retired=False)
    (lot,) = api.items("/standard-lots", lot="RS-2041")
    assert (lot["potency_percent"], product["specification_version"]) == ("99.8", 1)

    sample = ok(api.post("/samples", {"product": product["id"], "lot": " L-7 ", "received_on": "2024-03-01"}))
    assert [(t["method"], t["min"], t["max"]) for t in sample["tests"]] == [(method["name"], "98.0", "102.0")]
    assert api.items("/samples", lot="L-7", received_to="2024-03-01") == [sample]
    setup = {
        "method_version": method["method_version"],
        "instrument": instrument["id"],
        "column": column["id"],
    }
    made = ok(api.post("/sequences", setup))
    path = f"/sequences/{made['id']}"
    upload = ok(api.upload(made["id"], [*exported, ("twin.csv", exported[0][1])]))
    assert has_code(
        restore(upload["refused"][0], upload["messages"]["refused"][0]), "duplicate_file", file="twin.csv"
    )
    _, *standards, first, second = upload["added"]
    assert (first["sample"], first["sha256"]) == (sample["id"], hashlib.sha256(exported[6][1]).hexdigest())

    unfinished = api.post(f"{path}/process", {})
    assert refusal(unfinished)[:2] == (409, "refused")
    named = {(fault["injection"], fault["field"]) for fault in unfinished.json()["faults"]}
    assert (standards[0]["injection"], "standard_lots") in named

    standard = {"type": "standard", "standard_lots": [lot["id"]], "cells": {"amount:Paracetamol": "0.250"}}
    rows = [standard | {"injection": row["injection"]} for row in standards]
    for row, weight in ((first, "25.120"), (second, "24,87")):
        kept = {name: row[name] for name in ("injection", "type", "sample", "preparation")}
        rows.append(kept | {"cells": {"weight_mg": weight, "volume_ml": "100"}})
    seen = ok(api.get(f"{path}/table"))["digest"]
    table = ok(api.send("PATCH", f"{path}/table", {"rows": rows, "seen": seen}))
    assert [row["cells"]["weight_mg"] for row in table["rows"][-2:]] == ["25.120", "24.87"]

    job = ok(api.post(f"{path}/process", {}))
    assert (job["state"], job["run"], ok(api.get(path))["job"]) == ("queued", None, job["id"])
    origins = Entry.objects.filter(number__gt=start).values_list("origin", flat=True)
    assert {origin.rpartition(", by ")[2] for origin in origins} == {str(api.token)}
    jobs.work(UUID(job["id"]))
    job = ok(api.get(f"/jobs/{job['id']}"))
    assert (job["state"], job["done"], job["run"]) == ("done", 8, ok(api.get(path))["run"])
    (result,) = api.items("/results", sample=sample["id"])
    assert (result["standing"], result["final"]) == ("unapproved", None)
    assert refusal(api.post(f"{path}/process", {})) == (409, "refused", "reason")

    run = Run.objects.get(pk=job["run"])
    bench.submit(run)
    bench.approve(run)
    (result,) = api.items("/results", lot="L-7", standing="approved")
    assert result["final"] == {
        "reported": "99.6",
        "unit": "%",
        "verdict": "conforms",
        "why": "",
        "messages": {},
    }
    assert refusal(api.upload(made["id"], [("late.csv", b"1,2")])) == (409, "refused")

    issued = bench.issue(Sample.objects.get(pk=sample["id"]))
    (certificate,) = api.items("/certificates", sample=sample["id"], standing="valid")
    path = f"/certificates/{certificate['id']}"
    assert hashlib.sha256(api.get(f"{path}/pdf").content).hexdigest() == certificate["pdf_sha256"]
    assert api.get(f"{path}/bundle").content == bundles.build_bundle(issued)
    assert Entry.objects.last().event == "bundle.exported"
    withdraw(bench.supervisor, issued, "A typo.", bench.credentials(bench.supervisor, issued.digest()))
    assert ok(api.get(path))["standing"] == "withdrawn"
    amended = bench.issue(issued.sample)
    assert [c["id"] for c in api.items("/certificates", standing="superseded")] == [issued.pk]
    assert ok(api.get(f"/certificates/{amended.pk}"))["replaces"] == issued.pk
    assert verify().findings == []


def test_the_trail_can_be_hashed_again_from_the_answers(api, sample):
    previous = ""
    for entry in api.items("/trail", limit=200):
        stated, _ = entry.pop("hash"), entry.pop("seal")
        assert (canonical.digest("entry", entry), entry["previous"]) == (stated, previous)
        previous = stated
    assert previous == Entry.objects.last().hash
    registered, requested = api.items("/trail", subject=sample.key)
    assert api.items("/trail", after=registered["number"], event="test.requested") == [requested]


def test_the_table_is_held_to_the_pages_rules(bench, api, sequence, sample):
    path, last = f"/sequences/{sequence.pk}/table", sequence.table()[-1].pk
    before = ok(api.get(path))
    row = {"injection": last, "type": "sample"}
    for change, field in (
        ({"injection": 999_999}, "injection"),
        ({"type": "glucose"}, "type"),
        ({"sample": 999_999}, "sample"),
        ({"type": "blank", "sample": sample.pk}, "sample"),
        ({"solution": "Mine"}, "solution"),
        ({"standard_lots": [999_999]}, "standard_lots"),
        ({"cells": {"potency": "99"}}, "cells"),
        *(({"cells": {"weight_mg": text}}, "cells.weight_mg") for text in ("1,250", "NaN", "1e99999", "a")),
    ):
        response = api.send("PATCH", path, {"rows": [row | change]})
        assert refusal(response) == (409, "refused", field), change
        assert response.json()["faults"][0]["injection"] == (row | change)["injection"]
    assert refusal(api.send("PATCH", path, {"rows": [row, row]})) == (409, "refused", "injection")
    as_number = {"rows": [row | {"cells": {"weight_mg": 25.1}}]}
    assert refusal(api.send("PATCH", path, as_number)) == (422, "invalid", "rows.0.cells.weight_mg")
    assert ok(api.get(path)) == before

    edit_row(bench, sequence, 1, solution="Diluent")
    assert refusal(api.send("PATCH", path, {"rows": [row], "seen": before["digest"]})) == (409, "refused")
    moved = ok(api.send("PATCH", path, {"rows": [row | {"position": 1, "excluded": "Wrong vial."}]}))
    assert (moved["rows"][0]["injection"], moved["rows"][0]["cells"]) == (last, {})
