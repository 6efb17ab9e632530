import pytest

from chromlims.accounts import signing
from chromlims.audit.models import Entry
from chromlims.errors import Damaged, Forbidden, Refused
from chromlims.review import services
from chromlims.review.report import sequence_report
from chromlims.roles import Role
from chromlims.samples.services import correct_sample, void_sample
from chromlims.sequences.models import State
from chromlims.sequences.services import void_sequence
from tests.builders.standard_lots import withdraw_lot
from tests.chromlims.helpers import at_once, edit_row, pdf_text, tamper
from tests.messages import codes, has_code, raises_code
from tests.pseudo_locale import pseudo_locale
from wording import lowered
from wording.languages import using_language


def signed_by(bench, user, run):
    return bench.credentials(user, run.content())


def test_the_analyst_signs_and_then_a_supervisor(bench, run):
    with raises_code(
        Refused, "wrong_state_for_signing", state="processed", needed_label=lowered(State.SUBMITTED.label)
    ):
        bench.approve(run)
    bench.submit(run)
    with raises_code(Refused, "sequence_not_editable"):
        edit_row(bench, run.sequence, 7, "Late.", preparation="3")
    bench.approve(run)
    assert [(s.meaning, s.printed_name) for s in signing.signatures(run)] == [
        ("performed", "Demo Analyst"),
        ("approved", "Demo Supervisor"),
    ]


def test_what_is_signed_is_english_in_any_language(bench, run):
    with using_language(pseudo_locale()):
        bench.submit(run)
        services.return_to_analyst(
            bench.supervisor, run.sequence, "Why?", signed_by(bench, bench.supervisor, run)
        )
        bench.submit(run)
        bench.approve(run)
    signatures = list(signing.signatures(run))
    assert all(signature.statement.isascii() for signature in signatures)
    assert [codes(signature.stored_message("statement")) for signature in signatures] == [
        {"statement_performed"},
        {"statement_returned", "statement_with_reason"},
        {"statement_performed"},
        {"statement_results_approved", "statement_exceptions_answered"},  # the standard's first use
    ]


def test_failed_suitability_blocks_approval(bench, assay, sample):
    run = bench.process(assay.sequence({sample: 100}, neighbour_min=3.79))
    assert run.results.get().verdict == "not_evaluated"
    bench.submit(run)
    with raises_code(Refused, "unreportable_run_not_approvable") as raised:
        bench.approve(run)
    assert has_code(raised.value, "criterion_failed", measure="resolution")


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
    with raises_code(Forbidden, "took_part_in_sequence"):
        services.approve(both, sequence, signed_by(bench, both, run))
    assert (Entry.objects.last().event, Entry.objects.last().actor_id) == ("access.refused", both.pk)


def test_nobody_voids_their_own_results(bench, sample, sequence):
    bench.analyst = both = bench.hire("both", Role.ANALYST, Role.SUPERVISOR)
    correct_sample(both, sample, "Named the customer.", customer="C")
    bench.process(sequence)
    for void, record, code in (
        (void_sequence, sequence, "took_part_in_sequence"),
        (void_sample, sample, "own_sample_void"),
    ):
        with raises_code(Forbidden, code):
            void(both, record, "Unwelcome.")


def test_a_bystander_cannot_sign_as_having_performed_it(bench, run):
    other = bench.hire("other", Role.ANALYST)
    with raises_code(Forbidden, "signer_took_no_part"):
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
    with raises_code(Refused, "changed_before_signing"):
        bench.submit(run)


def test_a_withdrawn_standard_takes_the_signature_back(bench, assay, run):
    bench.submit(run)
    withdraw_lot(bench, assay.lot)
    assert signing.signatures(run).get().is_void
    with raises_code(Refused, "standard_lot_withdrawn"):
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
