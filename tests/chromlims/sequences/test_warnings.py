"""Facts choose the warnings on a certificate and the causes of a failed run, in any language."""

import json
from dataclasses import replace

import pytest

from chromlims.sequences.blocks.outcome import outcome_blocks
from chromlims.sequences.blocks.warnings import run_warnings
from chromlims.sequences.models import Run
from tests.chromlims.helpers import edit_row
from tests.messages import has_code
from tests.pseudo_locale import pseudo_locale
from wording.languages import using_language


@pytest.fixture
def other(assay):
    return assay.sample("L-200")


def test_a_new_runs_warnings_keep_other_customers_out_in_any_language(bench, assay, sample, other):
    vials = assay.vials({other: 99.2, sample: 99.6}, standards=tuple(1 + n / 2000 for n in range(7)))
    twin = replace(vials[8], name="twin", data=vials[8].data + b"\n", row=vials[10].row)
    sequence = bench.prepare(assay.version, assay.instrument, [*vials, twin])
    assert [row.sample for row in sequence.table()[8:]] == [other, other, sample, sample, sample]
    edit_row(bench, sequence, 2, excluded=f"The vial held {other}.")
    edit_row(bench, sequence, 3, excluded="A bubble.")
    edit_row(bench, sequence, 10, excluded="Their secret.")
    run = bench.process(sequence).fresh()

    everything, ours, theirs = (run_warnings(run, number) for number in (None, sample.number, other.number))
    assert has_code(everything, "same_signal", position=13, first_position=9)
    assert [w.injections for w in everything] == [(2,), (3,), (10,), (9, 13)]
    assert [(w.code, w.injections) for w in ours] == [
        ("injection_excluded", (3,)),
        ("same_signal_as_another", (13,)),
    ]
    assert [w.injections for w in theirs] == [(2,), (3,), (10,)]
    with using_language(pseudo_locale()):
        scrambled = run_warnings(run.fresh(), sample.number)
        assert scrambled == ours and "njection" not in " ".join(map(str, scrambled))


def test_only_the_samples_own_reading_outside_the_range_is_on_its_certificate(bench, assay, sample, other):
    standards = (1, 1.001, 1.002, 0.999, 0.998)
    run = bench.process(assay.sequence({sample: 199, other: 198}, standards=standards)).fresh()
    with using_language(pseudo_locale()):
        assert [w.samples for w in run_warnings(run)] == [(sample.number,), (other.number,)]
        (warning,) = run_warnings(run, sample.number)
    assert has_code(warning, "result_outside_calibrated_range", sample=sample.number)


def test_a_problem_that_only_repeats_a_files_error_is_left_out_in_any_language(bench, assay):
    vials = [vial for vial in assay.vials({}) if vial.row.type == "standard"]
    vials[1] = replace(vials[1], data=vials[1].data.replace(b"mAU", b"mV"))
    run = bench.process(bench.prepare(assay.version, assay.instrument, vials)).fresh()
    assert has_code(run.output.problems, "not_integrated")
    with using_language(pseudo_locale()):
        _, line = outcome_blocks(run)[0].text.values["parts"]
    assert has_code(line, "injection_unusable", position=2) and has_code(line, "signal_not_in_method_unit")


def older_run(injections, **output):
    """Return a run as release 0.1.0 stored it: with sentences, and no facts."""
    rows = [{"position": n, "file": f"{n}.csv"} | row for n, row in enumerate(injections, 1)]
    stored = {"engine": "4", "reportable": "problems" not in output, "injections": rows} | output
    inputs = {"method": {"name": "Older"}, "injections": [], "sha256": []}
    return Run(inputs_json=json.dumps(inputs), output_json=json.dumps(stored))


def older_result(sample):
    named = {"sample": sample, "component": "Drug", "quantity": "amount", "label": "Amount"}
    flags = ["Injection 3: outside the calibrated range."]
    return named | {"value": 2.0, "reported": "2.0", "verdict": None, "flags": flags}


@pytest.mark.parametrize("language", ["en", pseudo_locale])
def test_an_older_run_gets_the_warnings_that_its_release_gave(language):
    manual = ["Integrated manually."]
    run = older_run(
        [
            {"type": "standard", "flags": manual},
            {"type": "sample", "sample": "S-2", "flags": [*manual, "Drug: saturated."]},
            {"type": "sample", "sample": "S-1", "flags": [*manual, "Its blank, injection 4, is short."]},
            {"type": "standard", "sample": "S-2"},
            {"type": "blank"},
        ],
        flags=[
            "Injection 1 is excluded: It held S-2.",
            "Injection 2 is excluded: Their secret.",
            "Injection 5 is excluded: It was swapped with injections 1 and 2",
            "Injection 5 is excluded: The same vial as injection 2.",
            "Injection 3 has the very same signal as injection 2.",
            "Injection 4 has the very same signal as injection 3.",
            "Injection 5 has the very same signal as injection 1.",
            "Recovery is 90 %; the limit is ≥ 98 %. It blocks S-1, S-2.",
            "Drug is read from a stored calibration.",
        ],
        results=[older_result("S-2"), older_result("S-1")],
    )
    with using_language(language() if callable(language) else language):
        assert len(run_warnings(run)) == 14
        assert run_warnings(run, "S-1") == [
            "Injection 5 is excluded: The same vial as another injection.",
            "Injection 3 has the very same signal as another injection.",
            "Injection 5 has the very same signal as injection 1.",
            "Drug is read from a stored calibration.",
            "Injections 1, 3: Integrated manually.",
            "Drug in S-1 is read outside the calibrated range.",
        ]


def test_an_older_runs_consequences_are_left_out_and_its_own_causes_stay():
    error = "Its signal is in mV, but other injections are in mAU."
    own_causes = [
        "Rs cannot be computed. Injection 1: It could not be integrated. Injection 2: Drug was not found.",
        "Tailing is 2.4; the limit is ≤ 1.8.",
    ]
    consequences = [
        f"Injection 1 (1.csv): {error}",
        "RSD cannot be computed. Injection 1: It could not be integrated.",
    ]
    run = older_run([{"type": "standard", "error": error}], problems=[*consequences, *own_causes])
    _, line, *others = outcome_blocks(run)[0].text.values["parts"]
    assert has_code(line, "injection_unusable", position=1, cause=error)
    assert others == own_causes
