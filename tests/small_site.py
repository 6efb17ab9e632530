"""A small lab on real processes, and the ways in which a test breaks it."""

import json
import os
import re
import socket
import subprocess
import uuid
from contextlib import suppress
from http.cookiejar import CookieJar
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.request import HTTPCookieProcessor, Request, build_opener

import redis

from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv
from tests.builders.assay import AREA_PER_MG_ML, DRUG, POTENCY
from tests.chromlims.helpers import form_values
from tests.lab_process import wait_for

LEASE = 3  # seconds
SEED = """
from django.conf import settings
from django.core.management import call_command
from tests.builders.assay import Assay
from tests.builders.bench import Bench
call_command("migrate", verbosity=0)
bench = Bench.open_lab()
Assay(bench).sample("L-100")
(settings.LAB_HOME / "demo-accounts.txt").write_text("\\nanalyst " + bench.passwords["analyst"])
"""


def seed(lab):
    done = lab.run("manage", "shell", "-c", SEED)
    assert done.returncode == 0, done.stderr


class Redis:
    """A server of the test's own, which keeps nothing when it stops."""

    def __init__(self, folder):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        self.folder, self.url = folder, f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url)

    def start(self):
        options = ["--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--dir", str(self.folder)]
        self.process = subprocess.Popen(["redis-server", *options], stdout=subprocess.PIPE, text=True)
        assert any("Ready to accept connections" in line for line in self.process.stdout)

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()


class Gate:
    """Puts a pipe in place of a raw file, which holds a worker in the middle of that injection."""

    def __init__(self, path):
        self.path, self.data = path, path.read_bytes()
        path.unlink()
        os.mkfifo(path)

    def wait_for_worker(self):
        def opened():
            with suppress(OSError):  # until someone reads
                return os.open(self.path, os.O_WRONLY | os.O_NONBLOCK)

        self.pipe = wait_for(opened, "a worker to reach the file")

    def holds(self, process):
        folder = f"/proc/{process.pid}/fd"
        for entry in os.scandir(folder):
            with suppress(OSError):
                if os.path.samestat(entry.stat(), os.fstat(self.pipe)):
                    return True
        return False

    def open(self):
        (whole := self.path.with_suffix(".whole")).write_bytes(self.data)
        whole.replace(self.path)
        os.set_blocking(self.pipe, True)
        with suppress(BrokenPipeError), os.fdopen(self.pipe, "wb") as pipe:
            pipe.write(self.data)


def raw_files(count):
    """Five standards, and preparations of a sample whose content is 99.6 %."""
    kinds = [("std", POTENCY)] * 5 + [(f"L-100-prep{n}", 99.6) for n in range(1, count - 4)]
    peaks = [
        [SimulatedPeak(3.5, 120, 0.036), SimulatedPeak(4, AREA_PER_MG_ML * 0.25 * percent / 100, 0.04)]
        for _, percent in kinds
    ]
    return {
        f"{n:02}-{name}.csv": to_csv(chromatogram(peaks[n], minutes=6, noise=0.01, seed=n))
        for n, (name, _) in enumerate(kinds)
    }


class Analyst:
    """Starts a server, and works through its pages."""

    def __init__(self, lab):
        self.lab, self.opener = lab, build_opener(HTTPCookieProcessor(CookieJar()))
        self.address = lab.serve()
        self.server = lab.started[-1]
        self.submit("/sign-in/", username="analyst", password=lab.passwords["analyst"])

    def get(self, path, data=None, headers=None):
        try:
            answer = self.opener.open(Request(self.address + path, data, headers or {}), timeout=60)
        except HTTPError as error:
            answer = error
        with answer:
            path = answer.url.removeprefix(self.address)
            return SimpleNamespace(status=answer.status, path=path, text=answer.read().decode())

    def health(self):
        answer = self.get("/health/")
        return answer.status, [name for name, state in json.loads(answer.text).items() if state != "ok"]

    def submit(self, path, files=None, **changes):
        values = form_values(self.get(path)) | changes
        parts = [(f'name="{name}"', (value or "").encode()) for name, value in values.items()]
        parts += [(f'name="files"; filename="{name}"', data) for name, data in (files or {}).items()]
        edge = uuid.uuid4().hex
        body = b"".join(
            f"--{edge}\r\nContent-Disposition: form-data; {head}\r\n\r\n".encode() + data + b"\r\n"
            for head, data in parts
        )
        kind = {"Content-Type": f"multipart/form-data; boundary={edge}"}
        answer = self.get(path, body + f"--{edge}--\r\n".encode(), kind)
        assert answer.status == 200, answer.text
        return answer

    def upload(self, count=7):
        page = self.submit("/sequences/new/", raw_files(count))
        self.table = page.path
        return page

    def stored(self, position):
        ((sha256,),) = self.lab.query(
            f"""SELECT sha256 FROM audit_storedfile file JOIN sequences_injection ON file_id = file.id
            WHERE position = {position}"""
        )
        return self.lab.home / "files" / sha256[:2] / sha256

    def process(self):
        cells = {}
        for name, kind in form_values(self.get(self.table)).items():
            if row := re.fullmatch(r"(row\d+-)type", name):
                standard = {"standard_lot": "RS-2041", f"amount:{DRUG}": "0.25"}
                typed = standard if kind == "standard" else {"weight_mg": "25", "volume_ml": "100"}
                cells |= {row[1] + column: text for column, text in typed.items()}
        page = self.submit(self.table, action="process", **cells)
        assert page.path != self.table, page.text
        return page
