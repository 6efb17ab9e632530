"""Each row of what inspectors find."""

from dataclasses import replace
from datetime import timedelta

import pytest
from django.utils import timezone

from analysis.formats import read
from analysis.method.integration import ManualEdit
from analysis.simulation.chromatograms import to_csv
from chromlims.audit import files, trail
from chromlims.errors import Forbidden, Refused
from chromlims.lab.services import registers
from chromlims.methods.services import store_standard
from chromlims.review import exception_checks, services
from chromlims.review.exception_checks.run_differences import compare_runs
from chromlims.review.report import sequence_report
from chromlims.samples.models import Product
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences import services as sequences
from chromlims.sequences.models import Run
from chromlims.sequences.services import Row
from tests.builders.assay import DRUG, METHOD
from tests.builders.bench import in_days
from tests.chromlims.helpers import edit_row, pdf_text, submit
from tests.chromlims.review.every_exception import vial
from tests.messages import has_code, raises_code, says, walk
from wording import lowered

pytestmark = pytest.mark.usefixtures("potencies_confirmed")


def found(run):
    """The run's exceptions, by their codes without "exception_"."""
    items = exception_checks.find_exceptions(run.fresh())
    return {item.code.removeprefix("exception_"): item for item in items}


def rows(item):
    """The rows of all the tables in an exception's evidence."""
    return [list(row) for block in item.evidence for row in getattr(block, "rows", ())]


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
    assert set(said) == {"reprocessed_to_pass", "excluded_injection"}
    differences = rows(said["reprocessed_to_pass"])
    assert ["07-simulated-std.csv, Excluded", "–", "Air bubble.", ""] in differences
    assert [[*row[1:3], row[-1].text.code] for row in differences if len(row) == 4 and row[-1]] == [
        ["2.4", "0.2", "from_fail_to_pass"],
        ["98.6 %", "99.6 %", "from_invalid_run_to_pass"],
    ]
    notes = [getattr(cell, "text", cell) for row in rows(said["excluded_injection"]) for cell in row]
    (note,) = (message for message in walk(notes) if message.code == "value_with_excluded")
    assert note.values["value"].startswith("2.4")  # the RSD with it, beside 0.2 without


def test_runs_are_compared_by_their_criteria_and_not_by_their_labels(bench, assay, sample):
    """An earlier release, which had other labels, made the first run. Both runs fail."""
    first = bench.process(sequence := assay.sequence({sample: 100}, neighbour_min=3.79))
    second, older = bench.process(sequence, "Again."), Run.objects.get(pk=first.pk)
    relabelled = {
        name: tuple(each.model_copy(update={"label": "Older"}) for each in getattr(first.output, name))
        for name in ("suitability", "results")
    }
    older.output = first.output.model_copy(update=relabelled)
    (same,), now_passes = compare_runs(older, second)
    assert (same.tone, now_passes) == ("muted", False)


def test_manual_integration_shows_both_baselines_the_reason_and_the_change(bench, sequence, run):
    edit = ManualEdit(action="move", at_min=4, start_min=3.9, end_min=4.1)
    second = bench.finish(
        sequences.integrate_manually(bench.analyst, sequence.table()[6], [edit], "Too long.")
    )
    item = found(second)["manual_integration"]
    assert has_code(item.words, "exception_manual_integration", position=7, reason="Too long.")
    assert {"Automatic baseline", "Manual baseline"} <= {series.name for series in item.evidence[0].series}
    assert "99.6 %" in [row[1] for row in rows(item)]


def test_inhibited_peaks_above_the_threshold_are_listed_but_not_the_blanks(plain):
    inhibit = {"events": [{"event": "inhibit", "start_min": 0, "end_min": 3}]}
    vials = [
        ("b", "blank", {1: 50}),
        ("s", "std", {4: 1000}),
        ("a", "LOT-A", {1: 50, 2: 5, 2.5: 0.3, 4: 1000}),
    ]
    (item,) = exception_checks.find_exceptions(plain(vials, integration=inhibit))
    ((time, _, per_cent),) = item.evidence[0].rows
    assert (item.code, float(time), per_cent) == (
        "exception_hidden_peaks",
        pytest.approx(2, abs=0.01),
        "0.50",
    )


def test_other_injections_of_the_lot_are_shown_even_from_a_void_sequence(bench, assay, sample, run):
    trial = assay.sequence({assay.sample(sample.lot): 99})
    sequences.void_sequence(bench.analyst, trial, "Only a try.")
    assert found(run)["lot_injected_elsewhere"].words.values["sequences"] == (trial.number,)


