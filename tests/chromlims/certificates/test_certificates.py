import pytest

from chromlims.audit import files
from chromlims.certificates import document
from chromlims.certificates.assessment import Assessment
from chromlims.certificates.models import Certificate
from chromlims.errors import Damaged, Forbidden, Refused
from chromlims.lab import services as lab
from chromlims.roles import Role
from chromlims.samples.services import correct_sample, void_sample
from chromlims.sequences.services import add_files, void_sequence
from tests.chromlims.helpers import at_once, check_lab, conclude, edit_row, pdf_text, plan_retests, tamper
from tests.messages import has_code, raises_code


def results(certificate):
    return [(test["result"], test["verdict"]) for test in certificate.statement["tests"]]


@pytest.mark.slow
def test_a_certificate_has_results_signatures_and_trail_of_its_own_sample_alone(bench, assay, sample):
    other = assay.sample("OTHER-LOT")
    bench.release(assay.sequence({sample: 99.6, other: 101.2}))
    certificate = bench.issue(sample)
    text = pdf_text(files.read(certificate.pdf))
    for expected in (
        certificate.number,
        "L-100",
        "99.6 %",
        "98.0 to 102.0 %",
        "CONFORMS",
        "Sequence approved",
    ):
        assert expected in text
    for signature in ("Performed Demo Analyst", "Approved Demo Supervisor", "Issued Demo Supervisor"):
        assert signature in text
    for foreign in ("OTHER-LOT", other.number, "DEMO"):
        assert foreign not in text


@pytest.mark.slow
def test_it_is_issued_once_and_its_bytes_never_change(bench, sample, sequence, as_user):
    bench.release(sequence)
    certificate = bench.issue(sample)
    issued = files.read(certificate.pdf)
    lab.change_laboratory(
        bench.administrator, "Moved.", name="Other", address="", time_zone="UTC", paper="Letter"
    )
    assert bench.issue(sample) == certificate
    assert as_user(bench.auditor).get(f"/certificates/{certificate.pk}/pdf/").content == issued


def test_no_certificate_before_approval(bench, sample, run):
    bench.submit(run)
    with raises_code(Refused, "no_approved_result", test="Assay"):
        bench.issue(sample)


@pytest.mark.slow
def test_a_confirmed_failure_gives_a_certificate_that_does_not_conform(bench, assay, sample):
    bench.release(assay.sequence({sample: 96.8}))
    with raises_code(Refused, "lot_under_investigation"):
        bench.issue(sample)
    check_lab(bench)
    conclude(bench, "confirmed")
    certificate = bench.issue(sample)
    assert (certificate.conforms, results(certificate)) == (False, [("96.8 %", "Out of specification")])
    assert "DOES NOT CONFORM" in pdf_text(files.read(certificate.pdf))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("outcome", "reported"),
    [
        ("inconclusive", [("96.8 %", "Out of specification"), ("100.0 %", "Conforms")]),
        ("invalidated", [("100.0 %", "Conforms")]),
    ],
)
@pytest.mark.parametrize("escape", ["retype the weights", "void it and test again"])
def test_no_later_pass_hides_a_failure(bench, assay, sample, escape, outcome, reported):
    sequence = assay.sequence({sample: 96.8})
    bench.process(sequence)
    check_lab(bench, weights="no")
    if escape == "retype the weights":
        for position, weight in ((7, "24.316"), (8, "24.074")):
            edit_row(bench, sequence, position, "Typo.", cells={"weight_mg": weight, "volume_ml": "100"})
        run = bench.process(sequence, "Typo.")
        bench.submit(run)
        bench.approve(run)
    else:
        void_sequence(bench.supervisor, sequence, "Odd.")
        plan_retests(bench, 2)
        bench.release(assay.sequence({sample: 100}))
    with raises_code(Refused, "lot_under_investigation"):
        bench.issue(sample)
    conclude(bench, outcome, remedy="sample_amounts" if escape == "retype the weights" else "spoiled")
    certificate = bench.issue(sample)
    assert (certificate.conforms, results(certificate)) == (outcome == "invalidated", reported)


