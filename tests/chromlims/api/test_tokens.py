import re
from datetime import timedelta

import pytest
from django.contrib.sessions.models import Session
from django.utils import timezone

from chromlims.accounts import services as accounts
from chromlims.api.models import Token
from chromlims.api.services import tokens
from chromlims.audit import trail
from chromlims.audit.models import Entry
from chromlims.audit.verification import verify
from chromlims.errors import Forbidden, Refused
from chromlims.roles import Role
from tests.chromlims.api.program import Program, message_in, ok, refusal
from tests.chromlims.helpers import submit, tamper
from tests.messages import has_code, raises_code, says


def stopped(program):
    response = program.get("/samples")
    assert refusal(response) == (401, "no_token")
    return message_in(response.json())


def later(monkeypatch, **span):
    then = timezone.now() + timedelta(**span)
    monkeypatch.setattr(timezone, "now", lambda: then)


def set_person(bench, roles=(Role.ANALYST,), active=True):
    accounts.change_person(bench.administrator, bench.analyst, "Demo Analyst", roles, active, "A change.")


def test_a_token_is_made_with_the_password_and_shown_once(bench, as_user):
    client = as_user(bench.analyst)
    assert "/tokens/" in client.get("/password/").text
    assert says(submit(client, "/tokens/new/", name="ERP", current="guess").text, "password_wrong")
    assert (bench.analyst.fresh().failed_attempts, Token.objects.count()) == (1, 0)

    form = {"name": "ERP", "current": bench.passwords["analyst"]}
    made = submit(client, "/tokens/new/", **form)
    secret = re.search(r'value="(chromlims_[\w-]{43})"', made.text)[1]
    assert "no-store" in made["Cache-Control"]
    ok(Program(secret).get("/samples"))
    assert says(submit(client, "/tokens/new/", **form).text, "token_name_taken")  # a reload

    token = Token.objects.get()
    kept = [token.fields(), *Entry.objects.values(), *(s.get_decoded() for s in Session.objects.all())]
    pages = [client.get(page).text for page in ("/tokens/", token.get_absolute_url())]
    assert secret not in repr([kept, pages])
    assert token.secret_hash not in repr([list(Entry.objects.values()), pages])
    assert verify().findings == []


@pytest.mark.parametrize("who", ["analyst", "administrator"])
def test_the_holder_or_an_administrator_lists_and_revokes(bench, api, as_user, who):
    client = as_user(getattr(bench, who))
    assert api.token.name in client.get("/tokens/?q=analyst").text
    submit(client, f"/tokens/{api.token.pk}/revoke/", reason="It leaked.")
    assert Entry.objects.last().event == "token.revoked"
    assert has_code(stopped(api), "token_revoked")
    with raises_code(Refused, "token_already_revoked"):
        tokens.revoke(bench.analyst, api.token, "Again.")


def test_a_colleague_neither_lists_nor_revokes(bench, api, as_user):
    colleague = bench.hire("colleague", Role.ANALYST)
    client = as_user(colleague)
    assert api.token.name not in client.get("/tokens/").text
    assert client.get(api.token.get_absolute_url()).status_code == 403
    with pytest.raises(Forbidden):
        tokens.revoke(bench.supervisor, api.token, "Mine now.")


def test_an_unconfirmed_account_makes_none(bench):
    with raises_code(Forbidden, "token_needs_confirmation"):
        Program.of(bench, bench.enrol("newcomer", Role.ANALYST))


def test_a_token_expires(bench, api, monkeypatch):
    with raises_code(Refused, "token_lifetime", most=365):
        tokens.create_token(bench.analyst, "For ever", 366, bench.passwords["analyst"])
    later(monkeypatch, days=30)
    assert has_code(stopped(api), "token_expired")


def test_a_token_has_its_holders_roles_as_they_are_now(bench, api, new_sample):
    set_person(bench, [Role.AUDITOR])
    assert refusal(api.post("/samples", new_sample)) == (403, "forbidden")
    set_person(bench)
    ok(api.post("/samples", new_sample))


@pytest.mark.parametrize("has_facts", [True, False], ids=["this release", "0.1.0"])
def test_deactivation_ends_a_token_for_good(bench, api, monkeypatch, has_facts):
    if not has_facts:
        monkeypatch.setattr(trail, "entry_facts", lambda *given: {})
    set_person(bench, [Role.SUPERVISOR])
    ok(api.get("/samples"))
    set_person(bench, active=False)
    stopped(api)
    set_person(bench)
    assert has_code(stopped(api), "token_holder_deactivated")
    ok(Program.of(bench, bench.analyst).get("/samples"))


def test_a_reset_ends_a_token_for_good_and_a_new_password_does_not(bench, api):
    accounts.change_password(bench.analyst, bench.passwords["analyst"], "chosen-by-the-holder-1")
    ok(api.get("/samples"))
    accounts.reset_password(bench.administrator, bench.analyst, "temporary-words-2", "Forgotten.")
    accounts.change_password(bench.analyst, "temporary-words-2", "chosen-by-the-holder-3")
    assert has_code(stopped(api), "token_holder_reset")


def test_a_token_waits_while_its_holder_could_not_use_the_pages(bench, api, monkeypatch):
    for _ in range(5):
        with pytest.raises(Refused):
            accounts.sign_in("analyst", "guess")
    assert has_code(stopped(api), "token_holder_locked")
    accounts.unlock(bench.administrator, bench.analyst, "It was the holder.")
    ok(api.get("/samples"))
    accounts.change_policy(bench.administrator, "Stricter.", needs_factor=True, expiry_days=5)
    assert has_code(stopped(api), "token_holder_needs_factor")
    later(monkeypatch, days=6)
    assert has_code(stopped(api), "token_holder_needs_password")


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE api_token SET expires_at = '2999-01-01 00:00:00'",
        "UPDATE api_token SET holder_id = (SELECT id FROM accounts_user WHERE username = 'supervisor')",
        "UPDATE accounts_user SET is_supervisor = TRUE",
    ],
)
def test_a_row_that_does_not_match_the_trail_stops_it(api, statement):
    tamper(statement)
    assert has_code(stopped(api), "changed_outside")


def test_a_revocation_cannot_be_undone_in_the_database(bench, api):
    tokens.revoke(bench.analyst, api.token, "It leaked.")
    tamper("UPDATE api_token SET revoked_at = NULL")
    assert has_code(stopped(api), "changed_outside")


def test_refusals_are_in_the_trail_and_cannot_flood_it(bench, api, monkeypatch):
    tokens.revoke(bench.analyst, api.token, "It leaked.")
    refusals = Entry.objects.filter(event="access.refused")
    for expected in (2, 4):
        for n in range(10):
            for program in (Program(), Program(f"guess-{n}"), api):
                stopped(program)
        assert refusals.count() == expected
        later(monkeypatch, minutes=tokens.QUIET_MINUTES)
    assert (refusals.last().subject, refusals.first().subject) == (api.token.key, "")
    assert refusals.last().origin.endswith(str(api.token))
    assert "guess" not in repr(list(refusals.values()))
