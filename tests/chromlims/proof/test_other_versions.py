"""A bundle is replayed under other versions than made it. Only a certified result can then unseat it."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from typer.testing import CliRunner

from analysis.results.output import Result, SequenceResult
from chromlims.certificates.bundles import build_bundle
from chromlims.cli import app
from chromlims.proof import archive, comparison
from chromlims.proof.verification import verify
from chromlims.proof.versions import current_versions
from tests.builders.assay import DRUG
from tests.chromlims.other_release import (
    CAUSE,
    bend_calibration,
    change_output,
    change_results,
    held_back,
    shifted,
    upgrade,
)
from tests.chromlims.sequences.test_stored_calibration import Lab
from tests.messages import has_code, says

CONCLUSIONS = {  # by exit status: the command's code, and the page's
    0: ("verified_by_unchecked_signer", "own_bundle_verified"),
    1: ("verify_failed", "verify_failed"),
    3: ("verify_not_confirmed", "verify_not_confirmed"),
}


@pytest.fixture
def check(tmp_path, bench, as_user):
    """Gives the command's exit status and words, once the lab's own page has agreed with them."""

    def checked(data):
        (path := tmp_path / "bundle.zip").write_bytes(data)
        done = CliRunner().invoke(app, ["verify", str(path)])
        upload = {"pdf": SimpleUploadedFile("bundle.zip", data)}
        page = as_user(bench.auditor).post("/certificates/check/", upload).text
        for status, (printed, shown) in CONCLUSIONS.items():
            assert says(done.output, printed) == says(page, shown) == (done.exit_code == status), done.output
        assert (CAUSE in page) == (CAUSE in done.output)
        return done.exit_code, done.output

    return checked


@pytest.mark.slow
def test_a_result_that_is_now_held_back_exits_3_and_says_which_why_and_what_to_do(
    sample, run, certificate, zipped, check, monkeypatch
):
    upgrade(monkeypatch)
    change_results(monkeypatch, held_back, only=lambda result: result.quantity == "content_percent")
    status, said = check(zipped)
    assert status == 3
    stated = certificate.statement["tests"][0]["result"]
    named = {"test": "Assay", "sample": sample.number, "run": run.sequence.latest_run.display_name}
    assert says(said, "certified_result_differs", **named, certified=f"{stated}, conforms")
    assert CAUSE in said and says(said, "release_would_hold_back")


@pytest.mark.slow
@pytest.mark.parametrize("software", [{"release": "99.0"}, {"numpy": "99.0"}, {"scipy": "99.0"}])
def test_a_wrong_number_is_a_fault_only_under_the_versions_that_made_it(zipped, check, monkeypatch, software):
    change_results(monkeypatch, shifted(1.01))
    assert check(zipped)[0] == 1
    then = current_versions()
    upgrade(monkeypatch, **software)
    status, said = check(zipped)
    made, replayed = (line for line in said.splitlines() if line.startswith(("Made by", "Replayed by")))
    assert status == 3
    assert all(version in made for version in then.values()) and "99.0" in replayed


@pytest.mark.slow
def test_digits_that_were_not_reported_may_move_slightly(zipped, check, monkeypatch):
    change_results(monkeypatch, shifted(1 + 1e-9))  # as on another processor
    assert (verify(zipped).faults, verify(zipped).notes) == ([], [])
    upgrade(monkeypatch, scipy="99.0")
    change_results(monkeypatch, shifted(1 + 1e-5))
    status, said = check(zipped)
    assert (status, says(said, "unreported_digits_moved")) == (0, True)
    change_results(monkeypatch, lambda result: {"reported": "99.7"})
    assert check(zipped)[0] == 3


@pytest.mark.slow
def test_a_change_in_a_superseded_run_is_only_noted(run, zipped, check, monkeypatch):
    def first_run_only(output):
        if any(injection.automatic is not None for injection in output.injections):
            return output
        return output.model_copy(update={"reportable": False, "results": ()})

    upgrade(monkeypatch)
    change_output(monkeypatch, first_run_only)
    status, _ = check(zipped)
    assert (status, has_code(verify(zipped).notes, "about_replayed_run", run=run.display_name)) == (0, True)


@pytest.mark.slow
def test_so_is_one_in_another_sample_or_an_uncertified_quantity(bench, assay, sample, check, monkeypatch):
    bench.release(assay.sequence({sample: 99.6, (other := assay.sample("L-200")): 100}))
    ours, theirs = (build_bundle(bench.issue(each)) for each in (sample, other))
    upgrade(monkeypatch)
    change_results(monkeypatch, held_back, only=lambda result: result.sample == other.number)
    status, said = check(ours)
    assert (status, says(said, "uncertified_figure_differs")) == (0, True)
    assert {note.samples for note in verify(ours).notes} == {(other.number,)}
    assert check(theirs)[0] == 3
    change_results(monkeypatch, held_back, only=lambda result: result.quantity != "content_percent")
    status, said = check(ours)
    assert (status, CAUSE in said) == (0, True)


def test_an_altered_bundle_fails_under_any_versions(zipped, check, monkeypatch):
    upgrade(monkeypatch)
    members = archive.unpack(zipped)
    raw = next(name for name in members if name.startswith("raw/"))
    assert check(archive.pack(members | {raw: members[raw] + b"\n"}))[0] == 1


@pytest.mark.slow
def test_an_engine_that_fails_on_the_run_confirms_nothing_and_blames_nobody(zipped, check, monkeypatch):
    change_output(monkeypatch, lambda output: {}["a bug"])
    assert check(zipped)[0] == 1
    upgrade(monkeypatch)
    status, said = check(zipped)
    assert (status, says(said, "certified_result_not_recomputed")) == (3, True)


@pytest.mark.slow
def test_a_stored_calibration_is_judged_by_the_results_that_it_gives(bench, assay, check, monkeypatch):
    stored = Lab(bench, assay)
    with monkeypatch.context() as patch:
        change_output(patch, lambda output: output.model_copy(update={"engine": "earlier"}))
        source = bench.release(stored.first)
    bench.release(stored.later(source))
    zipped = build_bundle(bench.issue(stored.sample))
    bend_calibration(monkeypatch, 1.0001)
    status, said = check(zipped)
    assert (status, says(said, "stored_coefficients_differ"), "engine earlier" in said) == (0, True, True)
    bend_calibration(monkeypatch, 1.01)
    assert check(zipped)[0] == 3


def test_a_wrong_stored_calibration_fails_under_the_same_versions(bench, assay, check, monkeypatch):
    stored = Lab(bench, assay)
    bench.release(stored.later(bench.release(stored.first)))
    zipped = build_bundle(bench.issue(stored.sample))
    bend_calibration(monkeypatch, 1.0001)
    status, said = check(zipped)
    assert (status, says(said, "raw_data_give_other_figure")) == (1, True)
    assert {fault.values["figure"].values["curve"] for fault in verify(zipped).faults} == {DRUG}


def output_of(*judged, reportable=True):
    same = {"sample": "A", "component": "B", "quantity": "amount", "label": "Amount", "value": 1.0}
    results = [Result(**same, reported="1", max=limit, verdict=verdict) for limit, verdict in judged]
    return SequenceResult(engine="any", reportable=reportable, results=tuple(results))


def change_between(then, now):
    found = comparison.most_serious_change(comparison.differences(then, now), ("A", "amount", "B"))
    return found and found.change


@pytest.mark.parametrize("limits", [("2", "3"), ("2", "2")])
def test_one_limit_on_a_quantity_does_not_hide_another(limits):
    then = output_of(*((limit, "conforms") for limit in limits))
    assert change_between(then, then) is None
    for verdicts in (("not_evaluated", "conforms"), ("conforms", "not_evaluated")):
        assert change_between(then, output_of(*zip(limits, verdicts, strict=True))) == "held_back"


def test_a_result_falls_when_it_is_gone_or_its_run_is_no_longer_reportable():
    without_limits = output_of((None, None))
    assert change_between(without_limits, output_of()) == "held_back"
    assert change_between(without_limits, output_of((None, None), reportable=False)) == "held_back"
