"""Whatever a lab honestly went through, its certificate can be issued, bundled and verified."""

import json
from dataclasses import replace
from io import BytesIO
from zipfile import ZipFile

import pytest

from analysis.checks.method import Method
from analysis.gpc.simulate import Polymer
from analysis.results.software import running_software
from analysis.stored import inputs
from chromlims.audit import files, trail
from chromlims.certificates.bundles import build_bundle
from chromlims.lab import services as lab
from chromlims.methods.services import save_method
from chromlims.proof import archive, replay
from chromlims.proof.verification import verify
from chromlims.review import exception_checks
from chromlims.review import services as review
from chromlims.review.services import reopening
from chromlims.roles import Role
from chromlims.samples.models import Product
from chromlims.samples.services import correct_sample
from chromlims.samples.services.specifications import ManualTestRow, TestRow
from chromlims.sequences import services
from chromlims.sequences.services import Row, worksheets
from tests.builders.assay import DRUG, METHOD
from tests.builders.bench import Vial, in_days
from tests.builders.dextran import Dextran
from tests.builders.impurities import K_RRT, Impurities
from tests.chromlims.helpers import check_lab, conclude, edit_row, pdf_text
from tests.messages import has_code


def proven(certificate):
    report = verify(zipped := build_bundle(certificate))
    assert (report.faults, report.unreproduced) == ([], [])
    return zipped


def sign_off(bench, run):
    bench.submit(run)
    bench.approve(run)


@pytest.mark.slow
def test_returned_reviewed_reopened_and_amended_on_a_new_method_version(bench, assay, sample, run):
    lab.change_laboratory(bench.administrator, "Our procedure.", needs_reviewer=True)
    peer, signed = bench.hire("peer", Role.ANALYST), bench.credentials(bench.supervisor, run.content())

    def through(run):
        bench.submit(run)
        review.answer_exceptions(
            peer, run.sequence, {item.key: "Seen." for item in exception_checks.find_exceptions(run.fresh())}
        )
        review.review(peer, run.sequence, bench.credentials(peer, run.content()))
        bench.approve(run)

    bench.submit(run)
    review.return_to_analyst(bench.supervisor, run.sequence, "Look again.", signed)
    through(run)
    first = proven(certificate := bench.issue(sample))
    reopening.reopen(bench.supervisor, run.sequence, "Another method.", signed)
    changed = Method.model_validate(METHOD | {"convention": "ph_eur"})
    bench.approve_version(version := save_method(bench.analyst, changed, assay.version.method, "Ph. Eur."))
    services.change_setup(bench.analyst, run.sequence, "As approved.", "", method_version=version.fresh())
    through(bench.process(run.sequence, "As approved."))
    proven(bench.issue(sample))
    assert build_bundle(certificate.fresh()) == first


@pytest.mark.slow
def test_rotated_trail_keys(committing, bench, sample, sequence):
    trail.rotate_key(bench.administrator, "Yearly.")
    bench.release(sequence)
    trail.rotate_key(bench.administrator, "Yearly.")
    zipped = proven(certificate := bench.issue(sample))
    trail.rotate_key(bench.administrator, "Yearly.")
    assert build_bundle(certificate) == zipped


@pytest.mark.slow
def test_unreadable_files_folders_namesakes_and_sequences_that_came_to_nothing(bench, assay, sample):
    services.void_sequence(bench.analyst, assay.sequence({sample: 99}), "Wrong column.")
    vials = assay.vials({sample: 99.6})
    left_out = Row("sample", sample, excluded="Aborted.")
    vials += [Vial("пусто.csv", b"", left_out), Vial("试样" * 200 + ".cdf", b"CDF\1\0", left_out)]
    sequence = bench.prepare(assay.version, assay.instrument, vials)
    more = [("a.D/DAD1A.ch", b"\x03130"), (sequence.table()[0].file_name, b"another")]
    services.add_files(bench.analyst, sequence, more)
    services.save_table(bench.analyst, sequence, {row.pk: left_out for row in sequence.table()[-2:]})
    bench.release(sequence)
    members = archive.unpack(proven(bench.issue(sample)))
    assert len([name for name in members if name.startswith("raw/")]) == 8 + 12


@pytest.mark.slow
def test_an_invalidated_result(bench, assay, sample):
    bench.release(assay.sequence({sample: 90}))
    check_lab(bench, weights="no")
    conclude(bench, "invalidated")
    bench.release(assay.sequence({sample: 100}))
    proven(bench.issue(sample))


@pytest.mark.slow
def test_a_stored_dextran_fit(bench):
    dextran = Dextran(bench)
    first, second = (bench.sample(dextran.product, lot) for lot in ("SECRET-1", "D-2"))
    fit = bench.release(dextran.sequence({first: Polymer(40_200, 1.5)}))
    bench.release(dextran.sequence({second: Polymer(41_000, 1.5)}, fit=fit.fresh()))
    zipped = proven(bench.issue(second))
    assert (b"SECRET" in zipped, first.number.encode() in zipped) == (False, False)
    manifest = json.loads(ZipFile(BytesIO(zipped)).read("manifest.json"))
    assert manifest["calibration_software"] == {str(fit.pk): running_software().model_dump()}


