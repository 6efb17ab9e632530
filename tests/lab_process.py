"""The `chromlims` command as its own processes, on a home of its own."""

import os
import re
import sqlite3
import subprocess
import sys
import time
from contextlib import closing

import psycopg

DEMO_PORT = 8123  # the shared demo lab is made for this port, and never served on it


def wait_for(condition, what, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return found


class LabProcess:
    def __init__(self, home):
        self.home = home
        inherited = {
            k: v for k, v in os.environ.items() if k not in ("DATABASE_URL", "DJANGO_SETTINGS_MODULE")
        }
        self.env = inherited | {"CHROMLIMS_HOME": str(home)}
        self.log = home.with_suffix(".log")
        self.started = []

    def __enter__(self):
        return self

    def __exit__(self, *error):
        for process in self.started:
            process.kill()
            process.wait()
        print(self.output)

    @property
    def output(self):
        return self.log.read_text(encoding="utf-8") if self.log.exists() else ""

    @property
    def passwords(self):
        lines = (self.home / "demo-accounts.txt").read_text().splitlines()[1:]
        return dict(line.split() for line in lines)

    def query(self, statement):
        if url := self.env.get("DATABASE_URL"):
            with psycopg.connect(url) as database:
                cursor = database.execute(statement)
                return cursor.fetchall() if cursor.description else []
        with closing(sqlite3.connect(self.home / "lab.sqlite3", timeout=30)) as database, database:
            return database.execute(statement).fetchall()

    def run(self, *arguments):
        command = [sys.executable, "-m", "chromlims", *arguments]
        return subprocess.run(command, env=self.env, capture_output=True, encoding="utf-8", timeout=300)

    def start(self, *arguments):
        with self.log.open("ab") as log:
            command = [sys.executable, "-m", "chromlims", *arguments]
            self.started.append(subprocess.Popen(command, env=self.env, stdout=log, stderr=log))
        return self.started[-1]

    def serve(self):
        """The server's address."""
        before = len(self.output)
        server = self.start("serve", "--port", "0")

        def address():
            assert server.poll() is None, self.output
            return re.search(r"is at (\S+)/ ", self.output[before:])

        return wait_for(address, "the server")[1]
