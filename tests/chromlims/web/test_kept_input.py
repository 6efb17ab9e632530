"""A page tells its scripts whether its form is saved, and which files were sent but not used."""

import re

from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from chromlims.audit import files
from chromlims.samples.models import Sample
from tests.chromlims.helpers import form_values


def kept(response):
    unused = re.search(r'data-unused-files="([^"]*)"', response.text)
    return "data-unsaved" in response.text, unused and unused[1]


def test_a_refused_form_is_unsaved_and_names_its_files(bench, assay, as_user):
    client = as_user(bench.analyst)
    assert kept(client.get("/sequences/new/")) == (False, None)
    assert kept(client.post("/sequences/new/", {"files": SimpleUploadedFile("a.csv", b"1")})) == (
        True,
        "files",
    )


def test_the_table_names_only_the_files_that_it_did_not_take(bench, assay, run, as_user):
    client, page = as_user(bench.analyst), f"/sequences/{run.sequence_id}/table/"
    opened, blank = client.get(page), assay.vials({})[0].data
    assert kept(opened) == (False, None)
    cells = form_values(opened) | {"action": "save"}

    again = SimpleUploadedFile(
        "b.csv", files.read(run.sequence.table()[0].file)
    )  # refused for good, with a note
    both = {"files": again, "table": SimpleUploadedFile("t.csv", b"no table")}
    assert kept(client.post(page, cells | both | {"reason": "One more."})) == (True, "table")
    bench.submit(run)
    assert kept(client.post(page, cells | {"files": SimpleUploadedFile("c.csv", blank)})) == (True, "files")


def test_register_many_takes_today_for_a_date_of_receipt_that_is_left_empty(bench, assay, as_user):
    cells = {"samples-0-product": "P-100", "samples-0-lot": "A1", "samples-0-received_on": ""}
    as_user(bench.analyst).post("/samples/many/", cells)
    assert [sample.received_on for sample in Sample.objects.all()] == [timezone.localdate()]
