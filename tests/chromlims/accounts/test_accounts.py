import pytest

from chromlims.accounts import services, signing
from chromlims.accounts.models import Signature
from chromlims.audit.models import Entry
from chromlims.errors import Damaged, Forbidden, Refused
from chromlims.roles import Role
from tests.chromlims.helpers import submit, tamper
from tests.messages import raises_code

TEMPORARY = "hand-over-in-person"


@pytest.mark.slow
def test_signing_in_takes_the_id_in_any_case_and_is_recorded(bench, client):
    response = submit(
        client, "/sign-in/?next=/samples/", username="Analyst", password=bench.passwords["analyst"]
    )
    assert response.url == "/samples/"
    entry = Entry.objects.last()
    assert (entry.event, entry.actor_id) == ("user.signed_in", bench.analyst.pk)
    assert entry.origin.startswith("POST /sign-in/ from 127.0.0.1")


@pytest.mark.parametrize("target", ["//elsewhere.example/", "https://elsewhere.example/", "accounts:people"])
def test_signing_in_leads_only_to_this_site(bench, client, target):
    response = submit(
        client, f"/sign-in/?next={target}", username="analyst", password=bench.passwords["analyst"]
    )
    assert response.url == "/"


def test_no_password_reaches_the_trail(bench):
    with pytest.raises(Refused):
        services.sign_in("typed-in-the-wrong-box", "x")
    written = str([entry.content() for entry in Entry.objects.all()])
    assert "sign_in.failed" in written
    for secret in ("typed-in-the-wrong-box", bench.analyst.fresh().password, *bench.passwords.values()):
        assert secret not in written


def test_wrong_passwords_at_sign_in_and_signing_add_up_to_a_lockout(bench):
    for _ in range(3):
        with raises_code(Refused, "sign_in_wrong"):
            services.sign_in("analyst", "no")
    for _ in range(2):
        with pytest.raises(Refused):
            signing.authenticate(bench.analyst, Role.ANALYST, signing.Credentials("analyst", "no", ""))
    with raises_code(Refused, "account_locked"):
        services.sign_in("analyst", bench.passwords["analyst"])
    services.unlock(bench.administrator, bench.analyst, "Asked in person.")
    assert services.sign_in("analyst", bench.passwords["analyst"]) == bench.analyst


def test_a_signature_takes_ones_own_id_and_password(bench):
    for username, holder in (
        ("supervisor", "supervisor"),
        ("supervisor", "analyst"),
        ("analyst", "supervisor"),
    ):
        with raises_code(Refused, "credentials_wrong"):
            signing.authenticate(
                bench.analyst, Role.ANALYST, signing.Credentials(username, bench.passwords[holder], "")
            )


def test_a_temporary_password_cannot_sign_or_reach_any_page(bench, as_user):
    user = services.create_person(bench.administrator, "second", "Second Analyst", [Role.ANALYST], TEMPORARY)
    with raises_code(Forbidden, "password_temporary"):
        signing.authenticate(user, Role.ANALYST, signing.Credentials("second", TEMPORARY, ""))
    client = as_user(user)
    assert client.get("/samples/").url == "/password/"
    submit(client, "/password/", current=TEMPORARY, password="my own long phrase", again="my own long phrase")
    assert client.get("/samples/").status_code == 200


@pytest.mark.parametrize(
    ("username", "roles", "password", "why"),
    [
        ("ANALYST", [Role.ANALYST], TEMPORARY, "username_taken"),
        ("new", [Role.ADMINISTRATOR, Role.ANALYST], TEMPORARY, "roles_conflict"),
        ("new", [Role.AUDITOR, Role.SUPERVISOR], TEMPORARY, "roles_conflict"),
        ("new", [Role.ANALYST], "short", "password_too_short"),
        ("new", [Role.ANALYST], "password123", "password_too_common"),
        ("new", [Role.ANALYST], "840172659301", "password_only_digits"),
        ("newcomer-here", [Role.ANALYST], "newcomer-here1", "password_like_name"),
        ("n w", [Role.ANALYST], TEMPORARY, "username_invalid"),
    ],
)
def test_a_bad_account_is_refused(bench, username, roles, password, why):
    with raises_code(Refused, why):
        services.create_person(bench.administrator, username, "New", roles, password)


def test_an_administrator_cannot_give_themselves_a_lab_role(bench):
    admin = bench.administrator
    with pytest.raises(Forbidden):
        services.change_person(admin, admin, admin.name, [Role.SUPERVISOR], True, "Short of staff.")
    assert Entry.objects.last().event == "access.refused"


def test_a_role_granted_by_sql_gives_no_right(bench):
    tamper("UPDATE accounts_user SET is_administrator = TRUE WHERE username = 'analyst'")
    with pytest.raises(Damaged):
        services.unlock(bench.analyst, bench.auditor, "Trying.")


def test_deactivating_ends_a_session(bench, as_user):
    client = as_user(bench.analyst)
    services.change_person(bench.administrator, bench.analyst, "Demo Analyst", [Role.ANALYST], False, "Left.")
    assert client.get("/").url.startswith("/sign-in/")


def test_renaming_changes_no_old_signature(bench, assay):
    services.change_person(
        bench.administrator, bench.supervisor, "Renamed", [Role.SUPERVISOR], True, "Married."
    )
    assert {s.printed_name for s in Signature.objects.filter(signer=bench.supervisor)} == {"Demo Supervisor"}
