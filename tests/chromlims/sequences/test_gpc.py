import csv
import io
from dataclasses import replace

import pytest

from analysis.checks.method import Method
from analysis.gpc.simulate import Column, Polymer
from analysis.simulation.chromatograms import to_csv
from chromlims.audit import files
from chromlims.errors import Refused, RowsRefused
from chromlims.lab.models import Column as LabColumn
from chromlims.lab.models import StandardLot
from chromlims.lab.services import registers
from chromlims.methods.models import MethodVersion
from chromlims.methods.services import save_method
from chromlims.samples.models import Product
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences.blocks.gpc import fit_blocks
from chromlims.sequences.blocks.status import fit_status
from chromlims.sequences.models import DextranFit
from chromlims.sequences.services import Row, create_sequence
from tests.analysis.gpc.runs import LINE
from tests.builders.bench import Vial
from tests.builders.dextran import COLUMN, PERFORMANCE, Dextran
from tests.chromlims.helpers import edit_row, on_page_and_paper, pdf_text, submit
from tests.messages import has_code, raises_code, says

LOT = Polymer(40_200, 1.5)


@pytest.fixture
def dextran(bench):
    return Dextran(bench)


@pytest.fixture
def lot(bench, dextran):
    return bench.sample(dextran.product, "DX-1")


@pytest.mark.slow
def test_a_dextran_lot_gets_its_masses_and_the_fit_becomes_a_record(bench, dextran, lot, as_user):
    other = bench.sample(dextran.product, "OTHER-LOT")
    run = bench.release(dextran.sequence({lot: LOT, other: Polymer(36_000, 1.5)}))
    found = [result.value for result in run.results.filter(test__sample=lot)]
    assert found == pytest.approx([LOT.mw, LOT.mw_high_10, LOT.mw_low_10], rel=0.02)
    fit = DextranFit.objects.get()
    assert (fit.column, fit_status(fit).text, fit.positions) == (
        dextran.column,
        "Approved",
        [1, 2, 3, 4, 5, 6, 7],
    )
    assert (fit.void_ml, fit.total_ml) == pytest.approx((COLUMN.void_ml, COLUMN.total_ml), abs=0.01)
    shown = ("Standards against ± 5 %", "Glucose against 180 ± 2", "10 % high fraction", "Calibration curve")
    client = as_user(bench.auditor)
    on_page_and_paper(client, run, *shown[-1:], "Four-parameter forms", "Both rules")
    assert "The injections it came from" in client.get(fit.get_absolute_url()).text
    printed = pdf_text(files.read(bench.issue(lot).pdf))
    assert [text for text in (*shown, other.number) if text in printed] == list(shown)


def test_swapped_standards_name_themselves_and_block_the_results(bench, dextran, lot):
    sequence = dextran.sequence({lot: LOT})
    lots = list(dextran.standards.values())
    edit_row(bench, sequence, 5, lots=(lots[3],))
    edit_row(bench, sequence, 6, lots=(lots[2],))
    run = bench.process(sequence)
    assert (run.reportable, fit_status(DextranFit.objects.get()).text) == (False, "Failed")
    assert has_code(run.output.problems, "standards_out_of_order", mass=70300, other_mass=40900)
    assert {(result.value, result.verdict) for result in run.results.all()} == {(None, "not_evaluated")}


def test_a_standards_lot_must_hold_what_its_row_needs(bench, dextran, lot):
    sequence = dextran.sequence({lot: LOT})
    edit_row(bench, sequence, 3, lots=(dextran.performance,))
    with raises_code(RowsRefused, "lot_lacks_certified_values", fields=("declared Mw",)) as refusal:
        bench.process(sequence)
    assert [fault[:2] for fault in refusal.value.faults] == [(2, "standard_lot")]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("performance", "valid"), [(PERFORMANCE, True), (replace(PERFORMANCE, mw=46_000), False)]
)
def test_an_approved_fit_serves_while_the_performance_standard_passes(
    bench, dextran, lot, performance, valid
):
    source = bench.release(dextran.sequence({})).fresh()
    run = bench.process(dextran.sequence({lot: LOT}, fit=source, performance=performance))
    assert (run.reportable, DextranFit.objects.count()) == (valid, 1)
    assert run.results.first().verdict == ("conforms" if valid else "not_evaluated")


def test_a_fit_serves_no_other_column(bench, dextran):
    source = bench.release(dextran.sequence({})).fresh()
    other = registers.register(bench.analyst, LabColumn(name="SEC-002"))
    with raises_code(Refused, "calibration_of_other_setup", record="SEC-001"):
        create_sequence(bench.analyst, dextran.version, dextran.instrument, column=other, calibration=source)


