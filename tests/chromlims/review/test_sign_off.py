import pytest

from chromlims.accounts import signing
from chromlims.audit.models import Entry
from chromlims.errors import Damaged, Forbidden, Refused
from chromlims.lab.services import registers
from chromlims.review import services
from chromlims.review.report import sequence_report
from chromlims.roles import Role
from chromlims.samples.services import correct_sample, void_sample
from chromlims.sequences.services import void_sequence
from tests.chromlims.helpers import at_once, edit_row, pdf_text, tamper


def signed_by(bench, user, run):
    return bench.credentials(user, run.content())


def test_the_analyst_signs_and_then_a_supervisor(bench, run):
    with pytest.raises(Refused, match="needs it to be awaiting approval"):
        bench.approve(run)
    bench.submit(run)
    with pytest.raises(Refused, match="cannot be changed"):
        edit_row(bench, run.sequence, 7, "Late.", preparation="3")
    bench.approve(run)
    assert [(s.meaning, s.printed_name) for s in signing.signatures(run)] == [
        ("performed", "Demo Analyst"),
        ("approved", "Demo Supervisor"),
    ]


def test_failed_suitability_blocks_approval(bench, assay, sample):
    run = bench.process(assay.sequence({sample: 100}, neighbour_min=3.79))
    assert run.results.get().verdict == "not_evaluated"
    bench.submit(run)
    with pytest.raises(Refused, match=r"cannot be approved\. Resolution"):
        bench.approve(run)


@pytest.mark.parametrize("part", ["processed it", "changed the sample"])
def test_whoever_took_part_cannot_approve(bench, sample, sequence, part):
    both = bench.hire("both", Role.ANALYST, Role.SUPERVISOR)
    analyst = bench.analyst
    if part == "processed it":
        bench.analyst = both
    else:
        correct_sample(both, sample, "Named the customer.", customer="C")
    run = bench.process(sequence)
    bench.analyst = analyst
    bench.submit(run)
    with pytest.raises(Forbidden, match="took part"):
        services.approve(both, sequence, signed_by(bench, both, run))
    assert (Entry.objects.last().event, Entry.objects.last().actor_id) == ("access.refused", both.pk)


def test_nobody_voids_their_own_results(bench, sample, sequence):
    bench.analyst = both = bench.hire("both", Role.ANALYST, Role.SUPERVISOR)
    correct_sample(both, sample, "Named the customer.", customer="C")
    bench.process(sequence)
    for void, record in ((void_sequence, sequence), (void_sample, sample)):
        with pytest.raises(Forbidden, match=r"someone else|another supervisor"):
            void(both, record, "Unwelcome.")


def test_a_bystander_cannot_sign_as_having_performed_it(bench, run):
    other = bench.hire("other", Role.ANALYST)
    with pytest.raises(Forbidden, match="did no work"):
        services.submit(other, run.sequence, signed_by(bench, other, run))


def test_returning_voids_the_signature_and_the_same_supervisor_can_approve_later(bench, run, as_user):
    bench.submit(run)
    services.return_to_analyst(
        bench.supervisor, run.sequence, "Check vial 7.", signed_by(bench, bench.supervisor, run)
    )
    page = as_user(bench.analyst).get(run.sequence.get_absolute_url()).text
    assert "VOID: Performed" in page
    assert "Check vial 7." in page
    bench.submit(run)
    bench.approve(run)
    assert run.sequence.fresh().state == "approved"


def test_a_run_other_than_the_one_seen_is_not_signed(bench, run):
    bench.process(run.sequence, "Again.")
    with pytest.raises(Refused, match="changed since you opened"):
        bench.submit(run)


def test_a_withdrawn_standard_takes_the_signature_back(bench, assay, run):
    bench.submit(run)
    registers.withdraw(bench.supervisor, assay.lot, "Recalled.")
    assert signing.signatures(run).get().is_void
    with pytest.raises(Refused, match="withdrawn"):
        bench.submit(run)


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE sequences_result SET reported = '100.0'",
        "UPDATE sequences_injection SET preparation = '9'",
        "UPDATE samples_specifiedtest SET min = '1'",
        "UPDATE methods_criterion SET min = '0.1' WHERE measure = 'plates'",
        "UPDATE lab_standardlot SET potency_percent = '50'",
        "UPDATE accounts_signature SET printed_name = 'x' WHERE meaning = 'performed'",
    ],
)
def test_signing_checks_its_inputs_against_the_trail(bench, run, statement):
    bench.submit(run)
    tamper(statement)
    with pytest.raises(Damaged):
        bench.approve(run)


def test_two_approvals_at_once_leave_one(committing, bench, run):
    second = bench.hire("second", Role.SUPERVISOR)
    bench.submit(run)
    signature = signed_by(bench, second, run)
    outcomes = at_once(lambda: bench.approve(run), lambda: services.approve(second, run.sequence, signature))
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["NoneType", "Refused"]
    assert signing.signatures(run).filter(meaning="approved").count() == 1


def test_an_edit_and_a_signature_at_once_leave_one(committing, bench, run):
    outcomes = at_once(
        lambda: bench.submit(run), lambda: edit_row(bench, run.sequence, 7, "Late.", preparation="3")
    )
    assert sorted(type(outcome).__name__ for outcome in outcomes) == ["NoneType", "Refused"]
    found = (run.sequence.fresh().state, run.sequence.table()[6].preparation)
    assert found in (("submitted", "1"), ("open", "3"))


def test_the_report_is_a_draft_until_it_is_approved(bench, run):
    assert "DRAFT" in pdf_text(sequence_report(run))
    bench.submit(run)
    bench.approve(run)
    text = pdf_text(sequence_report(run.fresh()))
    assert "DRAFT" not in text
    for expected in ("99.6 %", "Tailing factor", "Demo Supervisor", "Sequence approved"):
        assert expected in text
