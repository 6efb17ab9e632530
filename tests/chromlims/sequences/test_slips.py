"""A newcomer's slips: what is said ahead of a run, and after one."""

import re
from dataclasses import replace

import pytest
from django.urls import reverse

from analysis.simulation.chromatograms import SimulatedPeak
from chromlims.audit import files
from chromlims.sequences import services
from chromlims.sequences.blocks.outcome import outcome_blocks
from chromlims.sequences.services import Row
from tests.builders.assay import DRUG, METHOD
from tests.builders.bench import Vial
from tests.builders.dextran import Dextran
from tests.chromlims.helpers import edit_row, pdf_text, submit
from tests.chromlims.sequences.shown import page_and_report_say
from tests.messages import has_code, says


def test_a_run_that_its_table_would_spoil_is_held_back_once(bench, sequence, sample, as_user):
    edit_row(bench, sequence, 2, excluded="A bubble.")
    edit_row(bench, sequence, 7, cells={})
    client, table = as_user(bench.analyst), f"/sequences/{sequence.pk}/table/"
    response = submit(client, table, action="process")
    page, warnings = response.text, response.context["warnings"]
    assert has_code(warnings, "criterion_will_fail", measure="area_rsd", component=DRUG)
    assert says(page, "too_few_injections", count=5, found=4)
    assert says(page, "content_will_be_missing", sample=sample) and "Process anyway" in page
    assert not sequence.jobs.exists()
    submit(client, table, action="anyway")
    assert sequence.jobs.count() == 1


def test_a_dextran_sequence_is_held_back_for_its_performance_standard(bench, as_user):
    sequence = Dextran(bench).sequence({})
    position = next(row.position for row in sequence.table() if row.type == "performance")
    edit_row(bench, sequence, position, excluded="The wrong vial.")
    page = submit(as_user(bench.analyst), f"/sequences/{sequence.pk}/table/", action="process")
    assert [warning.code for warning in page.context["warnings"]] == ["no_performance_standard"]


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
    heading, line = said.values["parts"]
    assert (heading.code, line.code, line.injections) == (
        "run_not_reportable",
        "injections_share_cause",
        (1, 2, 3, 4, 5),
    )
    assert has_code(line, "channel_not_in_file", channel="RID") and "Signal" in line


def test_a_resolution_that_fails_against_a_bump_says_so(bench, assay, as_user):
    criterion = {"measure": "resolution", "component": DRUG, "min": "3.0"}
    version = bench.method(METHOD | {"name": "Bump", "suitability": [criterion]})
    peaks = [SimulatedPeak(3.64, 10, 0.04), SimulatedPeak(4, 2000, 0.04)]  # Rs 2.25
    vial = Vial.simulated("sst", peaks, Row("suitability"), minutes=6, noise=0.002)
    run = bench.process(bench.prepare(version, assay.instrument, [vial]))
    assert page_and_report_say(
        as_user(bench.analyst), run, "resolution_from_small_peak", time=3.64, percent="0.50"
    )


@pytest.mark.slow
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
        assert says(shown, "result_outside_calibrated_range", component=DRUG, sample=sample)
        assert says(shown, "injection_excluded", position=2, reason="A bubble.")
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


@pytest.mark.slow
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
    assert has_code(said, "signal_not_in_method_unit", unit="mV")
    assert has_code(said, "component_not_found", component=DRUG)