def test_registering_the_lot_again_does_not_get_round_its_investigation(bench, assay, sample):
    bench.release(assay.sequence({sample: 96.8}))
    void_sample(bench.supervisor, sample, "Start again.")
    again = assay.sample(sample.lot.lower())
    bench.release(assay.sequence({again: 100}))
    with raises_code(Refused, "lot_under_investigation"):
        bench.issue(again)


def test_an_invalidated_result_needs_a_retest(bench, assay, sample):
    bench.release(assay.sequence({sample: 96.8}))
    check_lab(bench, weights="no")
    conclude(bench, "invalidated")
    (obstacle,) = Assessment(sample).obstacles
    assert has_code(obstacle, "no_approved_result", test="Assay")


def test_a_result_changed_by_sql_stops_the_issue(bench, sample, sequence):
    bench.release(sequence)
    tamper("UPDATE sequences_result SET reported = '100.0'")
    with pytest.raises(Damaged):
        bench.issue(sample)


def test_a_failed_rendering_issues_nothing_and_uses_no_number(bench, sample, sequence, monkeypatch):
    bench.release(sequence)
    monkeypatch.setattr(document.pades, "sign", lambda unsigned, claim, key: unsigned)
    with raises_code(Refused, "certificate_not_issued"):
        bench.issue(sample)
    assert (Certificate.objects.count(), sample.fresh().state) == (0, "testing")


def test_a_change_during_the_rendering_is_not_issued_unseen(bench, sample, sequence, monkeypatch):
    bench.release(sequence)
    render = document.render

    def overtaken(*arguments):
        correct_sample(bench.analyst, sample, "Named.", customer="Late")
        return render(*arguments)

    monkeypatch.setattr(document, "render", overtaken)
    with raises_code(Refused, "changed_before_signing"):
        bench.issue(sample)


@pytest.mark.slow
def test_issues_at_once_give_one_certificate_each_and_no_gap(committing, bench, assay, sample):
    other = assay.sample("L-200")
    bench.release(assay.sequence({sample: 99.6, other: 100}))
    first, twin, second = at_once(*[lambda s=s: bench.issue(s) for s in (sample, sample, other)])
    assert first == twin
    assert sorted(c.number[-4:] for c in Certificate.objects.all()) == ["0001", "0002"]
    for certificate in (first, second):
        assert certificate.number in pdf_text(files.read(certificate.pdf))


@pytest.mark.slow
def test_a_confirmed_failure_follows_its_lot_to_a_new_sample(bench, assay, sample):
    bench.release(assay.sequence({sample: 90}))
    check_lab(bench)
    conclude(bench, "confirmed")
    void_sample(bench.supervisor, sample, "Start again.")
    again = assay.sample(sample.lot)
    bench.release(assay.sequence({again: 100}))
    certificate = bench.issue(again)
    assert results(certificate) == [("100.0 %", "Conforms"), ("90.0 %", "Out of specification")]
    assert not certificate.conforms


def test_the_trails_text_cannot_stop_a_certificate_and_names_no_other_file(bench, sample, sequence):
    edit_row(bench, sequence, 7, "Typo \U000f0000", preparation="3")
    add_files(bench.analyst, sequence, [("SECRET-9.csv", files.read(sequence.table()[0].file))])
    bench.release(sequence)
    text = pdf_text(files.read(bench.issue(sample).pdf))
    assert ("Typo [U+F0000]" in text, "SECRET" in text) == (True, False)


def test_whoever_changed_the_sample_after_its_approval_does_not_certify_it(bench, sample, sequence):
    bench.release(sequence)
    bench.supervisor = bench.hire("both", Role.ANALYST, Role.SUPERVISOR)
    correct_sample(bench.supervisor, sample, "Named.", customer="Other")
    with raises_code(Forbidden, "certifier_took_part"):
        bench.issue(sample)
