"""The reader's language changes no verdict, key, warning, finding or stored record."""

import re
from datetime import timedelta
from itertools import count

import pytest
from django.db import connection, transaction
from django.utils import timezone

from chromlims.audit import files
from chromlims.audit.models import Entry
from chromlims.audit.verification import verify
from chromlims.certificates.assessment import Assessment
from chromlims.certificates.models import Certificate
from chromlims.review import services as review
from chromlims.review.exception_checks import find_exceptions
from chromlims.sequences.blocks.warnings import run_warnings
from chromlims.sequences.models import Run, Sequence, State
from chromlims.web.languages import reader_language
from tests.builders.eventful_lab import build_eventful_lab
from tests.builders.exceptions import add_exceptions
from tests.chromlims.helpers import pdf_text, sql, tamper
from tests.pseudo_locale import pseudo_locale
from wording import english
from wording.facts import facts_of

SCRAMBLED = re.compile(r"[А-я]|\\u04[1-4]")  # as text, or inside JSON


def worked_in(language, settings, folder, monkeypatch):
    """Build the lab, and return what it holds. Its clock, ids and files start the same each time."""
    settings.KEYS_DIR = folder / language / "keys"
    start, ticks = timezone.now().replace(hour=0, minute=0, second=0, microsecond=0), count()
    with monkeypatch.context() as patch, reader_language(language), transaction.atomic():
        patch.setattr(timezone, "now", lambda: start + timedelta(microseconds=next(ticks)))
        _restart_ids()
        build_eventful_lab()
        held = {
            "runs": [run.output.model_dump(mode="json") for run in Run.objects.order_by("pk")],
            "exceptions": [[item.key for item in find_exceptions(run)] for run in Run.objects.order_by("pk")],
            "certificates": [_certificate(certificate) for certificate in Certificate.objects.order_by("pk")],
            "events": list(Entry.objects.values_list("event", "reason")),
            "scrambled": _scrambled_columns(),
            "sound": verify().findings,
        }
        tamper("UPDATE samples_sample SET lot = 'L-999' WHERE lot = 'L-100'")
        sql("DELETE FROM certificates_withdrawal")
        sql("DELETE FROM audit_entry WHERE number = 3")
        held["damaged"] = [(finding, facts_of(finding)) for finding in verify().findings]
        transaction.set_rollback(True)
    return held


def _restart_ids():
    if connection.vendor == "sqlite":
        sql("DELETE FROM sqlite_sequence")
    else:
        sql(
            "SELECT setval(oid::regclass, 1, false) FROM pg_class "
            "WHERE relkind = 'S' AND relname !~ '^(django|auth)'"
        )


def _certificate(certificate):
    printed = pdf_text(files.read(certificate.pdf))
    reasons = [
        reason for reason in ("An air bubble in the syringe.", "The vial was cracked.") if reason in printed
    ]
    runs = Assessment(certificate.sample).runs
    warnings = [english(warning) for run in runs for warning in run_warnings(run, certificate.sample.number)]
    return certificate.number, certificate.conforms, warnings, reasons


def _scrambled_columns():
    found = set()
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT * FROM {table}")
            names = [column[0] for column in cursor.description]
            for row in cursor.fetchall():
                found |= {
                    (table, n) for n, value in zip(names, row, strict=True) if SCRAMBLED.search(str(value))
                }
    return found


@pytest.mark.slow
def test_a_lab_holds_the_same_whatever_language_it_works_in(db, lab_folder, settings, monkeypatch):
    usual, other = (worked_in(tag, settings, lab_folder, monkeypatch) for tag in ("en", pseudo_locale()))
    assert other["scrambled"] == set()
    for part in usual:
        assert other[part] == usual[part], part
    verdicts = {result["verdict"] for run in other["runs"] for result in run["results"]}
    assert verdicts >= {"conforms", "out_of_specification", "not_evaluated"}
    assert sum(map(len, other["exceptions"])) >= 10
    first, second = other["certificates"][:2]
    assert (len(first[3]), len(second[3])) == (2, 1)
    assert set(first[2]) > set(second[2]) > set()
    assert (other["sound"], len(other["damaged"])) == ([], 4)


@pytest.mark.slow
@pytest.mark.parametrize("answered_in_english", [True, False])
def test_answers_given_in_one_language_stand_in_another(bench, assay, answered_in_english):
    answering, approving = ("en", pseudo_locale()) if answered_in_english else (pseudo_locale(), "en")
    add_exceptions(bench, assay)
    sequence = Sequence.objects.get(name="Several exceptions")
    with reader_language(answering):
        answers = {item.key: "Accepted." for item in find_exceptions(sequence.latest_run)}
        review.answer_exceptions(bench.supervisor, sequence, answers)
    assert len(answers) >= 4
    with reader_language(approving):
        signature = bench.credentials(bench.supervisor, sequence.latest_run.content())
        review.approve(bench.supervisor, sequence, signature)
    assert sequence.fresh().state == State.APPROVED