@pytest.mark.slow
@pytest.mark.parametrize("limits", [("98.0", "102.0"), ("98,0", "102,0"), ("", "")])
def test_several_methods_and_typed_tests_with_limits_however_written_or_none(bench, assay, limits):
    second = bench.method(METHOD | {"name": "Second"})
    tests = [
        TestRow("Assay", assay.version.method, "content_percent", DRUG, *limits),
        TestRow("Again", second.method, "content_percent", DRUG, *limits),
        ManualTestRow("Titration", "SOP-1", "%", *limits),
        ManualTestRow("Цвет", "SOP-2", requirement="Белый"),
    ]
    sample = bench.sample(bench.product(Product(name="Парацетамол"), tests), "Л-1")
    for version in (assay.version, second):
        bench.release(bench.prepare(version, assay.instrument, assay.vials({sample: 99.6})))
    titration, colour = sample.tests.filter(test__method=None)
    entry = worksheets.ManualEntry("Notebook", in_days(0))
    typed = {titration: replace(entry, values=("99.5",))}
    typed[colour] = replace(entry, observation="Белый", complies=True)
    sign_off(bench, worksheets.enter_results(bench.analyst, sample, typed))
    proven(bench.issue(sample))


def test_a_run_stays_in_the_bundle_when_its_injections_go_to_another_sample(bench, assay, sample, run):
    other = assay.sample("L-200")
    for position in (7, 8):
        edit_row(bench, run.sequence, position, "Mixed up.", sample=other)
    bench.release(assay.sequence({sample: 100}))
    assert f"runs/{run.pk}/output.json" in archive.unpack(proven(bench.issue(sample)))


@pytest.mark.slow
def test_of_another_sample_of_the_lot_it_holds_the_failure_alone(bench, assay, sample):
    correct_sample(bench.analyst, sample, "Named.", customer="SECRET customer")
    bench.release(assay.sequence({sample: 90}))
    check_lab(bench)
    conclude(bench, "confirmed")
    theirs = bench.issue(sample)
    bench.release(assay.sequence({(again := assay.sample(sample.lot)): 100}))
    zipped = proven(bench.issue(again))
    assert (b"SECRET" in zipped, theirs.token.encode() in zipped) == (False, False)


def test_the_pdf_names_no_solution_made_from_another_sample(bench, assay):
    impurities = Impurities(bench, assay)
    sample, other = (bench.sample(impurities.product, lot) for lot in ("I-1", "SECRET-2"))
    sequence = impurities.sequence(sample, {K_RRT: 0.12})
    table = sequence.table()
    reference = next(row for row in table if row.type == "standard")
    theirs = {"standard": reference, "sample": next(row for row in table if row.type == "sample")}
    for kind, row in theirs.items():
        services.add_files(bench.analyst, sequence, [(f"SECRET-{kind}.csv", files.read(row.file) + b"\n")])
        whose = {"sample": other, "lots": (assay.lot,)} if kind == "sample" else {"solution": other.number}
        services.save_table(bench.analyst, sequence, {sequence.table()[-1].pk: replace(Row.of(row), **whose)})
    bench.release(sequence)
    proven(certificate := bench.issue(sample))
    text = pdf_text(files.read(certificate.pdf))
    assert ("SECRET" in text, other.number in text) == (False, False)


def test_the_annex_says_that_a_run_was_never_approved(bench, assay, sample):
    bench.process(first := assay.sequence({sample: 90}))
    services.void_sequence(bench.supervisor, first, "Odd.")
    check_lab(bench)
    conclude(bench, "confirmed")
    assert f"{first} run 1 (not approved)" in pdf_text(files.read(bench.issue(sample).pdf))


def test_what_a_later_release_stored_is_no_tampering(bench, sample, sequence, monkeypatch):
    bench.release(sequence)
    zipped = build_bundle(bench.issue(sample))

    class Earlier(inputs.Schema):
        """A release that knows none of today's fields."""

    monkeypatch.setattr(replay, "RunInputs", Earlier)
    monkeypatch.setattr(replay, "SequenceResult", Earlier)
    report = verify(zipped)
    assert (report.faults, has_code(report.unreproduced[0], "run_of_later_release")) == ([], True)


def test_a_zip_that_points_beyond_any_file_gives_a_message():
    name = b"a"
    extra = b"\1\0\x08\0" + b"\xff" * 8
    directory = b"PK\1\2" + bytes(24) + b"\1\0\x0c\0" + bytes(10) + b"\xff" * 4 + name + extra
    end = b"PK\5\6" + bytes(4) + b"\1\0\1\0" + len(directory).to_bytes(4, "little") + bytes(6)
    assert verify(directory + end).faults[0].code == "bundle_zip_damaged"
