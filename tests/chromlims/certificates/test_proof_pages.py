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


def picture(mode="RGBA", kind="PNG", colour=(0, 0, 0, 0), size=(900, 300)):
    Image.new(mode, size, colour).save(out := io.BytesIO(), kind)
    return out.getvalue()


def test_the_public_page_tells_the_standing_and_nothing_of_the_sample(bench, sample, sequence, client):
    change_laboratory(bench.administrator, "Public.", web_address="https://lims.example.org/")
    bench.release(sequence)
    first = bench.issue(sample)
    address = pades.check(files.read(first.pdf)).claim.status_address
    assert address == f"https://lims.example.org/c/{first.token}/"
    assert address in pdf_text(files.read(first.pdf))
    path = f"/c/{first.token}/"
    assert "Valid:" in client.get(path).text
    withdraw(bench.supervisor, first, "A private cause.", bench.credentials(bench.supervisor, first.digest()))
    assert "Withdrawn:" in client.get(path).text
    second = bench.issue(sample)
    page = client.get(path).text
    assert "Superseded:" in page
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
    assert "Unconfirmed:" in page and "Valid:" not in page


def test_an_uploaded_pdf_is_told_from_a_changed_one(bench, sample, sequence, as_user):
    bench.release(sequence)
    pdf = files.read(bench.issue(sample).pdf)
    for data, says in ((pdf, "byte for byte"), (pdf + b" ", "Do not rely"), (b"text", "Do not rely")):
        upload = {"pdf": SimpleUploadedFile("c.pdf", data)}
        assert says in as_user(bench.auditor).post("/certificates/check/", upload).text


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
