"""A replay decides on values and codes. Neither wording nor a processor's last digit can fail a bundle."""

import json

import pytest
from typer.testing import CliRunner

from analysis.gpc.simulate import Polymer
from analysis.results.output import Calibration, SequenceResult
from analysis.stored.inputs import RunInputs
from chromlims.certificates.bundles import build_bundle
from chromlims.cli import app
from chromlims.proof import archive, comparison
from chromlims.proof.comparison import Figure
from chromlims.proof.verification import verify
from chromlims.samples.models import RequestedTest
from tests.builders.dextran import Dextran
from tests.chromlims.helpers import check_lab, conclude
from tests.chromlims.other_release import change_output, change_results, held_back, upgrade
from tests.messages import codes, says
from tests.pseudo_locale import pseudo_locale
from wording import coded, gettext, verbatim
from wording.facts import restore
from wording.languages import using_language


def findings(zipped):
    report = verify(zipped)
    return [*report.faults, *report.unreproduced, *report.notes]


@pytest.mark.slow
def test_a_run_that_is_reworded_still_stands(zipped, monkeypatch):
    words = coded("a_later_code", "Other words.")

    def reworded(output):
        said = {"label": words, "why": words}
        return output.model_copy(
            update={
                "flags": (words,),
                "results": tuple(r.model_copy(update=said | {"flags": (words,)}) for r in output.results),
                "suitability": tuple(c.model_copy(update=said) for c in output.suitability),
            }
        )

    change_output(monkeypatch, reworded)
    assert findings(zipped) == []


@pytest.mark.parametrize(
    ("stored", "code"),
    [("not detected", "not_detected"), ("below the reporting threshold", "below_reporting_threshold")],
)
@pytest.mark.parametrize("has_facts", [True, False], ids=["this release", "release 0.1.0"])
def test_words_in_place_of_a_number_are_compared_by_their_code(stored, code, has_facts):
    then = Figure(reported=restore(stored, {"code": code} if has_facts else None), verdict="conforms")
    assert then.agrees_with(Figure(reported=restore("other words", {"code": code}), verdict="conforms"))
    assert not then.agrees_with(Figure(reported=restore(stored, {"code": "another"}), verdict="conforms"))
    assert not then.agrees_with(Figure(reported=verbatim("other words"), verdict="conforms"))


def test_a_reworded_bracket_is_no_other_calibration():
    def curves(scope, whole=2.0):
        made = Calibration.model_construct
        return (
            made(component="A", scope=None, coefficients=(0.0, whole)),
            made(component="A", scope=scope, coefficients=(0.0, 3.0)),
        )

    used = RunInputs.model_construct(stored=curves(gettext("First bracket")))
    for whole, differing in ((2.0, 0), (2.1, 1)):
        source = SequenceResult.model_construct(calibrations=curves(gettext("Bracket 1"), whole))
        assert len(comparison.calibration_differences(used, source)) == differing


@pytest.mark.slow
def test_a_line_is_followed_to_its_sample_whatever_its_test_is_called(bench, assay, monkeypatch):
    monkeypatch.setattr(RequestedTest, "display_name", property(lambda test: f"Test {test.pk}"))
    failed, again = assay.sample("L-7"), assay.sample("L-7")
    bench.release(assay.sequence({failed: 90}))
    check_lab(bench)
    conclude(bench, "confirmed")
    bench.release(assay.sequence({again: 100}))
    zipped = build_bundle(bench.issue(again))
    assert findings(zipped) == []
    upgrade(monkeypatch)
    change_results(monkeypatch, held_back)
    assert {line.values["sample"] for line in verify(zipped).unreproduced} == {failed.number, again.number}


def test_the_points_kept_for_drawing_are_not_compared(bench, monkeypatch):
    dextran = Dextran(bench)
    sample = bench.sample(dextran.product, "D-1")
    bench.release(dextran.sequence({sample: Polymer(40_200, 1.5)}))
    zipped = build_bundle(bench.issue(sample))

    def last_digit_moved(drawn):
        return drawn and drawn.model_copy(update={"mass": tuple(m * (1 + 2e-6) for m in drawn.mass)})

    def on_another_processor(output):
        injections = tuple(
            i.model_copy(
                update={
                    "gpc": i.gpc.model_copy(update={"distribution": last_digit_moved(i.gpc.distribution)})
                }
            )
            if i.gpc
            else i
            for i in output.injections
        )
        gpc = output.gpc.model_copy(update={"curve": last_digit_moved(output.gpc.curve)})
        assert injections != output.injections and gpc != output.gpc
        return output.model_copy(update={"injections": injections, "gpc": gpc})

    change_output(monkeypatch, on_another_processor)
    assert findings(zipped) == []


@pytest.mark.parametrize(
    ("now", "agrees"),
    [
        (Figure(573.2250001, "573.23"), True),
        (Figure(573.2250001, "573.23", verdict="out_of_specification"), False),
        (Figure(573.2249999, "573.23"), False),  # the same value, rounded in another way
        (Figure(573.22499995, "573.23"), False),  # no boundary lies between them
        (Figure(573.227, "573.23"), False),  # more than processors differ
        (Figure(573.2250001, "573.230"), False),
        (Figure(573.2250001, "not a number"), False),
    ],
)
def test_only_a_processors_difference_may_move_the_last_reported_digit(now, agrees):
    then = Figure(573.2249999, "573.22")
    assert then.agrees_with(now) == now.agrees_with(then) == then.agrees_with(now, 1e-3) == agrees


@pytest.mark.slow
def test_findings_are_the_same_in_any_language(zipped, monkeypatch):
    upgrade(monkeypatch)
    change_results(monkeypatch, held_back)
    in_english = findings(zipped)
    with using_language(pseudo_locale()):
        assert findings(zipped) == in_english
    assert codes(in_english) >= {"certified_result_differs", "uncertified_figure_differs"}


@pytest.mark.slow
def test_json_gives_english_sentences_with_their_codes(sample, certificate, zipped, tmp_path, monkeypatch):
    def answer(data):
        (path := tmp_path / "bundle.zip").write_bytes(data)
        with using_language(pseudo_locale()):
            done = CliRunner().invoke(app, ["verify", str(path), "--json"])
        return done.exit_code, json.loads(done.stdout)

    status, intact = answer(zipped)
    assert (status, len(intact.pop("fingerprint"))) == (0, 64)
    nothing = {"faults": [], "unreproduced": [], "notes": []}
    assert intact == {"format": 1, "outcome": "verified", "certificate": certificate.number, **nothing}

    status, changed = answer(archive.pack(archive.unpack(zipped) | {"trail.json": b"[]"}))
    assert (status, changed["outcome"]) == (1, "failed")
    assert changed["messages"] == {
        "faults": [{"code": "bundle_file_changed", "values": {"name": "trail.json"}}]
    }
    assert says(changed["faults"][0], "bundle_file_changed", name="trail.json")
    assert answer(b"text")[1]["certificate"] is None

    upgrade(monkeypatch)
    change_results(monkeypatch, held_back)
    status, doubted = answer(zipped)
    (facts,) = doubted["messages"]["unreproduced"]
    assert (status, doubted["outcome"]) == (3, "not_confirmed")
    assert (facts["code"], facts["samples"]) == ("certified_result_differs", [sample.number])
