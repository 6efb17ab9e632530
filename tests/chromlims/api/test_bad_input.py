"""Whatever is sent, the answer has the one shape, and is no 500."""

from io import BytesIO
from urllib.parse import quote

import pytest

from chromlims.audit.verification import verify
from chromlims.samples import services
from tests.chromlims.api.program import ok, refusal

NEVER_VALID = ["a\0b", "\ud800", "x" * 3000, 10**30, -1, 1.5, float("nan"), True, [[]], {"\ud800": {}}]


@pytest.mark.slow
def test_each_field_of_each_body(api, assay, sequence, new_sample):
    setup = {"method_version": assay.version.pk, "instrument": assay.instrument.pk}
    row, path = {"injection": sequence.table()[0].pk, "type": "blank"}, f"/sequences/{sequence.pk}"
    schemas = ok(api.get("/openapi.json"))["components"]["schemas"]
    senders = {
        "NewSample": lambda change: api.post("/samples", new_sample | change),
        "NewSequence": lambda change: api.post("/sequences", setup | change),
        "Processing": lambda change: api.post(f"{path}/process", change),
        "TableChange": lambda change: api.send("PATCH", f"{path}/table", {"rows": []} | change),
        "NewRow": lambda change: api.send("PATCH", f"{path}/table", {"rows": [row | change]}),
    }
    for schema, send in senders.items():
        for name in (*schemas[schema]["properties"], "misspelt"):
            for value in NEVER_VALID:
                status, code, field, *_ = refusal(send({name: value}))
                assert (status, code, name in field) == (422, "invalid", True), (name, value)
        for name in ("\ud800", "a\0b"):
            assert refusal(send({name: 1}))[0] == 422
            assert refusal(senders["NewRow"]({"cells": {name: "1"}}))[0] in (409, 422)
    for name in (*setup, "column", "calibration"):
        assert refusal(senders["NewSequence"]({name: 2**53 - 1})) == (409, "refused", name)
    for day in ("2024-02-30", "0000-01-01", "1709251200", "2024-03-01T00:00:00"):
        assert refusal(senders["NewSample"]({"due_on": day})) == (422, "invalid", "due_on")
    ok(senders["NewSample"]({"product": float(assay.product.pk)}))
    assert refusal(senders["NewSample"]({"lot": " "})) == (409, "refused", "lot")


@pytest.mark.slow
def test_each_filter_and_each_address(api):
    for path, methods in ok(api.get("/openapi.json"))["paths"].items():
        for parameter in methods.get("get", {}).get("parameters", []):
            for value in ("a%00b", "9" * 5000, "%0A", *(["-1", "%ED%A0%80"] * (parameter["in"] == "path"))):
                asked = f"{path}?{parameter['name']}={value}" if "{" not in path else path.format(id=value)
                assert refusal(api.client().get(asked)) == (422, "invalid", parameter["name"]), asked
    assert api.items("/samples", cursor="9" * 18) == api.items("/samples", lot="\ufffd%_'") == []
    assert refusal(api.get(f"/samples/{2**53 - 1}")) == (404, "not_found")


@pytest.mark.parametrize("body", [b"{", b"\xff\xfe\x00", b"[" * 100_000, b"9" * 5000])
def test_a_body_that_is_not_json(api, body):
    assert refusal(api.post("/samples", body)) == (400, "unreadable")


def test_a_body_that_is_no_object_or_too_large(api, settings):
    for body in (b"", b"null", b"[]", b'"lot"', b"7"):
        assert refusal(api.post("/samples", body))[:2] == (422, "invalid")
    settings.DATA_UPLOAD_MAX_MEMORY_SIZE = 100
    assert refusal(api.post("/samples", {"lot": "x" * 200})) == (400, "unreadable")


def test_the_key(api, new_sample):
    for key in ("x" * 101, "a b", "a\0", "é"):
        assert refusal(api.post("/samples", new_sample, key)) == (422, "invalid", "Idempotency-Key")
    client = api.client()
    del client.defaults["HTTP_IDEMPOTENCY_KEY"]
    keyless = client.post("/api/v1/samples", new_sample, "application/json")
    assert refusal(keyless) == (422, "invalid", "Idempotency-Key")


def test_uploads(api, sequence):
    assert refusal(api.upload(sequence.pk, [])) == (422, "invalid", "files")
    assert refusal(api.upload(sequence.pk, [("a", b"1")], reason="\0")) == (422, "invalid", "reason")
    assert refusal(api.upload(sequence.pk, [("a", b"1")], file=BytesIO(b"2"))) == (422, "invalid", "file")
    path = f"/api/v1/sequences/{sequence.pk}/files"
    assert refusal(api.client().generic("POST", path, b"--", "multipart/form-data")) == (400, "unreadable")
    odd = ok(api.upload(sequence.pk, [("a\0b.csv", b"\0\xff"), ("é" * 900, b""), ("a.zip", b"PK\3\4")]))
    assert len(odd["added"]) + len(odd["refused"]) == 3
    assert all(row["read_error"] for row in odd["added"])
    assert verify().findings == []


def test_what_django_would_answer_with_a_page(api, new_sample, monkeypatch):
    for path in ("/", "/nothing", "/samples/", quote("/a\0b")):
        assert refusal(api.get(path)) == (404, "not_found")
    wrong = api.send("DELETE", "/samples/1", b"")
    assert (refusal(wrong), wrong["Allow"]) == ((405, "wrong_method"), "GET")
    monkeypatch.setattr(services, "register_sample", None)
    client = api.client()
    client.raise_request_exception = False
    assert refusal(client.post("/api/v1/samples", new_sample, "application/json")) == (500, "failed")


def test_before_the_lab_is_set_up(db, client):
    assert refusal(client.get("/api/v1/samples")) == (409, "refused")
