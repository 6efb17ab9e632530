import io
from datetime import date

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.core.trace import Hints
from analysis.errors import InputError
from chromlims.samples.models import Sample
from chromlims.samples.sample_file import read_samples
from tests.chromlims.helpers import form_values
from tests.messages import raises_code, says

PAGE = "/samples/many/"
CLEAN = [{"product": "P-100", "lot": "007", "customer": "Müller, Söhne", "received_on": "2024-03-25"}]


def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Product", "Lot", "Customer", "Received"])
    book.active.append(["P-100", "007", "Müller, Söhne", date(2024, 3, 25)])
    book.save(out := io.BytesIO())
    return out.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        'product,lot,customer,received_on\nP-100,007,"Müller, Söhne",2024-03-25\n'.encode(),
        "Week 13\r\n\r\nMATERIAL;Batch No.;Customer;Received\r\n"
        "P-100;007;Müller, Söhne;25.03.2024\r\n;;;".encode("cp1252"),
        "Product\tLot\tCustomer\tReceived\nP-100\t007\tMüller, Söhne\t3/25/24\n".encode("utf-16"),
        workbook(),
    ],
    ids=["clean", "German Excel", "Unicode text", "xlsx"],
)
def test_tables_as_people_save_them_read_the_same(data):
    assert read_samples(data, Hints()) == (CLEAN, [])


@pytest.mark.parametrize(
    ("text", "code", "values"),
    [
        ("a,b\n1,2", "sample_header_missing", {}),
        ("product,lot,batch\nA,1,2", "sample_column_twice", {"columns": "lot and batch"}),
        ("product,lot\nA,1,stray", "sample_cell_unnamed", {"line": 2, "text": "stray"}),
        ("product,lot\n" + "A,1\n" * 501, "sample_count_out_of_range", {"count": 501, "most": 500}),
    ],
    ids=["header", "column", "cell", "size"],
)
def test_a_table_that_cannot_be_used_says_why(text, code, values):
    with raises_code(InputError, code, **values):
        read_samples(text.encode(), Hints())


def test_the_preview_marks_each_row_and_registers_all_or_none(bench, sample, as_user):
    rows = (
        "P-100,A1,2024-03-01\nAspirin,A2,2024-03-01\nparacetamol,A3,02/03/2024\n"
        "P-100,l-100,\nP-100,A5,2999-01-01"
    )
    client = as_user(bench.analyst)
    preview = client.post(
        PAGE, {"file": SimpleUploadedFile("s.csv", f"product,lot,received\n{rows}".encode())}
    )
    faults = [[], ["product"], ["received_on"], ["lot"], ["received_on"]]
    assert [list(row.errors) for row in preview.context["grid"].rows] == faults
    cells = form_values(preview)
    assert (client.post(PAGE, cells).status_code, Sample.objects.count()) == (200, 1)
    cells |= {"samples-1-product": "Paracetamol, API", "samples-2-received_on": "2024-03-02"}
    cells |= {"samples-3-lot": "A4", "samples-4-received_on": "1 Mar 2024"}
    assert says(client.post(PAGE, cells | {"check": ""}).text, "samples_ready_to_register", count=5)
    assert Sample.objects.count() == 1
    for _ in range(2):  # sent twice, as after a lost answer
        client.post(PAGE, cells)
    assert [s.lot for s in Sample.objects.reverse()] == ["L-100", "A1", "A2", "A3", "A4", "A5"]
    assert Sample.objects.get(lot="A3").received_on == date(2024, 3, 2)


def test_a_sound_file_is_only_previewed(bench, assay, as_user):
    upload = SimpleUploadedFile("s.csv", b"product,lot,received,Remarks\nP-100,A1,02/03/2024,x\n")
    preview = as_user(bench.analyst).post(PAGE, {"file": upload, "date_order": "mdy"})
    assert (form_values(preview)["samples-0-received_on"], Sample.objects.count()) == ("2024-02-03", 0)
    assert says(preview.text, "sample_columns_unused", columns="Remarks")


def test_the_date_order_also_serves_dates_that_are_in_the_table_already(bench, assay, as_user):
    cells = {"samples-0-product": "P-100", "samples-0-lot": "A1", "samples-0-received_on": "02/03/2024"}
    as_user(bench.analyst).post(PAGE, cells | {"date_order": "dmy"})
    assert [sample.received_on for sample in Sample.objects.all()] == [date(2024, 3, 2)]


def test_the_usual_names_of_the_dates_are_known():
    text = b"Product,Lot #,Received date,Mfg. date,Expiration date\nA,1,2024-03-01,2024-01-01,2027-01-01"
    (row,), notes = read_samples(text, Hints())
    assert (len(row), notes) == (5, [])
