"""Each row of what inspectors find."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from analysis.formats import read
from analysis.method.integration import ManualEdit
from analysis.simulation.chromatograms import SimulatedPeak, to_csv
from chromlims.audit import files, trail
from chromlims.errors import Forbidden, Refused
from chromlims.lab.services import registers
from chromlims.methods.services import store_standard
from chromlims.review import exception_checks, services
from chromlims.review.report import sequence_report
from chromlims.samples.models import Product
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences import services as sequences
from chromlims.sequences.services import Row
from tests.builders.assay import DRUG, METHOD
from tests.builders.bench import Vial, in_days
from tests.chromlims.helpers import edit_row, pdf_text, submit


def found(run):
    """Each kind's words and evidence, as one text."""
    said = {}
    for item in exception_checks.find_exceptions(run.fresh()):
        said[item.kind] = f"{said.get(item.kind, '')} {item.words} {item.evidence}"
    return said


def vial(name, areas, row, minutes=6):
    peaks = [SimulatedPeak(time, area, 0.04) for time, area in areas.items()]
    return Vial.simulated(name, peaks, row, minutes=minutes, rate_hz=2, noise=0.002)


@pytest.fixture
def plain(bench, assay):
    """Processes vials under a method with no criteria but those given."""

    def process(vials, **settings):
        version = bench.method({"name": "Plain", "components": METHOD["components"], **settings})
        product = bench.product(
            Product(name="Plain"), [TestRow("Amount", version.method, "amount", DRUG, max="9")]
        )
        standard = Row("standard", lots=(assay.lot,), cells={f"amount:{DRUG}": "1"})
        rows = {"std": standard, "blank": Row("blank")}
        rows |= {lot: Row("sample", bench.sample(product, lot)) for lot in ("LOT-A", "LOT-B")}
        made = [vial(name, areas, rows[kind], *more) for name, kind, areas, *more in vials]
        return bench.process(bench.prepare(version, assay.instrument, made))

    return process


def test_a_clean_sequence_has_none(run):
    assert found(run) == {}


def test_reprocessing_shows_the_settings_that_differ_and_the_change_from_fail_to_pass(bench, assay, sample):
    sequence = assay.sequence({sample: 99.6}, standards=(1, 1.002, 0.998, 1.001, 0.999, 1.06))
    bench.process(sequence)
    edit_row(bench, sequence, 7, "Outlier.", excluded="Air bubble.")
    said = found(bench.process(sequence, "Again."))
    assert set(said) == {"Reprocessing", "Excluded injection"}
    for expected in ("had failed then passed", "std.csv: excluded", "From fail to pass"):
        assert expected in said["Reprocessing"]
    assert (
        "With the excluded injections: 2.4" in said["Excluded injection"]
    )  # the RSD with it, beside 0.2 without


def test_manual_integration_shows_both_baselines_the_reason_and_the_change(bench, sequence, run):
    edit = ManualEdit(action="move", at_min=4, start_min=3.9, end_min=4.1)
    second = bench.finish(
        sequences.integrate_manually(bench.analyst, sequence.table()[6], [edit], "Too long.")
    )
    said = found(second)["Manual integration"]
    for expected in ("Too long.", "Automatic baseline", "Manual baseline", "'99.6 %'"):
        assert expected in said


def test_inhibited_peaks_above_the_threshold_are_listed_but_not_the_blanks(plain):
    inhibit = {"events": [{"event": "inhibit", "start_min": 0, "end_min": 3}]}
    vials = [
        ("b", "blank", {1: 50}),
        ("s", "std", {4: 1000}),
        ("a", "LOT-A", {1: 50, 2: 5, 2.5: 0.3, 4: 1000}),
    ]
    (item,) = exception_checks.find_exceptions(plain(vials, integration=inhibit))
    ((time, _, per_cent),) = item.evidence[0].rows
    assert (item.kind, float(time), per_cent) == ("Hidden peaks", pytest.approx(2, abs=0.01), "0.50")


def test_other_injections_of_the_lot_are_shown_even_from_a_void_sequence(bench, assay, sample, run):
    trial = assay.sequence({assay.sample(sample.lot): 99})
    sequences.void_sequence(bench.analyst, trial, "Only a try.")
    assert trial.number in found(run)["Other injections of the lot"]


def test_a_sample_under_another_name_and_an_aborted_run(plain):
    vials = [
        ("s", "std", {4: 1000}),
        ("LOT-A", "blank", {4: 900}),
        ("a", "LOT-A", {4: 1000}),
        ("b", "LOT-B", {4: 1000}, 4.5),
    ]
    said = found(plain(vials))
    assert f"holds {DRUG} at 90 %" in said["Blank with the main peak"]
    assert "but entered as blank" in said["Name and entry differ"]
    assert "but not injection 4" in said["Aborted run"]


