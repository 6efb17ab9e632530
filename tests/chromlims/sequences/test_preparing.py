from io import BytesIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from openpyxl import Workbook

from analysis.core.trace import Hints
from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv
from chromlims.audit import files
from chromlims.errors import Refused
from chromlims.sequences import services
from tests.builders.assay import DRUG
from tests.chromlims.helpers import edit_row, form_values, submit
from tests.messages import codes, has_code, raises_code, says


def trace(seed):
    return to_csv(chromatogram([SimulatedPeak(4, 100, 0.04)], minutes=5, rate_hz=1, noise=0.01, seed=seed))


@pytest.fixture
def empty(bench, assay):
    return services.create_sequence(bench.analyst, assay.version, assay.instrument)


def url(sequence):
    return f"/sequences/{sequence.pk}/table/"


def cell(sequence, position, column):
    return f"row{sequence.table()[position - 1].pk}-{column}"


def test_the_table_is_prefilled_from_the_files_names(bench, assay, sample, empty):
    assay.sample("L-10")
    names = [
        "1 blank",
        "2_Std1",
        "3-SST",
        "4 QC",
        "5 l-100 prep 2",
        "6 L-1000",
        "7 local",
        "8 blank after L-100",
    ]
    services.add_files(bench.analyst, empty, [(f"{name}.csv", trace(i)) for i, name in enumerate(names)])
    assert [(row.type, row.sample, row.preparation) for row in empty.table()] == [
        ("blank", None, ""),
        ("standard", None, ""),
        ("suitability", None, ""),
        ("control", None, ""),
        ("sample", sample, "2"),
        ("sample", None, ""),
        ("sample", None, ""),
        ("sample", None, ""),
    ]


def test_a_bad_file_is_kept_and_named_and_hides_no_other(bench, empty):
    uploads = [("a.csv", trace(1)), ("b.csv", b"no numbers here"), ("c.csv", trace(1)), ("d.csv", trace(2))]
    (fault,) = services.add_files(bench.analyst, empty, uploads)
    assert has_code(fault, "duplicate_file", file="c.csv", same_file="a.csv")
    table = empty.table()
    assert [(row.file_name, bool(row.read_error)) for row in table] == [
        ("a.csv", False),
        ("b.csv", True),
        ("d.csv", False),
    ]
    assert files.read(table[1].file) == b"no numbers here"


def test_stating_the_time_unit_reads_the_file_again(bench, empty):
    services.add_files(
        bench.analyst, empty, [("bare.csv", b"".join(b"%d,%d\n" % (t, t % 7) for t in range(50)))]
    )
    (row,) = empty.table()
    about_time_unit = {"time_unit_assumed", "time_unit_ambiguous"}
    assert codes([row.read_notes_message, row.read_error_message]) & about_time_unit
    services.set_reading_hints(bench.analyst, row, Hints(time_unit="s"))
    (row,) = empty.table()
    assert (row.hints, row.read_error, row.read_error_facts) == ({"time_unit": "s"}, "", {})
    assert not codes(row.read_notes_message) & about_time_unit


def test_a_bad_cell_loses_neither_the_other_cells_nor_the_files_sent_with_it(bench, sequence, as_user):
    typed = {cell(sequence, 7, "weight_mg"): "25,5", cell(sequence, 8, "weight_mg"): "heavy"}
    response = submit(
        as_user(bench.analyst), url(sequence), files=SimpleUploadedFile("late.csv", trace(9)), **typed
    )
    assert [list(row.errors) for row in response.context["table"].rows[6:]] == [[], ["weight_mg"], []]
    kept = form_values(response)
    assert typed.items() <= kept.items()
    assert sequence.table()[-1].file_name == "late.csv"
    as_user(bench.analyst).post(url(sequence), kept | {cell(sequence, 8, "weight_mg"): "24.90"})
    assert [row.cells["weight_mg"] for row in sequence.table()[6:8]] == ["25.5", "24.90"]


def test_processing_shows_every_fault_of_the_table_at_its_cell(bench, sequence, as_user):
    typed = {
        cell(sequence, 2, "standard_lot"): "",
        cell(sequence, 7, "weight_mg"): "0",
        cell(sequence, 8, "sample"): "",
    }
    response = submit(as_user(bench.analyst), url(sequence), action="process", **typed)
    faults = {i: list(row.errors) for i, row in enumerate(response.context["table"].rows, 1) if row.errors}
    assert faults == {2: ["standard_lot"], 7: ["weight_mg"], 8: ["sample"]}
    assert not sequence.jobs.exists()


