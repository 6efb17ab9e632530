from dataclasses import replace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.core.trace import Hints
from chromlims.errors import NeedsConfirmation
from chromlims.samples.models import Sample
from chromlims.samples.sample_file import read_samples
from chromlims.sequences import services
from chromlims.sequences.blocks.injections import run_table
from tests.analysis.formats.builders import workbook
from tests.chromlims.helpers import form_values
from tests.messages import has_code, says

MANY = "/samples/many/"


def test_the_chosen_sheet_is_previewed_with_its_lots_as_shown(bench, assay, as_user):
    header, client = ["Product", "Lot"], as_user(bench.analyst)
    data = workbook([header, ["P-100", 4512]], [header, ["P-100", "B2"]], formats={"B2": "000000"})
    asked, preview, other = (
        client.post(MANY, {"file": SimpleUploadedFile("lots.xlsx", data), "sheet": sheet})
        for sheet in ("", "Sheet", "Sheet1")
    )
    assert says(asked.text, "sheet_needed")
    assert "sheet" in form_values(asked)
    assert form_values(other)["samples-0-lot"] == "B2"
    assert says(preview.text, "other_sheets_not_read", others="Sheet1")
    assert not Sample.objects.exists()
    client.post(MANY, form_values(preview))
    assert Sample.objects.get().lot == "004512"


def test_a_lot_that_became_a_date_is_told():
    data = workbook([["Product", "Lot"], ["P-100", 46357]], formats={"B2": "d-mmm"})
    assert has_code(read_samples(data, Hints())[1], "lot_stored_as_date", line=2, lot="2026-12-01")


@pytest.mark.parametrize(("page", "prefix"), [(MANY, "samples-0-"), ("/samples/new/", "")])
def test_a_lot_in_scientific_notation_is_questioned(bench, assay, as_user, page, prefix):
    client = as_user(bench.analyst)
    cells = {"product": "P-100" if prefix else assay.product.pk, "received_on": "2024-03-01"}
    cells = {prefix + name: cell for name, cell in cells.items()}
    asked = client.post(page, cells | {f"{prefix}lot": "2.61201E+11"})
    assert says(asked.text, "lot_looks_rounded")
    assert not Sample.objects.exists()
    client.post(page, form_values(asked) | {"lot_confirmed": "on"})
    client.post(page, cells | {f"{prefix}lot": "2601E11"})
    assert {sample.lot for sample in Sample.objects.all()} == {"2.61201E+11", "2601E11"}


def test_remarks_come_from_the_chosen_sheet_and_reach_the_runs_table(bench, sequence, as_user):
    client, page, row = as_user(bench.analyst), f"/sequences/{sequence.pk}/table/", sequence.table()[6]
    data = workbook(*([["File", "Remarks"], [row.file_name, text]] for text in ("Other", "New\nvial")))
    upload = {"table": SimpleUploadedFile("t.xlsx", data)}
    asked = form_values(client.post(page, form_values(client.get(page)) | upload))
    client.post(page, asked | {"sheet": "Sheet1", "table": SimpleUploadedFile("t.xlsx", data)})
    services.save_table(bench.analyst, sequence, {row.pk: services.Row.of(row)})
    assert row.fresh().remark == "New vial"  # a program that knows no remarks clears none
    assert run_table(bench.process(sequence)).rows[6][-1] == "New vial"


def test_the_sheet_stays_chosen_while_the_decimal_mark_is_asked(bench, sequence, as_user):
    client, page, row = as_user(bench.analyst), f"/sequences/{sequence.pk}/table/", sequence.table()[6]
    data = workbook(*[[["File", "Weight (mg)"], [row.file_name, "49,133"]]] * 2)
    response = client.get(page)
    for answer in ({}, {"sheet": "Sheet1"}, {"decimal": "comma"}):
        upload = {"table": SimpleUploadedFile("t.xlsx", data)}
        response = client.post(page, form_values(response) | answer | upload)
    assert row.fresh().cells["weight_mg"] == "49.133"


def test_a_dilution_under_one_is_questioned_before_processing(bench, sequence):
    rows = {
        row.pk: replace(services.Row.of(row), cells=row.cells | {"dilution": "0.1"})
        for row in sequence.table()[6:]
    }
    services.save_table(bench.analyst, sequence, rows)
    with pytest.raises(NeedsConfirmation) as asked:
        services.request_processing(bench.analyst, sequence, preflight=True)
    assert has_code(asked.value.warnings, "dilution_under_one", dilution=0.1, factor=10)
