import hashlib
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.certificate import usual_certificate
from reports.blocks import Section, Text
from reports.certificate import render_certificate
from tests.messages import has_code, says

USUAL = usual_certificate()
SHORT = replace(USUAL, annexes=[Section("Notes", [Text("A note.")])])
FAILED = replace(USUAL.tests[0], result="97.1 %", verdict="Out of specification", conforms=False)


def test_the_first_page_stands_alone_and_annexes_follow(read):
    pdf = read(render_certificate(USUAL))
    expected = [USUAL.laboratory, USUAL.issued_at, USUAL.conclusion, USUAL.decision_rule, USUAL.chain_head]
    expected += [f"{label} {value}" for label, value in USUAL.facts]
    expected += [f"{t.name} {t.method} {t.limits} {t.result} {t.verdict}" for t in USUAL.tests]
    expected += [f"{s.meaning} {s.name} {s.signed_at} {s.record}" for s in USUAL.signatures]
    for text in [*expected, "Results relate only to the items tested"]:
        assert text in pdf.pages[0]
    assert "Annex A · System suitability" in pdf.pages[1]
    assert "Annex D · Audit trail (continued)" in pdf.pages[-1]
    assert "NOT CONFORM" not in pdf.text
    for number, page in enumerate(pdf.pages, 1):
        assert f"{USUAL.number} Page {number} of {len(pdf.pages)}" in page
        assert page.count("DEMO") == 2
        assert ("End of certificate" in page) == (number == len(pdf.pages))


def test_a_full_failed_certificate_fits_one_letter_page(read):
    tests = [replace(test, note="A note.") for test in (FAILED, *USUAL.tests[1:])]
    pdf = read(render_certificate(replace(USUAL, tests=tests, conforms=False, paper="Letter", annexes=())))
    (page,) = pdf.reader.pages
    assert (page.mediabox.width, page.mediabox.height) == (612, 792)
    assert "End of certificate" in pdf.text


def test_failure_is_stated_on_every_page(read):
    pdf = read(render_certificate(replace(SHORT, tests=[FAILED], conforms=False, marks=())))
    assert [page.count("DOES NOT CONFORM") for page in pdf.pages] == [2, 1]
    assert "CONFORMS" not in pdf.text
    assert "DEMO" not in pdf.text


def test_a_failed_test_cannot_stand_on_a_conforming_certificate():
    with pytest.raises(ValueError) as refused:
        render_certificate(replace(SHORT, tests=[FAILED]))
    assert has_code(refused.value, "certificate_contradicts_tests", failed=(FAILED.name,))


def test_many_tests_flow_on_under_their_header(read):
    tests = [replace(USUAL.tests[1], name=f"Impurity {n}.") for n in range(60)]
    pdf = read(render_certificate(replace(SHORT, tests=tests)))
    assert all(test.name in pdf.text for test in tests)
    assert "Test Method Limits Result Verdict" in pdf.pages[1]
    assert ("CONFORMS" in pdf.pages[0], "Conclusion" in pdf.pages[0]) == (True, False)


def test_missing_signatures_are_stated(read):
    assert "Not signed." in read(render_certificate(replace(SHORT, signatures=[], tests=[], facts=[]))).text


def test_annex_letters_go_past_z(read):
    pdf = read(render_certificate(replace(USUAL, annexes=[Section("Run", [])] * 28)))
    assert [entry.title for entry in pdf.reader.outline[-3:]] == [
        f"Annex {n} · Run" for n in ("Z", "AA", "AB")
    ]


def test_unknown_paper_is_refused():
    with pytest.raises(ValueError) as refused:
        render_certificate(replace(SHORT, paper="A3"))
    assert has_code(refused.value, "unknown_paper_size", paper="A3")


@pytest.mark.parametrize("field", ["number", "laboratory", "address", "conclusion", "chain_head"])
def test_an_unprintable_character_prints_as_a_code_that_the_certificate_explains(field, read):
    text = read(render_certificate(replace(SHORT, **{field: "A\u0378B"}))).text
    assert "A[U+0378]B" in text
    assert says(text, "code_stands_for_character", code="[U+0378]")
    assert not says(read(render_certificate(SHORT)).text, "code_stands_for_character")


def test_the_file_is_self_contained_and_claims_no_date(read):
    data = render_certificate(SHORT)
    reader = read(data).reader
    assert reader.metadata.title == "Certificate of Analysis COA-2026-00042"
    assert reader.metadata.creation_date is None
    assert b".ttf" not in data
    for font in reader.pages[0]["/Resources"]["/Font"].values():
        assert "/FontFile2" in font["/FontDescriptor"]


def test_threads_give_the_same_bytes():
    contents = [replace(SHORT, laboratory=name) for name in ("Lab", "Лаборатория", "Εργαστήριο")] * 4
    alone = [render_certificate(content) for content in contents[:3]]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            assert list(pool.map(render_certificate, contents)) == alone * 4
    finally:
        sys.setswitchinterval(interval)


def test_another_process_gives_the_same_bytes():
    script = (
        "import hashlib, reports.certificate as c, benchmarks.certificate as b;"
        "print(hashlib.sha256(c.render_certificate(b.usual_certificate())).hexdigest())"
    )
    environment = {**os.environ, "PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo"}
    output = subprocess.check_output(
        [sys.executable, "-c", script], cwd=Path(__file__).parents[2], env=environment
    )
    assert output.decode().strip() == hashlib.sha256(render_certificate(USUAL)).hexdigest()
