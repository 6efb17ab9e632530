import pytest

from chromlims.accounts import services
from chromlims.errors import Forbidden, Refused
from chromlims.lab.models import Instrument
from chromlims.lab.services.registers import register
from chromlims.roles import Role
from tests.messages import raises_code, says


def lock(username):
    for _ in range(5):
        with pytest.raises(Refused):
            services.sign_in(username, "no")


def set_analyst(bench, *, active, name="Demo Analyst"):
    services.change_person(bench.administrator, bench.analyst, name, [Role.ANALYST], active, "Asked for.")


def is_signed_in(client):
    return bool(client.get("/session/").json()["user"])


def test_the_open_session_of_a_locked_account_writes_nothing_and_is_told_why(bench, as_user):
    client = as_user(bench.analyst)
    lock("analyst")
    answer = client.post("/instruments/new/", {"name": "LC-9"}, follow=True)
    assert (Instrument.objects.count(), is_signed_in(client)) == (0, False)
    assert says(answer.text, "account_locked")


def test_a_request_that_was_under_way_at_the_lockout_writes_nothing(bench):
    lock("analyst")
    with raises_code(Forbidden, "account_locked"):
        register(bench.analyst, Instrument(name="LC-9"))


def test_unlocking_brings_no_session_back(bench, as_user):
    for _ in range(2):
        client = as_user(bench.analyst)
        assert is_signed_in(client)
        lock("analyst")
        services.unlock(bench.administrator, bench.analyst, "Asked in person.")
        assert not is_signed_in(client)


def test_the_operators_unlocking_brings_no_session_back(bench, as_user):
    client = as_user(bench.administrator)
    lock("administrator")
    services.unlock_administrator("administrator")
    assert not is_signed_in(client)


def test_reactivating_brings_no_session_back_and_renaming_ends_none(bench, as_user):
    client = as_user(bench.analyst)
    set_analyst(bench, active=True, name="Renamed")
    services.unlock(bench.administrator, bench.analyst, "It was not locked.")
    assert is_signed_in(client)
    set_analyst(bench, active=False)
    set_analyst(bench, active=True)
    assert not is_signed_in(client)
    assert is_signed_in(as_user(bench.analyst))