def test_narrow_standards_give_averages_a_slice_table_and_an_overlay_of_lots(bench, dextran, as_user):
    column, polymer = Column(b2=0, b3=0, b5=0, b1=-10, points=900), Polymer(60_000, 1.4)
    gpc = {"calibration": "narrow", "order": 1, "flow_ml_min": column.flow_ml_min, "shares": [50_000]}
    version = bench.method({"name": "Narrow", "gpc": gpc})
    tests = [
        TestRow("Mw", version.method, "mw"),
        TestRow("Low", version.method, "share_percent", "below 50000"),
    ]
    product = bench.product(Product(name="Polystyrene"), tests)
    lots = {
        mp: registers.register(bench.analyst, StandardLot(substance="PS", lot=str(mp), mp=str(mp)))
        for mp in (2000, 40_000, 1_500_000)
    }
    for seed, name in enumerate(("PS-1", "PS-2")):
        vials = [
            Vial("s.csv", to_csv(column.narrow(mp, seed)), Row("standard", lots=(lots[mp],))) for mp in lots
        ]
        vials.append(
            Vial("p.csv", to_csv(column.broad(polymer, seed)), Row("sample", bench.sample(product, name)))
        )
        run = bench.process(bench.prepare(version, dextran.instrument, vials))
    expected = [polymer.mw, polymer.percent_below(50_000)]
    assert [result.value for result in run.results.all()] == pytest.approx(expected, rel=0.005)
    client = as_user(bench.auditor)
    on_page_and_paper(client, run, "Residual (%)", "Resolving power", "Cumulative distribution")
    exported = client.get(f"/sequences/runs/{run.pk}/injections/4/slices/").content.decode("utf-8-sig")
    header, *rows = csv.reader(io.StringIO(exported))
    assert len(rows) > 100
    assert all(len([float(cell) for cell in row]) == len(header) for row in rows)
    overlay = client.get(f"/methods/{version.method_id}/overlay/")
    assert [series.name[:4] for series in overlay.context["blocks"][0].series] == ["PS-2", "PS-1"]
    chosen = {"shown": f"{run.pk}-4", "pdf": 1}
    assert "PS-2" in pdf_text(client.get(f"/methods/{version.method_id}/overlay/", chosen).content)


def test_an_average_in_doubt_says_so_wherever_it_is_shown(bench, dextran, as_user):
    gpc = {"calibration": "polynomial", "flow_ml_min": 1, "coefficients": [11, -0.42], "range_ml": [10, 20]}
    version = bench.method({"name": "Given", "gpc": gpc})
    product = bench.product(Product(name="Polystyrene"), [TestRow("Mw", version.method, "mw")])
    trace = replace(LINE, noise=2).broad(Polymer(60_000, 2))
    vials = [Vial("p.csv", to_csv(trace), Row("sample", bench.sample(product, "PS-1")))]
    run = bench.process(bench.prepare(version, dextran.instrument, vials))
    client = as_user(bench.auditor)
    on_page_and_paper(client, run, "(in doubt)", f"Mz: {run.output.injections[0].gpc.doubts['mz']}")
    assert says(client.get(run.get_absolute_url()).text, "average_too_noisy", quantity="Mz")
    assert "(in doubt)" in client.get(f"/methods/{version.method_id}/overlay/").text


def test_a_failing_target_is_not_rounded_onto_its_limit(bench, dextran):
    fit = bench.process(dextran.sequence({})).output.gpc.fit
    missed = fit.targets[-1].model_copy(update={"found": 182.0004, "passed": False})
    table = fit_blocks(fit.model_copy(update={"targets": (missed,)}))[2]
    assert table.rows[0][4] == "182.0004"


def test_a_gpc_method_comes_through_its_form_and_can_shed_a_section(bench, as_user):
    gpc = {"calibration": "polynomial", "flow_ml_min": 1, "coefficients": [12.5, -0.6, -5.771935e-05]}
    gpc |= {"range_ml": [10, 15], "flow_marker": {"volume_ml": 20}}
    definition = Method.model_validate({"name": "Given", "gpc": gpc})
    version, client = save_method(bench.analyst, definition), as_user(bench.analyst)
    url = f"/methods/versions/{version.pk}/edit/"
    assert submit(client, url).status_code == 302
    assert version.fresh().definition() == definition
    assert "12.5; -0.6; -5.771935e-05" in client.get(version.get_absolute_url()).text
    submit(client, url, **{"gpc-range_ml": "10,5  15", "gpc_flow_marker-volume_ml": ""})
    changed = MethodVersion.objects.get().definition().gpc
    assert (changed.range_ml, changed.flow_marker) == ((10.5, 15), None)
