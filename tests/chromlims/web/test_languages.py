"""Pages, forms, registers and signatures are worded for the reader, and store the same in any language."""

import re

import pytest
from django import forms
from django.test import Client

from chromlims.accounts import signing
from chromlims.accounts.blocks import signature_section
from chromlims.accounts.confirmation import STATEMENT, holder_digest
from chromlims.accounts.services import require_reason
from chromlims.audit import canonical, trail
from chromlims.audit.models import Entry
from chromlims.audit.verification import verify
from chromlims.errors import Refused
from chromlims.lab.models import Column, Instrument, StandardLot
from chromlims.lab.services import registers
from chromlims.roles import Role
from chromlims.samples.models import Product
from chromlims.web.blocks import counted_table
from chromlims.web.forms import NumberList, NumberText
from chromlims.web.languages import reader_language
from chromlims.web.pages import link, show_refusal
from chromlims.web.templatetags.pages import section_id
from tests.chromlims.helpers import form_errors
from tests.messages import has_code
from tests.pseudo_locale import pseudo_locale, scrambled
from wording import coded, english, gettext

REASON = coded("reason_required", "Give a reason.")


@pytest.fixture
def translated():
    with reader_language(pseudo_locale()):
        yield


def test_a_register_s_events_are_named_alike_in_any_language(bench, translated):
    entries = {
        "instrument": Instrument(name="I"),
        "column": Column(name="C"),
        "standard_lot": StandardLot(substance="S", lot="L"),
        "product": Product(name="P"),
    }
    for kind, entry in entries.items():
        registers.register(bench.analyst, entry)
        assert Entry.objects.last().event == f"{kind}.registered"


def test_a_confirmation_covers_the_roles_as_release_0_1_0_did(bench, translated):
    user = bench.enrol("new", Role.ANALYST, Role.SUPERVISOR).fresh()
    held = {"username": "new", "name": user.name, "password": user.password, "factor": ""}
    assert holder_digest(user) == canonical.digest("holder", held | {"role_names": "analyst, supervisor"})


def test_a_signature_is_stored_in_english_and_shown_in_the_reader_s_language(bench, assay, translated):
    specification, meaning = assay.product.specification, signing.Meaning.CONFIRMED
    signer = signing.Signer(bench.supervisor, "digest")
    signature = signing.sign(signer, specification, "digest", meaning, STATEMENT).fresh()
    assert (signature.meaning, signature.statement) == ("confirmed", english(STATEMENT))
    assert signature.record_label == "Paracetamol, API specification v1"
    ((shown_meaning, _, _, record, statement),) = signature_section([signature])[0].blocks[0].rows
    assert (str(shown_meaning), str(statement)) == (scrambled("Confirmed"), scrambled(english(STATEMENT)))
    assert str(record) == f"Paracetamol, API {scrambled('specification v')}1"

    with trail.writing():
        signing.void(bench.supervisor, specification, REASON)
    assert has_code(signature_section([signature.fresh()])[0].blocks[0].rows[0][-1], "reason_required")
    assert verify().findings == []


def test_a_signature_without_facts_is_shown_as_it_was_stored(bench, translated):
    signer = signing.Signer(bench.supervisor, "digest")
    signature = signing.sign(signer, bench.lab, "digest", signing.Meaning.APPROVED, "Approved").fresh()
    assert signature.statement_facts == signature.record_label_facts == {}
    assert str(signature_section([signature])[0].blocks[0].rows[0][-1]) == "Approved"


def test_a_reason_of_the_product_s_keeps_its_code_and_a_person_s_is_trimmed():
    assert (require_reason(REASON).code, require_reason(" Typo. ")) == ("reason_required", "Typo.")


def test_a_link_made_in_one_language_is_worded_in_another(assay):
    text = link(assay.product.specification).text
    assert scrambled("specification") in text.in_language(pseudo_locale())


def test_a_section_s_id_is_the_same_in_any_language(translated):
    assert section_id(counted_table(gettext("Locked accounts"), [], []).title) == "locked-accounts-0"


def test_an_export_has_the_same_file_name_in_any_language(bench):
    client = Client(headers={"Accept-Language": pseudo_locale()})
    client.force_login(bench.auditor.fresh())
    response = client.get("/standards/?export=csv")
    assert response["Content-Disposition"] == 'attachment; filename="standard-lots.csv"'
    assert not re.search("[a-z]", response.content.decode())


class Weighing(forms.Form):
    weight = NumberText()
    levels = NumberList()
    note = forms.CharField(required=False)


def test_a_form_s_errors_keep_their_codes():
    form = Weighing({"weight": "1,250", "levels": "1 000"})
    show_refusal(form, Refused(REASON, "note"))
    assert has_code(form_errors(form), "typed_comma_ambiguous", without_comma="1250", with_point="1.250")
    assert has_code(form_errors(form), "typed_space_ambiguous", text="1 000")
    assert form.has_error("note", "reason_required")
