"""The API gives its sentences in English, each with its code and values."""

import pytest

from chromlims.api.models import Receipt
from chromlims.audit import files, trail
from chromlims.sequences import runs
from tests.chromlims.api.program import message_in, ok
from tests.chromlims.helpers import edit_row
from tests.messages import has_code
from tests.pseudo_locale import pseudo_locale


def test_an_error_is_in_english_whatever_language_is_asked_for(api, new_sample):
    headers = {"Accept-Language": pseudo_locale()}
    sent = new_sample | {"product": 999}
    error = api.client().post("/api/v1/samples", sent, "application/json", headers=headers).json()
    for part in (error, *error["faults"]):
        assert part["message"] == "There is no product 999."
        assert has_code(message_in(part), "no_such_id", id=999)


def test_each_fault_of_a_request_has_its_code(api, new_sample):
    error = api.post("/samples", {"product": "one", "lot": "L", "lott": "L"}).json()
    faults = {fault["field"]: message_in(fault) for fault in error["faults"]}
    assert has_code(faults["product"], "request_value_invalid", rule="int_type")
    assert (faults["received_on"].code, faults["lott"].code) == ("required", "unknown_field")
    assert has_code(message_in(api.get("/results", smaple=1).json()), "filter_unknown")


def test_each_fault_of_a_table_has_its_code(api, sequence):
    cells = {"weight_mg": "1,250", "volume_ml": "1" * 31}
    row = {"injection": sequence.table()[-1].pk, "type": "sample", "cells": cells}
    error = api.send("PATCH", f"/sequences/{sequence.pk}/table", {"rows": [row]}).json()
    weight, volume = map(message_in, error["faults"])
    assert has_code(weight, "typed_comma_ambiguous", text="1,250")
    assert has_code(volume, "field_value_invalid", rule="max_length")


def test_a_file_that_is_refused_or_unreadable_has_its_code_also_when_sent_again(api, sequence):
    sent = [("twin.csv", files.read(sequence.table()[0].file)), ("empty.csv", b"\0\xff")]
    first, again = (ok(api.upload(sequence.pk, sent, "key")) for _ in range(2))
    assert first == again
    assert first["messages"]["refused"][0]["code"] == "duplicate_file"
    assert message_in(first["added"][0], "read_error").codes


def test_a_receipt_of_release_0_1_0_is_answered_without_codes(api, sequence, monkeypatch):
    def create(actor, event, record, reason=""):
        if isinstance(record, Receipt):
            del record.made["messages"]
        return real(actor, event, record, reason)

    real = trail.create
    monkeypatch.setattr(trail, "create", create)
    answer = ok(api.upload(sequence.pk, [("twin.csv", files.read(sequence.table()[0].file))]))
    assert (len(answer["refused"]), answer["messages"]) == (1, {})


def test_a_failed_job_has_the_code_of_its_cause(bench, api, sequence, monkeypatch):
    monkeypatch.setattr(runs, "load_raw_file", lambda sha256: 1 / 0)
    with pytest.raises(RuntimeError):
        bench.process(sequence)
    assert message_in(ok(api.get(f"/jobs/{sequence.jobs.get().pk}")), "error").codes


def test_a_result_that_is_not_evaluated_has_the_code_of_its_cause(bench, api, sequence):
    for position in (2, 3, 4):
        edit_row(bench, sequence, position, cells={"amount:Paracetamol": "0.5"})
    bench.process(sequence)
    (result,) = api.items("/results")
    assert message_in(result["not_final"], "why").codes
