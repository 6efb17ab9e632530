import os
import subprocess
import sys

import pytest

from chromlims.accounts import blocks, services
from chromlims.accounts.models import Policy
from chromlims.audit import trail
from chromlims.audit.models import Entry
from chromlims.errors import Damaged, Forbidden, Refused
from tests.chromlims.helpers import submit, tamper
from tests.messages import has_code, raises_code, says, walk

PHRASES = [f"my own long phrase {n}" for n in "abc"]


def test_a_change_of_policy_is_in_the_trail_with_old_and_new(bench, as_user):
    client = as_user(bench.administrator)
    assert submit(client, "/security/edit/", min_length=14, reason="Our procedure.").url == "/security/"
    entry = Entry.objects.last()
    assert (entry.event, entry.reason) == ("policy.changed", "Our procedure.")
    assert entry.changes == [["shortest password (characters)", "10", "14"]]
    assert [
        message.values["count"]
        for message in walk(client.get("/password/").context["form"]["password"].help_text)
    ] == [14]
    with raises_code(Refused, "password_too_short", count=14):
        services.change_password(bench.analyst, bench.passwords["analyst"], "thirteen long")


@pytest.mark.parametrize("bad", [{"min_length": 7}, {"lockout_after": 99}, {"idle_minutes": 0}])
def test_a_rule_cannot_be_switched_off(policy, bad):
    with pytest.raises(Refused) as refusal:
        policy(**bad)
    assert refusal.value.field in bad
    assert not Policy.objects.exists()


def test_only_an_administrator_changes_the_policy(bench):
    with pytest.raises(Forbidden):
        services.change_policy(bench.supervisor, "Trying.", idle_minutes=60)


@pytest.mark.parametrize(
    "sql", ["UPDATE accounts_policy SET needs_factor = FALSE", "DELETE FROM accounts_policy"]
)
def test_a_policy_loosened_by_sql_lets_nobody_in(bench, policy, sql):
    policy(needs_factor=True)
    tamper(sql)
    with pytest.raises(Damaged):
        services.sign_in("analyst", bench.passwords["analyst"])


def test_a_password_is_warned_of_and_then_expires(bench, as_user, later, signs):
    assert list(blocks.work_queues(bench.analyst)) == []
    later(days=80)
    assert says(as_user(bench.analyst).get("/").text, "password_expires_soon")
    later(days=10)
    with raises_code(Forbidden, "password_expired"):
        signs(bench.analyst)
    client = as_user(bench.analyst)
    client.logout()
    submit(client, "/sign-in/", username="analyst", password=bench.passwords["analyst"])
    assert client.get("/samples/").url == "/password/"
    submit(client, "/password/", current=bench.passwords["analyst"], password=PHRASES[0], again=PHRASES[0])
    assert client.get("/samples/").status_code == 200
    bench.passwords["analyst"] = PHRASES[0]
    assert signs(bench.analyst)


def test_expiry_can_be_left_out(bench, policy, later, signs):
    policy(expiry_days=0)
    later(days=3000)
    assert signs(bench.analyst)


def test_a_password_without_a_date_takes_it_from_the_trail(bench, later, signs):
    trail.change(bench.analyst, "user.changed", bench.analyst, password_set_at=None)
    assert signs(bench.analyst)
    later(days=91)
    with raises_code(Forbidden, "password_expired"):
        signs(bench.analyst)


def test_recent_passwords_cannot_come_back_even_after_a_reset(bench, policy):
    policy(history_depth=2)
    user, first = bench.analyst, bench.passwords["analyst"]
    services.change_password(user, first, PHRASES[0])
    services.reset_password(bench.administrator, user, PHRASES[1], "Forgotten.")
    for old in (first, PHRASES[0]):
        with raises_code(Refused, "password_reused", depth=2):
            services.change_password(user, PHRASES[1], old)
    services.change_password(user, PHRASES[1], PHRASES[2])
    services.change_password(user, PHRASES[2], first)
    written = str([entry.content() for entry in Entry.objects.all()])
    assert not [old for old in user.fresh().old_passwords if old in written]


def test_failed_signings_outlast_their_requests_and_reach_the_administrator(
    committing, bench, policy, as_user
):
    policy(lockout_after=3)
    page = f"/people/{bench.enrol('new', *bench.analyst.roles).pk}/confirm/"
    client = as_user(bench.supervisor)
    answers = [submit(client, page, username="supervisor", password="no").text for _ in range(3)]
    assert [says(answer, "account_locked") for answer in answers] == [False, False, True]
    policy(lockout_after=10)
    with raises_code(Refused, "account_locked"):
        services.sign_in("supervisor", bench.passwords["supervisor"])
    work = as_user(bench.administrator).get("/").text
    for shown in ("Locked accounts (1)", "Failed signing", "Failed sign-in"):
        assert shown in work


def test_an_idle_session_ends_on_the_server_and_in_the_trail(bench, as_user, later):
    client = as_user(bench.analyst)
    for _ in range(3):
        assert client.get("/samples/").status_code == 200
        later(minutes=14)
    later(minutes=1)
    assert says(client.get("/samples/", follow=True).text, "signed_out_idle", count=15)
    entry = Entry.objects.last()
    assert (entry.event, entry.actor_id) == ("user.timed_out", bench.analyst.pk)
    assert has_code(entry.reason_message, "idle_too_long", count=15)


def test_polling_keeps_no_session_alive(bench, as_user, later):
    client = as_user(bench.analyst)
    client.get("/")
    left = []
    for _ in range(3):
        later(minutes=5)
        left.append(client.get("/session/", headers={"X-Background": "1"}).json()["left"])
    assert left == [600, 300, 0]
    assert client.get("/").url.startswith("/sign-in/")


def test_pages_run_only_this_servers_scripts(bench, as_user, client):
    for response in (client.get("/sign-in/"), as_user(bench.analyst).get("/"), client.get("/people/")):
        rules = dict(part.split(" ", 1) for part in response["Content-Security-Policy"].split("; "))
        assert rules.get("script-src", rules["default-src"]) == "'self'"
        assert rules["frame-ancestors"] == "'none'"


@pytest.mark.slow
def test_the_deployment_check_is_clean(tmp_path):
    production = {"CHROMLIMS_HOME": str(tmp_path), "CHROMLIMS_HTTPS": "1", "DATABASE_URL": ""}
    done = subprocess.run(
        [sys.executable, "-m", "django", "check", "--deploy", "--settings=chromlims.settings"],
        env=os.environ | production,
        capture_output=True,
        text=True,
    )
    assert "no issues (0 silenced)" in done.stdout, done.stderr
