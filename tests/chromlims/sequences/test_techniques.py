"""Each technique, from the lab's records through to the page and the PDF."""

import pytest

from analysis.sequence.conditions import Conditions
from analysis.simulation.chromatograms import SimulatedPeak
from chromlims.audit import files
from chromlims.samples.models import Product
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences.services import Row
from tests.builders.assay import DRUG
from tests.builders.bench import Vial
from tests.builders.impurities import K_RRT, Impurities
from tests.builders.solvents import Solvents
from tests.chromlims.helpers import form_values, on_page_and_paper, pdf_text, submit
from tests.chromlims.sequences.shown import page_and_report_say
from tests.messages import says


def lines(certificate):
    return {test["name"]: test["result"] for test in certificate.statement["tests"]}


def vial(name, areas, row):
    peaks = [SimulatedPeak(time, area, 0.04) for time, area in areas.items()]
    return Vial.simulated(name, peaks, row, minutes=6, rate_hz=2, noise=0.002)


def specified(bench, quantity, components=None, **quantitation):
    version = bench.method(
        {
            "name": "Other",
            "components": components or [{"name": DRUG, "rt_min": 4}],
            "quantitation": quantitation,
        }
    )
    test = TestRow("Test", version.method, quantity, DRUG, "0.00", "200.00")
    return version, bench.sample(bench.product(Product(name="Other"), [test]), "O-1")


def test_impurities_reach_the_certificate_with_words_for_what_has_no_number(bench, assay):
    impurities = Impurities(bench, assay)
    sample = bench.sample(impurities.product, "I-1")
    bench.release(impurities.sequence(sample, {K_RRT: 0.12, 0.8: 0.08, 1.25: 0.03}))
    certificate = bench.issue(sample)
    expected = {"Impurity K": "0.12 %", "Impurity J": "not detected", "Any other impurity": "0.08 %"}
    assert lines(certificate) == expected | {"Total impurities": "0.2 %"}
    assert "RRT 0.80" in pdf_text(files.read(certificate.pdf))


@pytest.mark.slow
def test_an_internal_standard_run_shows_its_curve_statistics_and_gc_quantities(bench, as_user):
    solvents = Solvents(bench)
    sample = bench.sample(solvents.product, "G-1")
    run = bench.release(solvents.sequence(sample, {"Ethanol": 0.31, "Ethyl acetate": 0.12}))
    assert lines(bench.issue(sample)) == {"Ethanol": "0.31 %", "Ethyl acetate": "0.12 %"}
    texts = ("LOQ", "Linear range", "Confidence interval", "Retention index", "Pressure correction j")
    on_page_and_paper(as_user(bench.auditor), run, *texts, "Separation number", "Detectability D")


def test_standard_addition(bench, assay):
    version, sample = specified(bench, "amount", technique="addition")
    rows = {
        added: Row("sample", sample, lots=(assay.lot,), cells={f"added:{DRUG}": str(added)})
        for added in (0, 2, 4)
    }
    vials = [vial("a", {4: 100 * (3.3 + 0.998 * added)}, row) for added, row in rows.items()]
    bench.release(bench.prepare(version, assay.instrument, vials))
    assert lines(bench.issue(sample)) == {"Test": "3.30 mg/mL"}


def test_normalisation(bench, assay):
    components = [{"name": DRUG, "rt_min": 4}, {"name": "Other", "rt_min": 3, "correction_factor": 2}]
    version, sample = specified(bench, "percent", components, technique="normalisation")
    bench.release(
        bench.prepare(version, assay.instrument, [vial("a", {4: 600, 3: 100}, Row("sample", sample))])
    )
    assert lines(bench.issue(sample)) == {"Test": "75.00 %"}


def test_a_weighed_standard_and_the_dried_basis(bench, assay):
    version, sample = specified(bench, "content_percent", dried_basis=True)
    weighed = {"weight_mg": "50", "volume_ml": "100"}
    vials = [vial("std", {4: 998}, Row("standard", lots=(assay.lot,), cells=weighed))]
    vials += [vial("a", {4: 950}, Row("sample", sample, cells=weighed | {"water_percent": "5"}))]
    result = bench.process(bench.prepare(version, assay.instrument, vials)).results.get()
    assert result.value == pytest.approx(100, abs=0.03)


