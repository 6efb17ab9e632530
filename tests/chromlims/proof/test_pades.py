import os
import random
import re
import shutil
import subprocess
from datetime import UTC, datetime, timedelta
from io import BytesIO

import pytest
from asn1crypto import cms
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519, rsa
from cryptography.hazmat.primitives.asymmetric.utils import decode_dss_signature, encode_dss_signature
from cryptography.hazmat.primitives.serialization import pkcs12
from pypdf import PdfWriter

from chromlims.audit import files
from chromlims.errors import Damaged, Forbidden, Refused
from chromlims.lab.models import SigningKey
from chromlims.lab.services import signing_key
from chromlims.proof import pades
from chromlims.proof.signer import Signer
from chromlims.proof.verification import verify
from reports.report import render_report
from tests.chromlims.helpers import pdf_text
from tests.messages import raises_code

NOW = datetime.now(UTC)
CLAIM = pades.Claim("COA-1", "0" * 64, "https://lims.example.org/c/x/")


def issued_by_an_authority(key=None, days=30):
    """A PKCS #12 file as a certification authority gives one."""
    authority, key = Signer.generate("Test authority", NOW), key or rsa.generate_private_key(65537, 2048)
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, "Лаборатория")])
    valid = (NOW - timedelta(days=60), NOW + timedelta(days=days))
    own = x509.CertificateBuilder(authority.chain[0].subject, name, key.public_key(), 7, *valid)
    locked = serialization.BestAvailableEncryption(b"secret")
    return pkcs12.serialize_key_and_certificates(
        b"lab", key, own.sign(authority.key, hashes.SHA256()), list(authority.chain), locked
    )


@pytest.fixture(scope="module", params=["generated", "supplied"])
def signed(request):
    supplied = request.param == "supplied"
    signer = (
        Signer.from_pkcs12(issued_by_an_authority(), "secret")
        if supplied
        else Signer.generate("Lab " * 40, NOW)
    )
    return pades.sign(render_report("Title", "", [], laboratory="Lab"), CLAIM, signer), signer


def test_a_signed_pdf_names_its_signer_and_no_other_is_accepted(signed):
    pdf, signer = signed
    assert (pades.check(pdf).claim, pades.check(pdf).fingerprint) == (CLAIM, signer.fingerprint)
    assert verify(pdf, signer.fingerprint).faults == []
    assert verify(pdf, "0" * 64).faults[0].code == "unexpected_signer"


def test_poppler_accepts_the_signature(signed, tmp_path):
    if not shutil.which("pdfsig"):
        pytest.skip("poppler's pdfsig is not on the PATH")
    (tmp_path / "c.pdf").write_bytes(signed[0])
    command = ["pdfsig", "-nocert", tmp_path / "c.pdf"]
    said = subprocess.run(
        command, capture_output=True, text=True, env=os.environ | {"HOME": str(tmp_path)}
    ).stdout
    for expected in ("Signature is Valid", "Total document signed", "ETSI.CAdES.detached"):
        assert expected in said


def test_any_changed_byte_fails_also_among_those_that_hold_the_signature(signed):
    pdf, chance = signed[0], random.Random(7)
    holder = re.search(rb"/Contents <([0-9A-F]+?)0*>", pdf)
    places = [
        *chance.sample(range(len(pdf)), 15),
        *chance.sample(range(*holder.span(1)), 40),
        holder.end() - 2,
    ]
    for at in [*places, holder.start(1) + 51]:  # the last is the container's version
        other = b"1" if pdf[at : at + 1] == b"0" else b"0"
        assert verify(pdf[:at] + other + pdf[at + 1 :]).faults, at
    assert verify(pdf.replace(holder[1], holder[1].lower())).faults


