"""Signing and issuing notice what is no longer there."""

import pytest
from django.db import transaction

from chromlims.accounts.signing import Credentials
from chromlims.certificates import services as certificates
from chromlims.errors import Damaged
from chromlims.review import services as review
from tests.chromlims.helpers import sql, tamper


def refused_after(statements, act, words):
    with transaction.atomic():
        tamper("SELECT 1")
        for statement in statements.split(";"):
            sql(statement)
        with pytest.raises(Damaged, match=words):
            act()
        transaction.set_rollback(True)


def issuing(bench, sample):
    credentials = Credentials("supervisor", bench.passwords["supervisor"], "")
    return lambda: certificates.issue(bench.supervisor, sample, credentials)


def test_a_sequence_that_has_lost_a_row_is_neither_submitted_nor_approved(bench, run):
    injection = run.sequence.table()[0]
    lost = f"DELETE FROM sequences_injection WHERE id = {injection.pk}"
    refused_after(lost, lambda: bench.submit(run), f"Injection {injection} .* removed")
    refused_after("DELETE FROM sequences_result", lambda: bench.submit(run), "Result .* removed")
    bench.submit(run)
    review.return_to_analyst(
        bench.supervisor, run.sequence, "Again.", bench.credentials(bench.supervisor, run.content())
    )
    bench.submit(run)
    voiding = "DELETE FROM accounts_voidedsignature"
    refused_after(voiding, lambda: bench.approve(run), "Voided signature .* removed")
    with_entry = f"{voiding}; DELETE FROM audit_entry WHERE event = 'signature.voided'"
    refused_after(with_entry, lambda: bench.approve(run), "has lost entries")
    bench.approve(run)


def test_a_failure_cannot_be_deleted_from_under_a_certificate(bench, assay, sample):
    failed = bench.process(assay.sequence({sample: 90}))
    bench.release(assay.sequence({assay.sample("L-999"): 99.6}))
    investigation = "DELETE FROM review_finding; DELETE FROM review_investigation"
    result = f"DELETE FROM sequences_result WHERE run_id = {failed.pk}"
    run = f"DELETE FROM sequences_run WHERE id = {failed.pk}"
    moved = f"UPDATE sequences_injection SET sample_id = NULL WHERE sequence_id = {failed.sequence_id}"
    sequence = f"""DELETE FROM sequences_injection WHERE sequence_id = {failed.sequence_id};
        DELETE FROM sequences_sequence WHERE id = {failed.sequence_id}"""
    for statements, words in (
        (investigation, "Investigation OOS-|Finding"),
        (result, "Result"),
        (run, "Run"),
        (moved, "Injection .* changed"),
        (sequence, "Sequence|Injection"),
    ):
        refused_after(statements, issuing(bench, sample), words)


def test_nor_can_one_of_another_sample_of_the_lot(bench, assay, sample, sequence):
    other = assay.sample(sample.lot.lower())
    bench.release(sequence)
    bench.process(assay.sequence({other: 90}))
    for statements, words in (
        ("DELETE FROM review_investigation", "Investigation OOS-.* removed"),
        (f"UPDATE samples_sample SET lot = 'X' WHERE id = {other.pk}", f"Sample {other} .* changed"),
        (f"DELETE FROM samples_sample WHERE id = {other.pk}", f"Sample {other} .* removed"),
    ):
        refused_after(statements, issuing(bench, sample), words)


def test_a_deleted_withdrawal_does_not_bring_its_certificate_back(bench, sample, sequence):
    bench.release(sequence)
    issued = bench.issue(sample)
    signature = bench.credentials(bench.supervisor, issued.digest())
    certificates.withdraw(bench.supervisor, issued, "A typo.", signature)
    refused_after("DELETE FROM certificates_withdrawal", issuing(bench, sample), "Withdrawal .* removed")


def test_another_lots_loss_does_not_hold_a_certificate_up(bench, assay, sample, sequence):
    bench.process(assay.sequence({assay.sample("L-200"): 90}))
    bench.release(sequence)
    tamper("DELETE FROM review_finding")
    sql("DELETE FROM review_investigation")
    assert bench.issue(sample).conforms
