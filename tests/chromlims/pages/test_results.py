import csv
import io
from decimal import Decimal

import openpyxl
import pytest

from chromlims.samples.models import Product
from chromlims.web.spreadsheets import as_number, csv_text
from tests.builders.bench import in_days
from tests.builders.manual_results import TYPED_TESTS, type_in
from tests.chromlims.helpers import check_lab, conclude
from tests.messages import says


@pytest.mark.slow
def test_exports_say_which_results_count_and_keep_text_as_text(bench, assay, as_user):
    twice = assay.sequence({assay.sample("=1+1"): 100})
    bench.process(twice)
    run = bench.process(twice, "Again.")
    bench.submit(run)
    bench.approve(run)
    bench.release(assay.sequence({assay.sample("007"): 90}))
    check_lab(bench, weights="no")
    conclude(bench, "invalidated")
    bench.process(assay.sequence({assay.sample("L-3"): 99}))
    client = as_user(bench.auditor)
    sheet = openpyxl.load_workbook(io.BytesIO(client.get("/results/?export=xlsx").content)).active
    header, *rows = sheet.values
    found = [dict(zip(header, row, strict=True)) for row in rows]
    assert [(row["Lot"], row["Result"], row["Verdict"], row["Status"]) for row in found] == [
        ("L-3", 99.0, "Conforms", "Not approved"),
        ("007", 90.0, "Out of specification", "Invalidated"),
        ("=1+1", 100.0, "Conforms", "Approved"),
        ("=1+1", 100.0, "Conforms", "Processed again"),
    ]
    assert found[0]["Unrounded"] == pytest.approx(99, abs=0.05)
    assert "f" not in {cell.data_type for row in sheet.rows for cell in row}
    text = client.get("/results/?export=csv&standing=approved").content.decode("utf-8-sig")
    assert [(row["Lot"], row["Result"]) for row in csv.DictReader(io.StringIO(text))] == [("'=1+1", "100.0")]


def cells(client, address):
    """Return the workbook's rows, each as its cells by their headings."""
    header, *rows = openpyxl.load_workbook(io.BytesIO(client.get(address).content)).active.rows
    return [{title.value: cell for title, cell in zip(header, row, strict=True)} for row in rows]


def test_a_sequences_results_are_found_by_its_number_and_exported_from_its_page(bench, assay, run, as_user):
    other, client = assay.sequence({assay.sample("007"): 99}), as_user(bench.auditor)
    address = f"/sequences/{other.pk}/results/?export=xlsx"
    assert says(client.get(address).text, "export_needs_run")
    bench.process(other)
    (listed,) = cells(client, f"/results/?q={other.number.lower()}&export=xlsx")
    assert f'href="{address}"' in client.get(other.get_absolute_url()).text
    (exported,) = (row for row in cells(client, address) if row["Test"].value == "Assay")
    for row in (listed, exported):
        assert (row["Lot"].value, row["Status"].value) == ("007", "Not approved")
        assert (row["Result"].value, row["Result"].number_format) == (99, "0.0")
    assert [exported[f"Preparation {n}"].value for n in (1, 2)] == [99, 99]
    text = client.get(address.replace("xlsx", "csv")).content.decode("utf-8-sig")
    rows = list(csv.DictReader(io.StringIO(text)))
    assert len(rows) == len(other.latest_run.output.results)
    assert [row["Result"] for row in rows if row["Test"]] == ["99.0"]


def test_a_worksheet_is_exported_with_its_determinations_unrounded(bench, as_user):
    powder = bench.sample(bench.product(Product(name="Mannitol"), TYPED_TESTS), "M-1")
    run = type_in(bench, powder, "0.549", "0.251")
    look, water = cells(as_user(bench.auditor), f"/sequences/{run.sequence_id}/results/")
    assert look["Result"].value == "White powder"
    assert [water[name].value for name in ("Result", "Determination 1", "Determination 2")] == [
        0.4,
        0.549,
        0.251,
    ]


def test_a_registers_numbers_and_dates_are_not_text_in_a_workbook(bench, assay, as_user):
    (lot,) = cells(as_user(bench.auditor), "/standards/?export=xlsx")
    assert [cell.value for cell in lot.values() if cell.data_type == "n" and cell.value] == [99.8]
    assert [cell.value.date() for cell in lot.values() if cell.is_date] == [in_days(300)]


def test_only_what_a_spreadsheet_holds_exactly_becomes_a_number():
    for text in ("< 0.05", "not detected", "", None, "1234567890.1234567", "1e999"):
        assert as_number(text) == text
    assert as_number("-0.50") == Decimal("-0.50")
    assert csv_text([[as_number("-0.50"), as_number("0.00000010")]]).strip() == "-0.50,0.00000010"
