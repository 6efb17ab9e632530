import io

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image
from pypdf import PdfReader

from chromlims.audit import files
from chromlims.certificates.services import withdraw
from chromlims.errors import Refused
from chromlims.lab import logo
from chromlims.lab.services import change_laboratory
from chromlims.proof import pades
from tests.chromlims.helpers import edit_row, pdf_text, tamper
from tests.messages import says


def picture(mode="RGBA", kind="PNG", colour=(0, 0, 0, 0), size=(900, 300)):
    Image.new(mode, size, colour).save(out := io.BytesIO(), kind)
    return out.getvalue()


@pytest.mark.slow
def test_the_public_page_tells_the_standing_and_nothing_of_the_sample(bench, sample, sequence, client):
    change_laboratory(bench.administrator, "Public.", web_address="https://lims.example.org/")
    bench.release(sequence)
    first = bench.issue(sample)
    address = pades.check(files.read(first.pdf)).claim.status_address
    assert address == f"https://lims.example.org/c/{first.token}/"
    assert address in pdf_text(files.read(first.pdf))
    path = f"/c/{first.token}/"
    assert says(client.get(path).text, "certificate_status_valid")
    withdraw(bench.supervisor, first, "A private cause.", bench.credentials(bench.supervisor, first.digest()))
    assert says(client.get(path).text, "certificate_status_withdrawn")
    second = bench.issue(sample)
    page = client.get(path).text
    assert says(page, "certificate_status_superseded")
    assert [
        s for s in ("L-100", sample.number, "Paracetamol", "99.6", "private", second.number) if s in page
    ] == []
    assert [client.get(f"/c/{guess}/").status_code for guess in (1, first.number)] == [404, 404]


def test_a_withdrawal_that_was_removed_does_not_make_a_certificate_valid(bench, sample, sequence, client):
    bench.release(sequence)
    issued = bench.issue(sample)
    withdraw(bench.supervisor, issued, "A cause.", bench.credentials(bench.supervisor, issued.digest()))
    tamper("DELETE FROM certificates_withdrawal")
    page = client.get(f"/c/{issued.token}/").text
    assert says(page, "certificate_status_unconfirmed") and not says(page, "certificate_status_valid")


def test_an_uploaded_pdf_is_told_from_a_changed_one(bench, sample, sequence, as_user):
    bench.release(sequence)
    pdf = files.read(bench.issue(sample).pdf)
    for data, code in (
        (pdf, "pdf_is_as_issued"),
        (pdf + b" ", "file_not_proven"),
        (b"text", "file_not_proven"),
    ):
        upload = {"pdf": SimpleUploadedFile("c.pdf", data)}
        assert says(as_user(bench.auditor).post("/certificates/check/", upload).text, code)


def test_the_annex_shows_changed_data_of_this_sample_alone(bench, assay, sample):
    sequence = assay.sequence({sample: 99.6, assay.sample("L-200"): 100})
    for position, weight in ((7, "25.13"), (9, "25.14")):
        edit_row(bench, sequence, position, "Misread.", cells={"weight_mg": weight, "volume_ml": "100"})
    bench.release(sequence)
    annex = pdf_text(files.read(bench.issue(sample).pdf)).split("· Changed data")[1].split("· Audit trail")[0]
    assert ("25.12 25.13 Misread." in annex, "25.14" in annex) == (True, False)


def test_the_logo_is_on_the_certificate(bench, sample, sequence, as_user):
    as_user(bench.administrator).post(
        "/laboratory/logo/", {"logo": SimpleUploadedFile("logo.png", picture())}
    )
    bench.release(sequence)
    (image,) = PdfReader(io.BytesIO(files.read(bench.issue(sample).pdf))).pages[0].images
    assert image.image.size == (480, 160)


@pytest.mark.parametrize(
    ("given", "printed"),
    [
        (picture(), (255, 255, 255)),
        (picture("CMYK", "JPEG", (0, 255, 255, 0)), (255, 0, 0)),
        (picture("I;16", "PNG", 128 * 257), (128, 128, 128)),
    ],
    ids=["transparent", "for print", "16-bit grey"],
)
def test_a_logo_keeps_its_colours(given, printed):
    assert Image.open(io.BytesIO(logo.to_letterhead_png(given))).getpixel((5, 5)) == pytest.approx(
        printed, abs=2
    )


def test_what_is_no_logo_is_refused():
    for given in (b"<svg/>", picture()[:100], picture("1", "PNG", 0, (9000, 9000))):
        with pytest.raises(Refused):
            logo.to_letterhead_png(given)
