import pytest
from django.db import DatabaseError, transaction

from chromlims.accounts import confirmation, services, signing
from chromlims.accounts.models import User
from chromlims.audit.events import event_label
from chromlims.errors import Forbidden, Refused
from chromlims.lab import services as lab_services
from chromlims.lab.models import Laboratory
from chromlims.roles import Role
from tests.builders.bench import Bench
from tests.chromlims.helpers import at_once, sql, submit
from tests.messages import raises_code, says

TEMPORARY = "hand-over-in-person"


def reset(bench, user):
    """And the holder sets a password of their own."""
    services.reset_password(bench.administrator, user, TEMPORARY, "Forgotten.")
    bench.passwords[user.username] += " anew"
    services.change_password(user, TEMPORARY, bench.passwords[user.username])


def test_three_people_start_a_lab_and_the_first_confirmation_stays_in_view(db, lab_folder, as_user):
    lab = Laboratory(name="QC", time_zone="UTC")
    bench = Bench(lab, lab_services.set_up(lab_services.setup_code(), lab, "admin", "Admin", TEMPORARY), {})
    first, second, third = (bench.enrol(name, Role.ANALYST) for name in ("first", "second", "third"))
    with raises_code(Forbidden, "confirming_self"):
        bench.confirm(first, by=first)
    bench.confirm(second, by=first)
    with raises_code(Forbidden, "signer_unconfirmed"):
        bench.confirm(third, by=first)
    bench.confirm(first, by=second)
    assert list(confirmation.unconfirmed_users()) == [third]
    assert (
        as_user(bench.administrator).get("/security/").text.count(event_label(confirmation.BY_UNCONFIRMED))
        == 1
    )


def test_a_new_account_signs_once_a_colleague_has_signed_for_it(bench, as_user, signs):
    new = bench.enrol("new", Role.SUPERVISOR)
    with raises_code(Forbidden, "signer_unconfirmed"):
        signs(new)
    assert says(as_user(new).get("/").text, "account_not_confirmed")
    client, page = as_user(bench.analyst), f"/people/{new.pk}/confirm/"
    assert page in client.get("/").text
    assert submit(client, page, username="analyst", password=bench.passwords["analyst"]).url == "/"
    signature = signing.signatures(new).get()
    assert (signature.signer, signature.meaning) == (bench.analyst, "confirmed")
    assert signs(new)


def test_an_administrator_who_resets_a_password_cannot_sign_with_it(bench, signs):
    other = bench.hire("other", Role.ADMINISTRATOR)
    reset(bench, bench.supervisor)
    for witness in (bench.administrator, other, bench.supervisor):
        with pytest.raises(Forbidden):
            bench.confirm(bench.supervisor, by=witness)
    with raises_code(Forbidden, "signer_unconfirmed"):
        signs(bench.supervisor)
    bench.confirm(bench.supervisor, by=bench.analyst)
    assert signs(bench.supervisor)


def test_a_confirmation_covers_the_holders_own_password_as_it_was_seen(bench):
    services.reset_password(bench.administrator, bench.analyst, TEMPORARY, "Forgotten.")
    with raises_code(Forbidden, "holder_needs_password"):
        bench.confirm(bench.analyst, by=bench.supervisor)
    reset(bench, bench.analyst)
    seen = bench.credentials(bench.supervisor, confirmation.holder_digest(bench.analyst.fresh()))
    reset(bench, bench.analyst)
    with raises_code(Refused, "changed_before_signing"):
        confirmation.confirm(bench.supervisor, bench.analyst, seen)


def test_two_made_up_accounts_cannot_confirm_each_other_even_with_everyone_else_gone(bench):
    one, two = bench.enrol("one", Role.ANALYST), bench.enrol("two", Role.SUPERVISOR)
    for user in confirmation.confirmed_lab_users():
        services.change_person(bench.administrator, user, user.name, user.roles, False, "Left.")
    with raises_code(Forbidden, "signer_unconfirmed"):
        bench.confirm(two, by=one)


def test_the_operator_restarts_a_lab_in_which_everyone_was_reset(bench, as_user, signs):
    reset(bench, bench.analyst)
    with raises_code(Refused, "confirmed_witness_exists"):
        confirmation.allow_once("analyst", "Too early.")
    reset(bench, bench.supervisor)
    reset(bench, bench.auditor)
    assert says(as_user(bench.administrator).get("/").text, "confirmation_needs_operator")
    confirmation.allow_once("analyst", "All were reset.")
    bench.confirm(bench.supervisor, by=bench.analyst)
    with pytest.raises(Forbidden):
        bench.confirm(bench.auditor, by=bench.analyst)
    bench.confirm(bench.analyst, by=bench.supervisor)
    assert signs(bench.analyst)
    assert "All were reset." in as_user(bench.auditor).get("/security/").text


def test_the_operator_resets_only_administrators(bench):
    with raises_code(Refused, "no_such_administrator"):
        services.reset_administrator("analyst", "Forgotten.")
    password = services.reset_administrator("administrator", "Forgotten.")
    assert services.sign_in("administrator", password).must_change_password


def test_an_administrator_does_not_reset_or_unlock_their_own_account(bench):
    admin = bench.administrator
    for service, more in (
        (services.reset_password, [TEMPORARY]),
        (services.reset_factor, []),
        (services.unlock, []),
    ):
        with raises_code(Forbidden, "own_account"):
            service(admin, admin, *more, "Trying.")


def test_a_second_administrator_is_no_way_to_a_lab_role(bench):
    other = bench.hire("other", Role.ADMINISTRATOR)
    for user, role in ((bench.administrator, Role.SUPERVISOR), (bench.analyst, Role.ADMINISTRATOR)):
        with raises_code(Forbidden, "administrator_role_fixed"):
            services.change_person(other, user, user.name, [role], True, "Short of staff.")


def test_the_last_administrator_stays_even_if_two_remove_each_other(committing, bench):
    one, two = bench.administrator, bench.hire("other", Role.ADMINISTRATOR)

    def remove(actor, user):
        return lambda: services.change_person(actor, user, user.name, user.roles, False, "Left.")

    at_once(remove(one, two), remove(two, one))
    last = User.objects.get(is_administrator=True, is_active=True)
    with pytest.raises(Forbidden):
        remove(last, last)()


def test_an_account_is_never_deleted_and_its_id_never_reused(bench):
    user = bench.enrol("gone", Role.AUDITOR)
    services.change_person(bench.administrator, user, user.name, user.roles, False, "Left.")
    with raises_code(Refused, "username_taken"):
        services.create_person(bench.administrator, "gone", "Another", [Role.AUDITOR], TEMPORARY)
    with pytest.raises(DatabaseError), transaction.atomic():
        sql("DELETE FROM accounts_user WHERE username = 'gone'")


def test_a_signing_page_tells_the_unconfirmed_before_they_type_a_password(bench, run, as_user):
    page = f"/sequences/{run.sequence.pk}/sign/"
    assert not says(as_user(bench.analyst).get(page).text, "signer_unconfirmed")
    reset(bench, bench.analyst)
    assert says(as_user(bench.analyst).get(page).text, "signer_unconfirmed")
