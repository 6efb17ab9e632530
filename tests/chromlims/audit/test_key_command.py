import re
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener


def test_a_running_server_takes_up_a_rotated_key(demo_lab):
    address, browser = demo_lab.serve(), build_opener(ProxyHandler({}), HTTPCookieProcessor())

    def key_of_a_failed_sign_in():
        page = browser.open(f"{address}/sign-in/").read().decode()
        token = re.search(r'csrfmiddlewaretoken" value="(\w+)', page)[1]
        form = {"csrfmiddlewaretoken": token, "username": "nobody", "password": "wrong"}
        browser.open(f"{address}/sign-in/", urlencode(form).encode()).close()
        failed = "SELECT key FROM audit_entry WHERE event = 'sign_in.failed' ORDER BY number"
        return demo_lab.query(failed)[-1][0]

    old = key_of_a_failed_sign_in()
    done = demo_lab.run("rotate-key", "--reason", "Yearly.")
    assert f"The key {old} is retired, and {key_of_a_failed_sign_in()} seals the trail." in done.stdout
    assert demo_lab.run("verify").returncode == 0
