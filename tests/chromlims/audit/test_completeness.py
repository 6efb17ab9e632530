"""Signing and issuing notice what is no longer there."""

import pytest
from django.db import transaction

from chromlims.accounts.signing import Credentials
from chromlims.audit.integrity import histories_referring_to
from chromlims.certificates import services as certificates
from chromlims.errors import Damaged
from chromlims.review import services as review
from chromlims.review.models import Investigation
from chromlims.sequences.models import Injection
from tests.chromlims.helpers import sql, tamper
from tests.messages import has_code, raises_code

CHANGED, REMOVED = "changed_outside", "removed_outside"


def refused_after(statements, act, code, *kinds, **row):
    """The refusal has this code, and names a row of one of these kinds."""
    with transaction.atomic():
        tamper("SELECT 1")
        for statement in statements.split(";"):
            sql(statement)
        with raises_code(Damaged, code) as refusal:
            act()
        assert not kinds or any(has_code(refusal.value, "table_row", record_type=k, **row) for k in kinds)
        transaction.set_rollback(True)


def issuing(bench, sample):
    credentials = Credentials("supervisor", bench.passwords["supervisor"], "")
    return lambda: certificates.issue(bench.supervisor, sample, credentials)


def test_a_sequence_that_has_lost_a_row_is_neither_submitted_nor_approved(bench, run):
    injection = run.sequence.table()[0]
    lost = f"DELETE FROM sequences_injection WHERE id = {injection.pk}"
    refused_after(lost, lambda: bench.submit(run), REMOVED, "sequences.injection", id=injection.pk)
    refused_after("DELETE FROM sequences_result", lambda: bench.submit(run), REMOVED, "sequences.result")
    bench.submit(run)
    review.return_to_analyst(
        bench.supervisor, run.sequence, "Again.", bench.credentials(bench.supervisor, run.content())
    )
    bench.submit(run)
    voiding = "DELETE FROM accounts_voidedsignature"
    refused_after(voiding, lambda: bench.approve(run), REMOVED, "accounts.voidedsignature")
    with_entry = f"{voiding}; DELETE FROM audit_entry WHERE event = 'signature.voided'"
    refused_after(with_entry, lambda: bench.approve(run), "entries_lost_since")
    bench.approve(run)


@pytest.mark.slow
def test_a_failure_cannot_be_deleted_from_under_a_certificate(bench, assay, sample):
    failed = bench.process(assay.sequence({sample: 90}))
    bench.release(assay.sequence({assay.sample("L-999"): 99.6}))
    investigation = "DELETE FROM review_finding; DELETE FROM review_investigation"
    result = f"DELETE FROM sequences_result WHERE run_id = {failed.pk}"
    run = f"DELETE FROM sequences_run WHERE id = {failed.pk}"
    moved = f"UPDATE sequences_injection SET sample_id = NULL WHERE sequence_id = {failed.sequence_id}"
    sequence = f"""DELETE FROM sequences_injection WHERE sequence_id = {failed.sequence_id};
        DELETE FROM sequences_sequence WHERE id = {failed.sequence_id}"""
    for statements, *expected in (
        (investigation, REMOVED, "review.investigation", "review.finding"),
        (result, REMOVED, "sequences.result"),
        (run, REMOVED, "sequences.run"),
        (moved, CHANGED, "sequences.injection"),
        (sequence, REMOVED, "sequences.sequence", "sequences.injection"),
    ):
        refused_after(statements, issuing(bench, sample), *expected)


def test_a_record_is_found_by_its_key_and_in_older_entries_by_its_name(bench, assay, sample):
    failed = bench.process(assay.sequence({sample: 90}))
    other = assay.sample("L-999")
    expected = [{failed.sequence.key}, {Investigation.objects.get().key}, set(), set()]

    def found():
        return [
            histories_referring_to(s.key, kind)
            for s in (sample, other)
            for kind in (Injection, Investigation)
        ]

    with transaction.atomic():
        tamper("UPDATE audit_entry SET changes = '[]', record_label = 'Worded in another way'")
        assert found() == expected
        transaction.set_rollback(True)
    tamper("UPDATE audit_entry SET facts = '{}'")
    assert found() == expected


@pytest.mark.slow
def test_nor_can_one_of_another_sample_of_the_lot(bench, assay, sample, sequence):
    other = assay.sample(sample.lot.lower())
    bench.release(sequence)
    bench.process(assay.sequence({other: 90}))
    issue = issuing(bench, sample)
    refused_after("DELETE FROM review_investigation", issue, REMOVED, "review.investigation")
    for statement, code in (
        ("UPDATE samples_sample SET lot = 'X'", CHANGED),
        ("DELETE FROM samples_sample", REMOVED),
    ):
        refused_after(f"{statement} WHERE id = {other.pk}", issue, code, "samples.sample", id=other.pk)


def test_a_deleted_withdrawal_does_not_bring_its_certificate_back(bench, sample, sequence):
    bench.release(sequence)
    issued = bench.issue(sample)
    signature = bench.credentials(bench.supervisor, issued.digest())
    certificates.withdraw(bench.supervisor, issued, "A typo.", signature)
    refused_after(
        "DELETE FROM certificates_withdrawal", issuing(bench, sample), REMOVED, "certificates.withdrawal"
    )


@pytest.mark.slow
def test_another_lots_loss_does_not_hold_a_certificate_up(bench, assay, sample, sequence):
    bench.process(assay.sequence({assay.sample("L-200"): 90}))
    bench.release(sequence)
    tamper("DELETE FROM review_finding")
    sql("DELETE FROM review_investigation")
    assert bench.issue(sample).conforms
