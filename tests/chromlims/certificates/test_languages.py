"""Only a certificate's printed words follow the language in which it is issued."""

import json
from io import BytesIO

import pytest
from pypdf import PdfReader

from chromlims.audit import canonical, files
from chromlims.audit.models import Entry
from chromlims.certificates.assessment import Assessment
from chromlims.certificates.bundles import Evidence, build_bundle
from chromlims.certificates.models import Certificate
from chromlims.certificates.services import withdraw
from chromlims.proof import archive, contents
from chromlims.proof.verification import verify
from chromlims.samples.services import correct_sample
from chromlims.sequences.blocks import results
from reports.blocks import Text
from tests.chromlims.helpers import check_lab, conclude, pdf_text
from tests.messages import codes, has_code, says
from tests.pseudo_locale import pseudo_locale, scrambled
from wording import gettext
from wording.languages import using_language


@pytest.fixture
def amended(bench, assay, sample):
    """A sample whose certificate was withdrawn because another sample of its lot failed."""
    bench.release(assay.sequence({sample: 99.6}))
    bench.issue(sample)
    bench.release(assay.sequence({assay.sample(sample.lot): 90}))
    check_lab(bench)
    conclude(bench, "confirmed")
    return sample.fresh()


def signed_bytes(sample):
    assessment = Assessment(sample)
    statement = assessment.statement()
    members = Evidence(assessment, Entry.objects.latest("number")).members("COA-1", statement)
    return canonical.dumps(statement), members


@pytest.mark.slow
def test_the_statement_and_the_evidence_are_the_same_bytes_in_any_language(amended):
    in_english = signed_bytes(amended)
    with using_language(pseudo_locale()):
        assert signed_bytes(amended) == in_english


@pytest.mark.slow
def test_one_issued_in_another_language_has_it_only_in_the_pdf(bench, amended):
    with using_language(pseudo_locale()):
        certificate = bench.issue(amended)
        zipped = build_bundle(certificate)
    assert build_bundle(certificate.fresh()) == zipped
    assert (verify(zipped).faults, verify(zipped).unreproduced) == ([], [])
    members = archive.unpack(zipped)
    pdf = members.pop(contents.PDF)
    for name, data in members.items():
        if not name.startswith("raw/"):
            assert name.isascii() and b"\\u04" not in data and b"\xd0" not in data, name  # no Cyrillic
    text = pdf_text(pdf)
    assert [word for word in ("Material", "Out of specification") if scrambled(word) not in text] == []
    assert not says(text, "amendment") and not says(text, "result_from_other_sample")
    assert PdfReader(BytesIO(pdf)).root_object["/Lang"] == pseudo_locale()


@pytest.mark.slow
def test_its_page_words_the_stored_statement_in_the_readers_language(bench, amended, as_user):
    certificate = bench.issue(amended).fresh()
    assert json.dumps(certificate.worded_statement) == json.dumps(certificate.statement)
    stated = {"amendment", "withdrawn_for_failure", "result_from_other_sample", "result_was_investigated"}
    assert codes(certificate.worded_statement) >= stated
    client = as_user(bench.auditor)
    english, other = (
        client.get(certificate.get_absolute_url(), headers={"Accept-Language": tag}).text
        for tag in ("en", pseudo_locale())
    )
    assert [code for code in stated if not says(english, code) or says(other, code)] == []


def test_a_statement_without_facts_is_shown_as_it_was_stored():
    statement = {"facts": [["Lot", "Sample"]], "tests": [{"verdict": "Conforms"}]}
    with using_language(pseudo_locale()):
        worded = Certificate(statement=statement).worded_statement
        assert (str(worded["facts"][0][1]), str(worded["tests"][0]["verdict"])) == ("Sample", "Conforms")


@pytest.mark.slow
def test_an_amendment_lists_what_changed_and_not_what_was_reworded(bench, sample, sequence, monkeypatch):
    bench.release(sequence)
    first = bench.issue(sample)
    withdraw(bench.supervisor, first, "No customer.", bench.credentials(bench.supervisor, first.digest()))
    monkeypatch.setitem(contents.PARTICULARS, "Material", gettext("Substance"))
    monkeypatch.setitem(results._VERDICTS, "conforms", Text(gettext("Complies"), "good"))
    assert has_code(Assessment(sample.fresh()).amendment(), "amendment_changes_nothing")
    correct_sample(bench.analyst, sample, "Named.", customer="Buyer")
    second = bench.issue(sample)
    assert has_code(second.worded_statement["amendment"], "amendment_changes", changes="Customer: – → Buyer")
    assert "Substance" in pdf_text(files.read(second.pdf))
    assert ("Substance", sample.product.name) in verify(build_bundle(second)).facts