def test_a_sample_under_another_name_and_an_aborted_injection(plain):
    vials = [
        ("s", "std", {4: 1000}),
        ("LOT-A", "blank", {4: 900}),
        ("a", "LOT-A", {4: 1000}),
        ("b", "LOT-B", {4: 1000}, 4.5),
    ]
    said = found(plain(vials))
    assert said["main_peak_in_blank"].facts == {"position": 2, "component": DRUG, "percent": 90}
    assert said["entered_as_other_type"].facts["type"] == "blank"
    assert said["aborted_injections"].words.injections == (4,)


def test_fewer_injections_than_planned_and_a_refused_file(bench, sequence):
    sequences.change_setup(bench.analyst, sequence, "Run sheet.", "", planned=9)
    sequences.add_files(bench.analyst, sequence, [("again.csv", files.read(sequence.table()[0].file))])
    said = found(bench.process(sequence))
    assert said["not_as_planned"].words.values == {"count": 9, "received": 8}
    assert "again.csv" in said["refused_files"].evidence[0].text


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
    assert found(run)["blocked_samples"].words.samples == (run.sequence.table()[3].sample.number,)


@pytest.mark.parametrize("resaved", [False, True])
def test_the_same_file_or_the_same_trace_elsewhere(bench, assay, run, resaved):
    data = files.read(run.sequence.table()[6].file)
    if resaved:
        (trace,) = read(data, "a.csv").traces
        data = to_csv(replace(trace, signal=trace.signal / 1024, unit="AU"))
    other = sequences.create_sequence(bench.analyst, assay.version, assay.instrument)
    sequences.add_files(bench.analyst, other, [("another name.csv", data)])
    words = found(run)["data_in_other_sequence"].words
    assert (words.injections, words.values["sequences"]) == ((7,), (other.number,))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("minutes", "said"),
    [
        ({7: -4 * 1440}, {"acquired_before_receipt": (7,)}),
        ({8: 60}, {"acquired_after_upload": (8,)}),
        ({1: -100, 2: -200}, {"acquired_out_of_order": (2,)}),
        ({1: -100, 2: -97}, {"overlapping_injections": (1, 2)}),
        ({1: -100, 2: -94}, {}),
    ],
)
def test_clocks(bench, sequence, minutes, said):
    for position, offset in minutes.items():
        when = timezone.now() + timedelta(minutes=offset)
        trail.change(bench.analyst, "injection.reread", sequence.table()[position - 1], acquired_at=when)
    assert {code: item.words.injections for code, item in found(bench.process(sequence)).items()} == said


def test_a_retyped_weight_an_expired_standard_and_an_overdue_instrument(bench, assay, sequence):
    edit_row(bench, sequence, 7, cells={"weight_mg": "25.21", "volume_ml": "100"})
    registers.correct(bench.analyst, assay.lot, "Certificate.", expires_on=in_days(-1))
    registers.correct(bench.analyst, assay.instrument, "Label.", calibration_due=in_days(-3))
    said = found(bench.process(sequence))
    assert [row[3:5] for row in rows(said["retyped_values"])] == [["25.12", "25.21"]]
    assert said["standard_expired"].words.values["due_on"] == str(in_days(-1))
    assert said["instrument_overdue"].words.values["due_on"] == str(in_days(-3))


@pytest.mark.slow
def test_approval_needs_each_answered_and_keeps_the_answers(bench, assay, run, as_user):
    run = bench.process(run.sequence, "Again.")
    assert "Reprocessing" in pdf_text(sequence_report(run))
    bench.submit(run)
    (item,) = exception_checks.find_exceptions(run)
    with pytest.raises(Forbidden):
        services.answer_exceptions(bench.analyst, run.sequence, {item.key: "Fine."})
    client, url = as_user(bench.supervisor), f"/sequences/{run.sequence_id}/review/"
    signature = {"username": "supervisor", "password": bench.passwords["supervisor"]}
    assert says(submit(client, url, **signature).text, "exceptions_unanswered", kinds=lowered(item.kind))
    submit(client, url, save="", **{f"answer-{item.key}": "Nothing differs."})

    registers.correct(
        bench.analyst, assay.lot, "Certificate.", expires_on=in_days(-1)
    )  # one more arises meanwhile
    with raises_code(Refused, "exceptions_unanswered", exceptions=("exception_standard_expired",)):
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
    assert "Nothing differs." in printed and "Extended." in printed
    assert says(printed, "statement_results_approved")
    assert says(printed, "statement_exceptions_answered", count=2)


def test_a_sample_opened_to_start_a_method_is_shown_and_a_standard_is_not(bench, run):
    for row in (run.sequence.table()[1], run.sequence.table()[-1]):
        store_standard(bench.analyst, "any.csv", files.read(row.file))
    (item,) = exception_checks.find_exceptions(run)
    assert has_code(item.words, "exception_sample_seen_as_standard", file=run.sequence.table()[-1].file_name)