@pytest.mark.slow
def test_one_point_of_one_curve_is_excluded_in_the_table_and_stays_in_view(bench, as_user):
    solvents = Solvents(bench)
    sequence = solvents.sequence(bench.sample(solvents.product, "G-1"), {"Ethanol": 0.31})
    bench.process(sequence)
    client, url = as_user(bench.analyst), f"/sequences/{sequence.pk}/table/"
    submit(client, url, reason="Outlier.", **{f"row{sequence.table()[2].pk}-excluded:Ethanol": "Ghost peak."})
    run = bench.process(sequence, "Outlier.")
    excluded = {c.component: [p.position for p in c.points if p.excluded] for c in run.output.calibrations}
    assert excluded == {"Ethanol": [3], "Ethyl acetate": []}
    on_page_and_paper(client, run, "Excluded: Ghost peak.")


def test_a_failed_resolution_is_compared_with_the_last_passing_run(bench, assay, run, as_user):
    failed = bench.process(assay.sequence({assay.sample("L-2"): 100}, neighbour_min=3.79))
    texts = ("Failed resolution of", "Plates N", f"{run} (", "Better response here")
    on_page_and_paper(as_user(bench.analyst), failed, *texts)
    assert page_and_report_say(as_user(bench.analyst), failed, "peaks_moved_together")
    assert "resolution of" not in as_user(bench.analyst).get(run.get_absolute_url()).text


def test_a_columns_sequences_give_its_best_flow(bench, assay, as_user):
    component = {"name": DRUG, "rt_min": 7, "window_min": 6, "pick": "largest"}
    criterion = {"measure": "plates", "component": DRUG, "min": "2000"}
    version = bench.method(
        {"name": "Column efficiency", "components": [component], "suitability": [criterion]}
    )
    for flow in (0.4, 0.7, 1.2, 2.0):
        plate_height_um = 8 + 4 / flow + 6.25 * flow  # least at 0.8 mL/min
        time, plates = 4 / flow, 1000 * float(assay.column.length_mm) / plate_height_um
        peak = SimulatedPeak(time, 2400 / flow, time / plates**0.5)
        vials = [Vial.simulated("suitability", [peak], Row("suitability"), minutes=time * 1.4, noise=0.01)]
        conditions = Conditions(flow_ml_min=flow)
        bench.release(
            bench.prepare(version, assay.instrument, vials, column=assay.column, conditions=conditions)
        )
    client, url = as_user(bench.auditor), f"/columns/{assay.column.pk}/van-deemter/"
    page = client.get(url)
    facts = dict(page.context["blocks"][0].rows)
    assert float(facts["Best flow, √(B / C)"].split()[0]) == pytest.approx(0.8, abs=0.01)
    runs = [pk for pk, _ in page.context["form"].fields["runs"].choices]
    assert says(client.get(url, {"runs": runs[:2]}).text, "too_few_flows", count=2)
    assert facts["Best flow, √(B / C)"] in pdf_text(client.get(url, {"runs": runs, "pdf": 1}).content)


def test_conditions_are_typed_in_the_set_up_and_need_a_new_run(bench, run, as_user):
    client, url = as_user(bench.analyst), f"/sequences/{run.sequence_id}/setup/"
    refused = submit(client, url, reason="Forgot.", **{"conditions-flow_ml_min": "-1"})
    assert says(refused.text, "not_above_bound", bound=0)
    client.post(url, form_values(refused) | {"conditions-flow_ml_min": "1,5"})
    sequence = run.sequence.fresh()
    assert (sequence.conditions, sequence.state) == ({"flow_ml_min": 1.5}, "open")


def test_a_certificate_leaves_out_the_additions_to_other_samples(bench, assay):
    version, sample = specified(bench, "amount", technique="addition")
    other = bench.sample(sample.product, "O-2")
    vials = [
        vial(
            each.lot,
            {4: 100 * (3 + added)},
            Row("sample", each, lots=(assay.lot,), cells={f"added:{DRUG}": str(added)}),
        )
        for each in (sample, other)
        for added in (0, 2)
    ]
    bench.release(bench.prepare(version, assay.instrument, vials))
    text = pdf_text(files.read(bench.issue(sample).pdf))
    assert (f"additions to {sample}" in text, other.number in text) == (True, False)


def test_a_reference_can_be_a_samples_own_but_not_an_absent_ones(bench, assay, as_user):
    impurities = Impurities(bench, assay)
    sample, absent = (bench.sample(impurities.product, lot) for lot in ("I-1", "I-2"))
    sequence = impurities.sequence(sample, {K_RRT: 0.12})
    client, url, cell = (
        as_user(bench.analyst),
        f"/sequences/{sequence.pk}/table/",
        f"row{sequence.table()[1].pk}-sample",
    )
    page = submit(client, url, action="process", **{cell: absent.number}).text
    assert says(page, "solution_names_absent_sample", solution=absent.number)
    submit(client, url, **{cell: f"{sample} (I-1)"})
    assert bench.process(sequence).results.first().value == pytest.approx(0.12 / 0.999, rel=0.005)
