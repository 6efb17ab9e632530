"""A newcomer's slips: what is said ahead of a run, and after one."""

import re
from dataclasses import replace

from django.urls import reverse

from analysis.simulation.chromatograms import SimulatedPeak
from chromlims.audit import files
from chromlims.sequences import services
from chromlims.sequences.blocks.outcome import outcome_blocks
from chromlims.sequences.services import Row
from tests.builders.assay import DRUG, METHOD
from tests.builders.bench import Vial
from tests.builders.dextran import Dextran
from tests.chromlims.helpers import edit_row, on_page_and_paper, pdf_text, submit


def test_a_run_that_its_table_would_spoil_is_held_back_once(bench, sequence, sample, as_user):
    edit_row(bench, sequence, 2, excluded="A bubble.")
    edit_row(bench, sequence, 7, cells={})
    client, table = as_user(bench.analyst), f"/sequences/{sequence.pk}/table/"
    page = submit(client, table, action="process").text
    assert "RSD of area of Paracetamol will fail. It needs 5 injections, and there are 4." in page
    assert f"{sample} will get no content" in page and "Process anyway" in page
    assert not sequence.jobs.exists()
    submit(client, table, action="anyway")
    assert sequence.jobs.count() == 1


def test_a_dextran_sequence_is_held_back_for_its_performance_standard(bench, as_user):
    sequence = Dextran(bench).sequence({})
    position = next(row.position for row in sequence.table() if row.type == "performance")
    edit_row(bench, sequence, position, excluded="The wrong vial.")
    page = submit(as_user(bench.analyst), f"/sequences/{sequence.pk}/table/", action="process")
    assert page.context["warnings"] == [
        "The method requires a performance standard, and the sequence has none."
    ]


def test_a_new_set_up_is_processed_in_the_same_step(bench, run, as_user):
    setup = f"/sequences/{run.sequence_id}/setup/"
    submit(as_user(bench.analyst), setup, column="", reason="Another column was in.", process="")
    again = bench.finish(run.sequence.jobs.last())
    assert (again.number, again.context["column"], again.reason) == (2, "", "Another column was in.")


def test_one_cause_gets_one_line(bench, assay, sample, as_user):
    version = bench.method(METHOD | {"name": "Other channel", "channel": "RID"})
    vials = [vial for vial in assay.vials({}) if vial.row.type == "standard"]
    run = bench.process(bench.prepare(version, assay.instrument, vials))
    said = next(b.text for b in as_user(bench.analyst).get(run.get_absolute_url()).context["above"][1:])
    assert said.splitlines() == [
        "This run is not reportable.",
        "Injections 1, 2, 3, 4, 5: The method's channel, RID, is not in the file. It has: Signal.",
    ]


def test_a_resolution_that_fails_against_a_bump_says_so(bench, assay, as_user):
    criterion = {"measure": "resolution", "component": DRUG, "min": "3.0"}
    version = bench.method(METHOD | {"name": "Bump", "suitability": [criterion]})
    peaks = [SimulatedPeak(3.64, 10, 0.04), SimulatedPeak(4, 2000, 0.04)]  # Rs 2.25
    vial = Vial.simulated("sst", peaks, Row("suitability"), minutes=6, noise=0.002)
    run = bench.process(bench.prepare(version, assay.instrument, [vial]))
    on_page_and_paper(as_user(bench.analyst), run, "an unnamed one at 3.640 min, with 0.50 % of its area")


def test_the_issuer_and_the_annex_have_the_runs_warnings_less_other_samples(bench, assay, sample, as_user):
    other = assay.sample("L-200")
    sequence = assay.sequence({sample: 99.6, other: 99.2}, standards=(1, 1.001, 1.002, 0.999, 0.998, 0.997))
    weighed = {"weight_mg": "50.24", "volume_ml": "100"}
    stronger = assay.vials({sample: 199.2})[-2]  # twice the weight, in the same volume
    services.add_files(bench.analyst, sequence, [("strong.csv", stronger.data)])
    edit_row(bench, sequence, 12, sample=sample, preparation="3", cells=weighed)
    edit_row(bench, sequence, 2, excluded="A bubble.")
    edit_row(bench, sequence, 11, excluded="Their secret.")
    bench.release(sequence)
    page = as_user(bench.supervisor).get(f"/samples/{sample.pk}/issue/").text
    for shown in (page, pdf_text(files.read(bench.issue(sample).pdf))):
        assert f"{DRUG} in {sample} is read outside the calibrated range." in shown
        assert "Injection 2 is excluded: A bubble." in shown
        assert "Their secret" not in shown and other.number not in shown


def test_many_warnings_are_folded_above_the_chromatogram_but_never_where_one_signs(
    bench, assay, sample, as_user
):
    sequence = assay.sequence({sample: 99.6}, standards=tuple(1 + n / 2000 for n in range(10)))
    for position in range(2, 6):
        edit_row(bench, sequence, position, excluded=f"Bubble {position}.")
    run = bench.process(sequence)

    def heading(user, url):
        return re.search(r"<(\w+)>Warnings \(4\)", as_user(user).get(url).text)[1]

    assert heading(bench.analyst, sequence.get_absolute_url()) == "summary"
    assert heading(bench.analyst, reverse("review:submit", args=[sequence.pk])) == "h2"
    bench.submit(run)
    assert heading(bench.supervisor, reverse("review:review", args=[sequence.pk])) == "h2"
    bench.approve(run)
    assert heading(bench.supervisor, f"/samples/{sample.pk}/issue/") == "h2"


def test_a_sample_whose_rows_are_all_excluded_stays_out_of_anothers_certificate(bench, assay, sample):
    other = assay.sample("L-200")
    spiked = replace(
        assay.vials({other: 101})[-1], name="spiked.csv", row=Row("suitability", solution=other.number)
    )
    sequence = bench.prepare(
        assay.version, assay.instrument, [*assay.vials({sample: 99.6, other: 99.2}), spiked]
    )
    for position in (9, 10, 11):
        edit_row(bench, sequence, position, excluded="Their secret.")
    bench.release(sequence)
    printed = pdf_text(files.read(bench.issue(sample).pdf))
    assert other.number not in printed and "Their secret" not in printed


def test_a_cause_is_not_lost_beside_a_file_that_cannot_be_integrated(bench, assay, as_user):
    vials = [vial for vial in assay.vials({}) if vial.row.type == "standard"]
    vials[0] = Vial.simulated("empty", [SimulatedPeak(1, 50, 0.04)], vials[0].row, minutes=6, noise=0.002)
    vials[1] = replace(vials[1], data=vials[1].data.replace(b"mAU", b"mV"))
    run = bench.process(bench.prepare(assay.version, assay.instrument, vials))
    said = outcome_blocks(run)[0].text
    assert "is in mV" in said and f"{DRUG} was not found" in said
