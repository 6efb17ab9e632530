"""deploy/nginx.conf on loopback, with only its ports and certificate changed."""

import hashlib
import os
import re
import shutil
import socket
import ssl
import subprocess
from contextlib import ExitStack
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import HTTPCookieProcessor, HTTPSHandler, ProxyHandler, Request, build_opener

import pytest
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from tests.lab_process import wait_for

EXAMPLE = Path(__file__).parents[2] / "deploy" / "nginx.conf"
NGINX = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
SELF_SIGNED = (
    "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem "
    "-out certificate.pem -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
)
pytestmark = pytest.mark.skipif(not (NGINX and shutil.which("openssl")), reason="needs nginx and openssl")


@pytest.fixture
def proxy(demo_lab, tmp_path):
    """The addresses for the lab's network and for the outside."""
    demo_lab.env["CHROMLIMS_HTTPS"] = "true"
    site = EXAMPLE.read_text().replace("127.0.0.1:8000", demo_lab.serve().removeprefix("http://"))
    subprocess.run(SELF_SIGNED.split(), cwd=tmp_path, check=True, capture_output=True)
    with ExitStack() as stack:
        free = {port: stack.enter_context(socket.create_server(("127.0.0.1", 0))) for port in (80, 443, 8443)}
        ours = {port: f"127.0.0.1:{held.getsockname()[1]}" for port, held in free.items()}
    site = re.sub(r"listen (\d+)", lambda found: f"listen {ours[int(found[1])]}", site)
    temporary = "".join(f"{k}_temp_path {k};" for k in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (tmp_path / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; error_log stderr; events {}\n"
        f"http {{ access_log off; {temporary}\n{site.replace('/etc/chromlims/tls/', '')} }}"
    )
    with subprocess.Popen([NGINX, "-p", tmp_path, "-c", "nginx.conf", "-e", "stderr"]) as nginx:
        try:
            wait_for(lambda: (tmp_path / "nginx.pid").exists() or nginx.poll(), "nginx")
            assert nginx.poll() is None
            yield f"https://{ours[443]}", f"https://{ours[8443]}"
        finally:
            nginx.kill()


def test_sign_in_and_upload_inside_and_only_a_certificates_standing_outside(demo_lab, proxy, tmp_path):
    inside, outside = proxy
    trust = HTTPSHandler(context=ssl.create_default_context(cafile=tmp_path / "certificate.pem"))
    browser = build_opener(ProxyHandler({}), trust, HTTPCookieProcessor())

    def get(address):
        with browser.open(address) as page:
            return page.read().decode()

    def post(path, **form):
        form["csrfmiddlewaretoken"] = re.search(r'csrfmiddlewaretoken" value="(\w+)', get(inside + path))[1]
        headers = {"Content-Type": MULTIPART_CONTENT, "Origin": inside, "X-Forwarded-For": "192.0.2.1"}
        browser.open(Request(inside + path, encode_multipart(BOUNDARY, form), headers)).close()

    post("/sign-in/", username="analyst", password=demo_lab.passwords["analyst"])
    data = os.urandom(2**20).hex().encode()  # nginx's own limit is 1 MiB
    (tmp_path / "large.csv").write_bytes(data)
    ((sequence,),) = demo_lab.query("SELECT id FROM sequences_sequence WHERE name = 'Ready to process'")
    with (tmp_path / "large.csv").open("rb") as file:
        post(f"/sequences/{sequence}/table/", files=file)
    stored = (
        f"SELECT origin FROM audit_entry WHERE record_label = 'File {hashlib.sha256(data).hexdigest()[:12]}'"
    )
    assert "from 127.0.0.1," in demo_lab.query(stored)[0][0]

    number, token = demo_lab.query("SELECT number, token FROM certificates_certificate")[0]
    page = get(f"{outside}/c/{token}/")
    assert (number in page, f"Open {number}" in page) == (True, False)  # the session stays outside
    assert get(f"{outside}/static/chromlims/app.css")
    for path in ("/", "/sign-in/", "/c/../sign-in/"):
        with pytest.raises(HTTPError, match="404"):
            get(outside + path)