def test_so_does_the_other_spelling_of_an_elliptic_curve_signature():
    """Whenever (r, s) is valid, so is (r, n - s)."""
    signer, blank = Signer.generate("Lab", NOW), render_report("Title", "", [], laboratory="Lab")
    for _ in range(6):
        pdf = pades.sign(blank, CLAIM, signer)
        holder = re.search(rb"/Contents <([0-9A-F]+)>", pdf)[1]
        container = cms.ContentInfo.load(bytes.fromhex(holder.decode()))
        info = container["content"]["signer_infos"][0]
        r, s = decode_dss_signature(info["signature"].native)
        info["signature"] = encode_dss_signature(r, signer.key.curve.group_order - s)
        respelt = pdf.replace(holder, container.dump().hex().upper().encode().ljust(len(holder), b"0"))
        assert (verify(pdf).faults, verify(respelt).faults) == ([], ["The PDF's signature was changed."])


@pytest.mark.parametrize("tail", [b"\n", b" ", b"\0", b"%a comment\n"])
def test_an_appended_byte_fails(signed, tail):
    assert verify(signed[0] + tail).faults


def test_a_pdf_edited_saved_anew_cut_or_never_signed_fails(signed):
    edited = PdfWriter(BytesIO(signed[0]), incremental=True)
    edited.add_metadata({"/Title": "Other"})
    edited.write(out := BytesIO())
    assert verify(out.getvalue()).faults[0].code == "pdf_appended_to"
    assert verify(render_report("Title", "", [], laboratory="Lab")).faults[0].code == "pdf_not_signed"
    for broken in (signed[0][:-1], signed[0][:900], b"", b"%PDF", b"PK"):
        assert verify(broken).faults


@pytest.mark.slow
def test_a_supplied_key_signs_from_then_on(bench, assay, sample):
    other = assay.sample("L-200")
    bench.release(assay.sequence({sample: 99.6, other: 100}))
    first = files.read(bench.issue(sample).pdf)
    signing_key.replace(bench.administrator, "Bought one.", issued_by_an_authority(), "secret")
    second = files.read(bench.issue(other).pdf)
    for pdf, key in zip((first, second), SigningKey.objects.all(), strict=True):
        assert (verify(pdf, key.fingerprint).faults, key.fingerprint in pdf_text(pdf)) == ([], True)
    assert "Лаборатория" in pades.check(second).signer


@pytest.mark.parametrize(
    ("made", "password", "code"),
    [
        ({}, "wrong", "not_pkcs12"),
        ({"days": -1}, "secret", "signing_key_not_current"),
        ({"key": ed25519.Ed25519PrivateKey.generate()}, "secret", "signing_key_too_weak"),
    ],
)
def test_an_unusable_key_is_refused(bench, made, password, code):
    with raises_code(Refused, code):
        signing_key.replace(bench.administrator, "Bought one.", issued_by_an_authority(**made), password)


@pytest.mark.parametrize("curve", [ec.SECP384R1, ec.SECP521R1, ec.BrainpoolP256R1, ec.SECP192R1])
def test_a_key_is_either_refused_or_signs(bench, curve):
    """Also from a file that lists its own certificate twice."""
    given = issued_by_an_authority(ec.generate_private_key(curve()))
    key, own, others = pkcs12.load_key_and_certificates(given, b"secret")
    file = pkcs12.serialize_key_and_certificates(None, key, own, [own, *others], serialization.NoEncryption())
    if curve is ec.SECP192R1:
        with raises_code(Refused, "signing_key_too_weak"):
            signing_key.replace(bench.administrator, "Bought one.", file)
        return
    signing_key.replace(bench.administrator, "Bought one.", file)
    blank = render_report("Title", "", [], laboratory="Lab")
    assert verify(pades.sign(blank, CLAIM, signing_key.current_signer(bench.supervisor))).faults == []


def test_only_an_administrator_replaces_the_key_and_a_swapped_file_signs_nothing(bench, lab_folder):
    with pytest.raises(Forbidden):
        signing_key.replace(bench.supervisor, "Mine.")
    signing_key.current_signer(bench.supervisor)
    (file,) = (lab_folder / "keys").glob("signing-*.pem")
    file.write_bytes(Signer.generate("Other", NOW).pem())
    with raises_code(Damaged, "signing_key_damaged"):
        signing_key.current_signer(bench.supervisor)