def test_planned_against_received_and_files_not_taken(bench, sequence):
    sequences.change_setup(bench.analyst, sequence, "Run sheet.", "", planned=9)
    sequences.add_files(bench.analyst, sequence, [("again.csv", files.read(sequence.table()[0].file))])
    said = found(bench.process(sequence))
    assert "9 injections planned, and 8 received" in said["Planned against received"]
    assert "again.csv" in said["Files not taken"]


def test_a_failed_closing_standard_names_the_samples_that_it_blocks(plain):
    vials = [
        ("s", "std", {4: 1000}),
        ("a", "LOT-A", {4: 1000}),
        ("s", "std", {4: 1001}),
        ("b", "LOT-B", {4: 1000}),
        ("s", "std", {4: 1100}),
    ]
    drift = {"measure": "bracket_drift", "component": DRUG, "max": "2.0"}
    run = plain(vials, quantitation={"bracketing": "enclosing"}, suitability=[drift])
    assert found(run)["Failed bracket or control"].startswith(
        f" It blocks {run.sequence.table()[3].sample}. "
    )


@pytest.mark.parametrize("resaved", [False, True])
def test_the_same_file_or_the_same_trace_elsewhere(bench, assay, run, resaved):
    data = files.read(run.sequence.table()[6].file)
    if resaved:
        (trace,) = read(data, "a.csv").traces
        data = to_csv(replace(trace, signal=trace.signal / 1024, unit="AU"))
    other = sequences.create_sequence(bench.analyst, assay.version, assay.instrument)
    sequences.add_files(bench.analyst, other, [("another name.csv", data)])
    assert f"injection 7 are also in {other}" in found(run)["One run under two names"]


@pytest.mark.parametrize(
    ("minutes", "said"),
    [
        ({7: -4 * 1440}, "Injection 7: acquired before the sample was received"),
        ({8: 60}, "Injection 8: acquired after being uploaded"),
        ({1: -100, 2: -200}, "Injection 2: acquired before the injection above"),
        ({1: -100, 2: -97}, "Injection 1, 2: overlapping"),
        ({1: -100, 2: -94}, None),
    ],
)
def test_clocks(bench, sequence, minutes, said):
    for position, offset in minutes.items():
        when = timezone.now() + timedelta(minutes=offset)
        trail.change(bench.analyst, "injection.reread", sequence.table()[position - 1], acquired_at=when)
    clock = found(bench.process(sequence)).get("Clock")
    assert said in clock if said else clock is None


def test_a_retyped_weight_an_expired_standard_and_an_overdue_instrument(bench, assay, sequence):
    edit_row(bench, sequence, 7, cells={"weight_mg": "25.21", "volume_ml": "100"})
    registers.correct(bench.analyst, assay.lot, "Certificate.", expires_on=in_days(-1))
    registers.correct(bench.analyst, assay.instrument, "Label.", calibration_due=in_days(-3))
    said = found(bench.process(sequence))
    assert "old='25.12', new='25.21'" in said["Retyped values"]
    assert f"expired on {in_days(-1)}" in said["Out of date"]
    assert f"due for calibration on {in_days(-3)}" in said["Out of date"]


def test_approval_needs_each_answered_and_keeps_the_answers(bench, assay, run, as_user):
    run = bench.process(run.sequence, "Again.")
    assert "Reprocessing" in pdf_text(sequence_report(run))
    bench.submit(run)
    (item,) = exception_checks.find_exceptions(run)
    with pytest.raises(Forbidden):
        services.answer_exceptions(bench.analyst, run.sequence, {item.key: "Fine."})
    client, url = as_user(bench.supervisor), f"/sequences/{run.sequence_id}/review/"
    signature = {"username": "supervisor", "password": bench.passwords["supervisor"]}
    assert "Answer each exception first: reprocessing" in submit(client, url, **signature).text
    submit(client, url, save="", **{f"answer-{item.key}": "Nothing differs."})

    registers.correct(
        bench.analyst, assay.lot, "Certificate.", expires_on=in_days(-1)
    )  # one more arises meanwhile
    with pytest.raises(Refused, match="first: out of date"):
        services.approve(bench.supervisor, run.sequence, bench.credentials(bench.supervisor, run.content()))
    assert (
        submit(
            client,
            url,
            **signature,
            **{f"answer-{exception_checks.find_exceptions(run.fresh())[1].key}": "Extended."},
        ).status_code
        == 302
    )
    printed = pdf_text(sequence_report(run.fresh()))
    for expected in ("Nothing differs.", "Extended.", "audit trail, and approve", "Answered: 2 exceptions"):
        assert expected in printed


def test_a_sample_opened_to_start_a_method_is_shown_and_a_standard_is_not(bench, run):
    for row in (run.sequence.table()[1], run.sequence.table()[-1]):
        store_standard(bench.analyst, "any.csv", files.read(row.file))
    (item,) = exception_checks.find_exceptions(run)
    assert (item.kind, "prep2.csv as a standard" in item.words) == ("Sample seen as a standard", True)
