import pytest

from chromlims.sequences.services import add_files, create_sequence
from tests.chromlims.helpers import form_values, submit

COLUMNS = ("type", "preparation", "volume_ml", "standard_lot", "weight_mg", "amount:Paracetamol")
BLANK, STANDARD = ("blank", "", "", "", "", ""), ("standard", "", "", "Paracetamol RS-2041", "", "")
PREPARATIONS = [("sample", n, "100", "", "", "") for n in "12"]


@pytest.mark.parametrize(("lots", "named"), [(1, False), (2, True)], ids=["by position", "by type"])
def test_the_last_layout_fills_what_is_fixed_and_never_a_weight(bench, assay, run, as_user, lots, named):
    vials = assay.vials({assay.sample(f"N-{n}00"): 100 for n in range(lots)})
    sequence = create_sequence(bench.analyst, assay.version, assay.instrument)
    add_files(
        bench.analyst, sequence, [(f"{n:02} {v.name * named}.csv", v.data) for n, v in enumerate(vials)]
    )
    cells = form_values(submit(as_user(bench.analyst), f"/sequences/{sequence.pk}/table/", action="copy"))
    rows = [tuple(cells[f"row{row.pk}-{name}"] for name in COLUMNS) for row in sequence.table()]
    assert rows == [BLANK, *[STANDARD] * 5, *PREPARATIONS * lots]
    assert not any("L-100" in value for value in cells.values())
