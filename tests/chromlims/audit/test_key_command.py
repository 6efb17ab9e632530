import re
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest

from tests.messages import says

pytestmark = pytest.mark.slow

OPEN_LAB = """
from django.core.management import call_command
from tests.builders.bench import Bench
call_command("migrate")
Bench.open_lab()
"""


def test_a_running_server_takes_up_a_rotated_key(empty_lab):
    empty_lab.run("manage", "shell", "-c", OPEN_LAB).check_returncode()
    address, browser = empty_lab.serve(), build_opener(ProxyHandler({}), HTTPCookieProcessor())

    def key_of_a_failed_sign_in():
        page = browser.open(f"{address}/sign-in/").read().decode()
        token = re.search(r'csrfmiddlewaretoken" value="(\w+)', page)[1]
        form = {"csrfmiddlewaretoken": token, "username": "nobody", "password": "wrong"}
        browser.open(f"{address}/sign-in/", urlencode(form).encode()).close()
        failed = "SELECT key FROM audit_entry WHERE event = 'sign_in.failed' ORDER BY number"
        return empty_lab.query(failed)[-1][0]

    old = key_of_a_failed_sign_in()
    done = empty_lab.run("rotate-key", "--reason", "Yearly.")
    assert says(done.stdout, "trail_key_rotated", old=old, new=key_of_a_failed_sign_in())
    assert empty_lab.run("verify").returncode == 0