def workbook(rows):
    book, out = Workbook(), BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(out)
    return out.getvalue()


ROWS = [["File", "Type", "Sample", "Weight (mg)", "standard_lot", f"amount:{DRUG.lower()}"]]
ROWS += [["data\\B.csv", "Standard", "", "", "rs-2041", "0,25"], ["a", "sample", "L-100", "25,1", "", ""]]


@pytest.mark.parametrize(
    "table", [workbook(ROWS), "\r\n".join(map(";".join, ROWS)).encode("utf-16")], ids=["xlsx", "csv"]
)
def test_an_uploaded_table_fills_and_orders_the_rows(bench, assay, sample, empty, as_user, table):
    services.add_files(bench.analyst, empty, [("a.csv", trace(1)), ("b.csv", trace(2))])
    assert submit(as_user(bench.analyst), url(empty), table=SimpleUploadedFile("t", table)).status_code == 302
    assert [(r.file_name, r.type, r.sample, r.lots, r.cells) for r in empty.table()] == [
        ("b.csv", "standard", None, [assay.lot], {f"amount:{DRUG}": "0.25"}),
        ("a.csv", "sample", sample, [], {"weight_mg": "25.1"}),
    ]


@pytest.mark.parametrize(
    ("table", "code", "values"),
    [
        ("file,type\nz.csv,blank", "table_file_not_added", {"file": "z.csv"}),
        ("file,type\na.csv,blank\na.csv,blank", "table_names_file_twice", {"file": "a.csv"}),
        (f"file,type,potency:{DRUG}\na.csv,standard,99", "potency_column_advice", {}),
    ],
)
def test_an_uploaded_table_that_does_not_fit_is_refused_whole(bench, empty, as_user, table, code, values):
    services.add_files(bench.analyst, empty, [("a.csv", trace(1))])
    response = submit(as_user(bench.analyst), url(empty), table=SimpleUploadedFile("t.csv", table.encode()))
    assert says(response.text, code, **values)
    assert empty.table()[0].type == "sample"


def test_an_ambiguous_table_of_some_rows_is_settled_by_its_decimal_mark_and_moves_none(
    bench, sequence, as_user
):
    client, before = as_user(bench.analyst), sequence.table()
    table = f"file;weight_mg\n{before[6].file_name};25,130".encode()
    asked = submit(client, url(sequence), table=SimpleUploadedFile("t.csv", table))
    assert "decimal" in form_values(asked)
    client.post(
        url(sequence), form_values(asked) | {"decimal": "comma", "table": SimpleUploadedFile("t.csv", table)}
    )
    assert (sequence.table(), sequence.table()[6].cells["weight_mg"]) == (before, "25.130")


def test_a_lot_in_brackets_must_be_the_samples_own(bench, sample, sequence, as_user):
    typed = {cell(sequence, 8, "sample"): f"{sample} (L-200)"}
    page = submit(as_user(bench.analyst), url(sequence), **typed).text
    assert says(page, "sample_has_other_lot", sample=sample, lot="L-100")


def test_a_row_moves_to_the_number_typed(bench, sequence):
    order = [row.pk for row in sequence.table()]
    edit_row(bench, sequence, 1, position=3)
    edit_row(bench, sequence, 8, position=1)
    assert [row.pk for row in sequence.table()] == [order[i] for i in (7, 1, 2, 0, 3, 4, 5, 6)]


def test_a_table_changed_by_someone_else_is_not_overwritten_unseen(bench, sequence, as_user):
    client = as_user(bench.analyst)
    opened = form_values(client.get(url(sequence)))
    edit_row(bench, sequence, 7, preparation="3")
    with_a_typo = opened | {cell(sequence, 8, "weight_mg"): "heavy"}
    for sent in (opened, with_a_typo):
        assert says(client.post(url(sequence), sent).text, "edited_meanwhile")
    assert sequence.table()[6].preparation == "3"


def test_a_change_after_results_needs_a_reason_and_a_new_run(bench, sequence, run):
    with raises_code(Refused, "reason_needed_after_run"):
        edit_row(bench, sequence, 7, preparation="3")
    assert sequence.table()[6].preparation == "1"
    edit_row(bench, sequence, 7, "Mislabelled.", preparation="3")
    with raises_code(Refused, "wrong_state_for_signing", state="open"):
        bench.submit(run)
