"""What a record and a certificate must show, and that people's words stay words in a review."""

import re
from importlib.metadata import version
from io import BytesIO

import numpy
import pytest
import scipy
from pypdf import PdfReader

from analysis import ENGINE_VERSION
from analysis.core.labels import LABELS
from analysis.method.integration import NEWEST_ALGORITHM
from chromlims.accounts import signing
from chromlims.audit import files
from chromlims.lab import services as lab
from chromlims.review import exception_checks, services
from chromlims.review.models import CHECKLIST, Investigation
from chromlims.review.report import investigation_report, sequence_report
from chromlims.review.services import investigations
from chromlims.samples.services import correct_sample
from tests.chromlims.helpers import conclude, edit_row, on_page_and_paper, pdf_text

MARKUP = "<img src=x><b>&amp;"


def test_a_certificate_holds_every_particular(bench, assay, sample, sequence):
    correct_sample(bench.analyst, sample, "Named.", customer="Buyer")
    run = bench.release(sequence)
    certificate = bench.issue(sample)
    pages = [
        " ".join(p.extract_text().split()) for p in PdfReader(BytesIO(files.read(certificate.pdf))).pages
    ]
    for n, page in enumerate(pages, 1):
        assert certificate.number in page
        assert f"page {n} of {len(pages)}" in page.lower()
    assert "End of" in pages[-1]
    first = [
        *("Test Laboratory", "Customer Buyer", "Manufacturer Simulated maker", "Grade API", "Lot L-100"),
        *(f"Sample {sample}", "Source Simulated", f"Manufactured {sample.manufactured_on}"),
        *(f"Expiry or retest {sample.expires_on}", f"Received {sample.received_on}", "Tested 2", "Issued"),
        *(str(assay.version), "version 1", "98.0 to 102.0 % 99.6 % Conforms", "Limits are inclusive"),
        *("relate only to the items tested", *(signature.when for signature in signing.signatures(run))),
    ]
    assert [text for text in first if text not in pages[0]] == []
    annexes = " ".join(pages[1:])
    wanted = ("25.12", "Calculations", "Chromatograms", "Changed data", run.inputs.sha256[6][:20])
    wanted += (f"algorithm {LABELS[NEWEST_ALGORITHM]}", f"SciPy {scipy.__version__}")
    assert [text for text in wanted if text not in annexes] == []


def test_a_record_names_its_sources_and_each_signature_its_name_time_zone_and_meaning(
    bench, sequence, as_user
):
    lab.change_laboratory(bench.administrator, "Moved.", time_zone="Asia/Kolkata")
    run, client = bench.process(sequence), as_user(bench.analyst)
    signature = {"username": "analyst", "password": bench.passwords["analyst"], "seen": run.content()}
    client.post(f"/sequences/{sequence.pk}/sign/", signature)
    page = client.get(sequence.get_absolute_url()).text
    when = signing.signatures(run).get().when
    assert re.fullmatch(r"[\d-]{10} [\d:]{8} UTC\+05:30", when)
    assert [
        t for t in ("HPLC-01", "Performed", "Demo Analyst", when, services.PERFORMED) if t not in page
    ] == []
    assert run.engine == ENGINE_VERSION
    libraries = f"NumPy {numpy.__version__}, SciPy {scipy.__version__}"
    software = f"ChromLIMS {version('chromlims')}, engine {ENGINE_VERSION}, {libraries}"
    on_page_and_paper(client, run, software, LABELS[NEWEST_ALGORITHM])
    assert all(row.reader for row in sequence.table())


@pytest.mark.slow
def test_peoples_words_stay_text_in_a_review_and_an_investigation(bench, assay, sample, as_user):
    sequence = assay.sequence({sample: 90})
    edit_row(bench, sequence, 1, excluded=f"1{MARKUP}")
    run = bench.process(sequence)
    bench.submit(run)
    found = Investigation.objects.get()
    investigations.record_lab_check(bench.analyst, found, dict.fromkeys(CHECKLIST, "no"), f"2{MARKUP}")
    conclude(bench, "invalidated", cause=f"3{MARKUP}")
    services.answer_exceptions(
        bench.supervisor,
        sequence,
        {i.key: f"4{MARKUP}" for i in exception_checks.find_exceptions(run.fresh())},
    )
    for url, printed, numbers in (
        (f"/sequences/{sequence.pk}/review/", sequence_report(run.fresh()), "14"),
        (found.get_absolute_url(), investigation_report(found.fresh()), "23"),
    ):
        page = as_user(bench.supervisor).get(url).text
        assert "<img src=x" not in page
        for n in numbers:
            assert (f"{n}&lt;img src=x" in page, f"{n}{MARKUP}" in pdf_text(printed)) == (True, True)
