import base64
import re

import pytest
from django.test import Client
from django.utils import timezone

from chromlims.accounts import services, totp
from chromlims.audit.models import Entry
from chromlims.errors import Damaged, Forbidden, Refused
from tests.chromlims.helpers import submit
from tests.messages import raises_code, says


def code(secret, steps=0):
    return totp.code(secret, timezone.now().timestamp() + steps * totp.STEP)


@pytest.fixture
def secret(bench, later):
    """The analyst's, set up five minutes ago."""
    factor = totp.new_factor("analyst")
    secret = totp.decrypt_secret(factor, "analyst")
    services.set_up_factor(bench.analyst, bench.passwords["analyst"], factor, code(secret))
    later(minutes=5)
    return secret


@pytest.fixture
def sign_in(bench):
    return lambda typed="": services.sign_in("analyst", bench.passwords["analyst"], typed)


@pytest.mark.parametrize(
    ("time", "eight_digits"),
    [
        (59, "94287082"),
        (1111111109, "07081804"),
        (1111111111, "14050471"),
        (1234567890, "89005924"),
        (2000000000, "69279037"),
        (20000000000, "65353130"),
    ],
)
def test_the_sha1_vectors_of_rfc_6238(time, eight_digits):
    assert totp.code(b"12345678901234567890", time) == eight_digits[2:]


def test_a_code_is_needed_and_works_once(secret, sign_in, later):
    for wrong in ("", code(secret, -2), code(secret, 2), "é"):
        with raises_code(Refused, "sign_in_wrong"):
            sign_in(wrong)
    assert sign_in(code(secret, -1))
    assert sign_in(" ".join(code(secret)))
    for used in (code(secret), code(secret, -1)):
        with raises_code(Refused, "sign_in_wrong"):
            sign_in(used)
    later(seconds=30)
    assert sign_in(code(secret))


def test_a_code_does_not_stand_in_for_the_password(secret):
    with raises_code(Refused, "sign_in_wrong"):
        services.sign_in("analyst", "no", code(secret))


def test_wrong_codes_lock_the_account(secret, sign_in):
    for _ in range(5):
        with pytest.raises(Refused):
            sign_in(code(secret, 9))
    with raises_code(Refused, "account_locked"):
        sign_in(code(secret))


def test_the_secret_is_encrypted_and_stays_out_of_the_trail(bench, secret, sign_in, lab_folder):
    stored, written = bench.analyst.fresh().factor, str([e.content() for e in Entry.objects.all()])
    assert stored not in written
    for spelling in (secret.hex(), base64.b32encode(secret).decode()):
        assert spelling not in stored + written
    with pytest.raises(Damaged):
        totp.decrypt_secret(stored, "supervisor")
    (lab_folder / "keys" / totp.KEY).unlink()
    with raises_code(Damaged, "factor_unreadable"):
        sign_in(code(secret))


def test_a_required_factor_comes_before_any_page_or_signature(bench, policy, as_user, signs):
    client, elsewhere = as_user(bench.analyst), Client()
    elsewhere.force_login(bench.analyst.fresh())
    policy(needs_factor=True)
    with raises_code(Forbidden, "factor_before_signing"):
        signs(bench.analyst)
    page = client.get("/samples/", follow=True).text
    assert "data:image/svg+xml" in page
    secret = base64.b32decode(re.search(r"data-key>(.*?)<", page)[1].replace(" ", ""))
    password = bench.passwords["analyst"]
    for current, steps, fault in ((password, 9, "factor_code_wrong"), ("no", 0, "password_wrong")):
        assert says(submit(client, "/second-factor/", current=current, code=code(secret, steps)).text, fault)
    submit(client, "/second-factor/", current=password, code=code(secret))
    assert client.get("/samples/").status_code == 200
    assert "data-key" not in client.get("/second-factor/").text
    assert elsewhere.get("/samples/").url.startswith("/sign-in/")
    assert signs(bench.analyst)


def test_a_factor_is_not_replaced_without_a_reset(bench, secret):
    factor = totp.new_factor("analyst")
    typed = code(totp.decrypt_secret(factor, "analyst"))
    with raises_code(Refused, "factor_already_set_up"):
        services.set_up_factor(bench.analyst, bench.passwords["analyst"], factor, typed)


def test_a_lost_factor_is_reset_by_two_people(bench, secret, sign_in, signs, as_user):
    submit(as_user(bench.administrator), f"/people/{bench.analyst.pk}/reset-factor/", reason="Lost phone.")
    assert sign_in()
    with raises_code(Forbidden, "signer_unconfirmed"):
        signs(bench.analyst)
    bench.confirm(bench.analyst, by=bench.supervisor)
    assert signs(bench.analyst)
