"""Times a sequence through the pages of `chromlims serve`: `python benchmarks/upload_to_results.py`."""

import html
import os
import re
import statistics
import time
import uuid
from collections.abc import Sequence
from http.cookiejar import CookieJar
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

import simulated_site as site

ROUNDS = 5
POLL = 0.2  # seconds, as in progress.js
STEPS = ("upload, and the table's page", "saving the table", "processing", "the results' page")


class Browser:
    def __init__(self, address: str) -> None:
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
        self.address, self.url, self.page = address, "", ""

    def open(self, request: str | Request) -> str:
        with self.opener.open(request) as answer:
            self.url, self.page = answer.url, answer.read().decode()
        return self.page

    def submit(self, values: dict[str, Any], files: Sequence[tuple[str, bytes]] = ()) -> None:
        """The form of the page that is open, with what its text boxes hold."""
        boxes = re.findall(r'<input type="(?:hidden|text)" name="([^"]+)" value="([^"]*)"', self.page)
        values = {name: html.unescape(value) for name, value in boxes} | values
        parts = [(f'name="{name}"', str(value).encode()) for name, value in values.items()]
        parts += [(f'name="files"; filename="{name}"', data) for name, data in files]
        edge = uuid.uuid4().hex
        body = b"".join(
            f"--{edge}\r\nContent-Disposition: form-data; {head}\r\n\r\n".encode() + data + b"\r\n"
            for head, data in parts
        )
        kind = {"Content-Type": f"multipart/form-data; boundary={edge}"}
        self.open(Request(self.url, body + f"--{edge}--\r\n".encode(), kind))


def one_round(browser: Browser, assay: Any, seed: int) -> list[float]:
    """Seconds for each of STEPS."""
    files = site.raw_files(seed)
    browser.open(f"{browser.address}/sequences/new/")
    marks = [time.perf_counter()]
    browser.submit({"method_version": assay.version.pk, "instrument": assay.instrument.pk}, files)
    marks.append(time.perf_counter())
    typed = {"action": "process"}
    for row, kind in re.findall(r'name="(row\d+)-type".*?value="(\w+)" selected', browser.page, re.DOTALL):
        lot = {"standard_lot": assay.lot.lot} if kind == "standard" else {}
        typed |= {f"{row}-{name}": text for name, text in (site.cells(kind) | lot | {"type": kind}).items()}
    browser.submit(typed)
    marks.append(time.perf_counter())
    sequence = browser.url
    assert not sequence.endswith("/table/"), "The table was refused."
    while '"finished": true' not in browser.open(f"{sequence}progress/"):
        time.sleep(POLL)
    marks.append(time.perf_counter())
    assert browser.open(sequence).count("Conforms") >= len(site.LOTS)
    return [end - start for start, end in pairwise([*marks, time.perf_counter()])]


def main() -> None:
    with site.lab() as assay:
        log = Path(os.environ["CHROMLIMS_HOME"], "server.log")
        with site.running(*site.chromlims("serve", "--port", "0"), log=log):
            browser = Browser(
                site.wait_for(lambda: re.search(r"is at (\S+)/ ", log.read_text()), "the server")[1]
            )
            browser.open(f"{browser.address}/sign-in/")
            browser.submit({"username": "analyst", "password": assay.bench.passwords["analyst"]})
            rounds = [one_round(browser, assay, seed) for seed in range(ROUNDS)]
    print(f"{site.ABOUT}. SQLite and the embedded worker, on {os.cpu_count()} cores.")
    print(f"Medians of {ROUNDS} sequences:")
    for step, seconds in zip(STEPS, zip(*rounds, strict=True), strict=True):
        print(f"  {step:<32}{statistics.median(seconds):6.2f} s")
    totals = [sum(seconds) for seconds in rounds]
    print(f"  {'from upload to results':<32}{statistics.median(totals):6.2f} s")
    print("Each, the first on a server just started:", ", ".join(f"{total:.2f} s" for total in totals))


if __name__ == "__main__":
    main()
