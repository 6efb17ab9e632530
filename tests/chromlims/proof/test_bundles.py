import io
import json
import random
import zipfile

import pytest

from analysis.method_file import load_method
from chromlims.audit import files
from chromlims.certificates.assessment import Assessment
from chromlims.certificates.bundles import build_bundle
from chromlims.errors import Damaged
from chromlims.proof import archive, contents
from chromlims.proof.verification import verify
from chromlims.review.services.reopening import reopen
from chromlims.sequences.services import void_sequence
from tests.chromlims.helpers import check_lab, conclude, plan_retests, tamper
from tests.chromlims.other_release import change_results, shifted
from tests.messages import has_code, raises_code


def member(members, part):
    return [name for name in sorted(members) if part in name][-1]


@pytest.mark.slow
def test_a_bundle_replays_and_is_a_plain_zip_of_all_that_it_rests_on(assay, run, certificate, zipped):
    report = verify(zipped)
    assert (report.faults, report.unreproduced) == ([], [])
    assert dict(report.facts)["Recomputed"].values["count"] == 2
    _, _, signatures, _ = dict(report.facts)["Checked"].values["parts"]
    assert signatures.values["count"] == 5  # method, specification, two on the run, issue
    with zipfile.ZipFile(io.BytesIO(zipped)) as opened:
        members = {name: opened.read(name) for name in opened.namelist()}
    assert members["certificate.pdf"] == files.read(certificate.pdf)
    assert load_method(members[member(members, "methods/")]) == assay.version.definition()
    assert {files.read(row.file) for row in run.sequence.table()} <= set(members.values())
    assert json.loads(members["specification.json"])["tests"][0]["limits"] == "98.0 to 102.0 %"


def test_it_is_the_same_bytes_after_the_lab_has_moved_on(bench, run, certificate, zipped):
    latest = run.sequence.latest_run
    reopen(bench.supervisor, run.sequence, "A doubt.", bench.credentials(bench.supervisor, latest.content()))
    assert (certificate.fresh().validity, build_bundle(certificate.fresh())) == ("withdrawn", zipped)


def test_a_change_to_any_file_fails_also_with_the_hashes_rewritten(zipped):
    original = archive.unpack(zipped)
    for name, data in original.items():
        at = data.rindex(b"1")
        changed = original | {name: data[:at] + b"2" + data[at + 1 :]}
        assert verify(archive.pack(changed)).faults, name
        manifest = json.loads(original["manifest.json"])
        if name in manifest["files"]:
            manifest["files"][name] = contents.sha256(changed[name])
            (fault,) = verify(archive.pack(changed | {"manifest.json": contents.json_bytes(manifest)})).faults
            assert fault.code == "bundle_manifest_differs"


@pytest.mark.slow
def test_so_does_any_change_to_the_zip_or_the_record_of_the_issue(zipped):
    members, chance = archive.unpack(zipped), random.Random(3)
    directory = zipped.rindex(b"PK\1\2") - 200
    for at in [*range(0, 40, 3), *chance.sample(range(directory, len(zipped)), 25)]:
        assert verify(zipped[:at] + bytes([zipped[at] ^ 1]) + zipped[at + 1 :]).faults, at
    issue = members["issue.json"]
    for at in chance.sample(range(len(issue)), 15):
        changed = issue[:at] + bytes([issue[at] ^ 32]) + issue[at + 1 :]
        assert verify(archive.pack(members | {"issue.json": changed})).faults, at
    less = {name: data for name, data in members.items() if name != member(members, "raw/")}
    for changed in (zipped + b"\0", zipped[:-1], archive.pack(members | {"x": b""}), archive.pack(less)):
        assert verify(changed).faults


def test_a_zip_that_would_inflate_is_refused_unread():
    with zipfile.ZipFile(out := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as bomb:
        bomb.writestr("manifest.json", bytes(10**7))
    assert verify(out.getvalue()).faults[0].code == "bundle_packed_again"


@pytest.mark.slow
def test_a_result_that_the_raw_data_do_not_give_fails_though_the_lab_sealed_it(
    bench, sample, sequence, monkeypatch
):
    with monkeypatch.context() as patch:
        change_results(patch, shifted(1.0001))
        bench.release(sequence)
    assert verify(build_bundle(bench.issue(sample))).faults[0].code == "raw_data_give_other_figure"


def test_so_does_a_certificate_that_states_another_result_than_its_run(bench, sample, sequence, monkeypatch):
    bench.release(sequence)
    monkeypatch.setattr("chromlims.certificates.assessment.with_unit", lambda *result: "100.0 %")
    faults = verify(build_bundle(bench.issue(sample))).faults
    assert has_code(faults[0], "certificate_misstates_result", result="100.0 %")


@pytest.mark.slow
def test_it_holds_the_voided_original_and_its_investigation_but_no_other_sequence(bench, assay, sample):
    bench.release(assay.sequence({(stranger := assay.sample("SECRET-7")): 100}))
    bench.process(first := assay.sequence({sample: 96.8}))
    void_sequence(bench.supervisor, first, "Odd.")
    check_lab(bench)
    plan_retests(bench, 2)
    bench.release(assay.sequence({sample: 100}))
    conclude(bench, "inconclusive")
    zipped = build_bundle(bench.issue(sample))
    report = verify(zipped)
    assert (report.faults, [name for name, _ in report.facts].count("Result")) == ([], 2)
    assert (b"OOS-" in zipped, b"SECRET" in zipped, stranger.number.encode() in zipped) == (
        True,
        False,
        False,
    )


@pytest.mark.slow
def test_a_failure_on_an_earlier_sample_of_the_lot_is_replayed_too(bench, assay, sample):
    bench.release(assay.sequence({sample: 90}))
    check_lab(bench)
    conclude(bench, "confirmed")
    bench.release(assay.sequence({(again := assay.sample(sample.lot)): 100}))
    assert len(Assessment(again).stated_results) == 2
    report = verify(build_bundle(bench.issue(again)))
    assert (report.faults, dict(report.facts)["Recomputed"].values["count"]) == ([], 2)


def test_no_bundle_leaves_a_lab_whose_run_was_altered(certificate):
    tamper("UPDATE sequences_run SET output_json = output_json || ' '")
    with raises_code(Damaged, "evidence_changed"):
        build_bundle(certificate)
