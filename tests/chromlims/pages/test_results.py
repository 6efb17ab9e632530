import csv
import io

import openpyxl
import pytest

from tests.chromlims.helpers import check_lab, conclude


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
        ("L-3", "99.0", "Conforms", "Not approved"),
        ("007", "90.0", "Out of specification", "Invalidated"),
        ("=1+1", "100.0", "Conforms", "Approved"),
        ("=1+1", "100.0", "Conforms", "Processed again"),
    ]
    assert found[0]["Unrounded"] == pytest.approx(99, abs=0.05)
    assert "f" not in {cell.data_type for row in sheet.rows for cell in row}
    text = client.get("/results/?export=csv&standing=approved").content.decode("utf-8-sig")
    assert [(row["Lot"], row["Result"]) for row in csv.DictReader(io.StringIO(text))] == [("'=1+1", "100.0")]
