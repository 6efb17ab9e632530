"""The examples in docs/api.md, against a real server."""

import json
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

from chromlims.audit import files
from chromlims.sequences import jobs
from chromlims.sequences.models import Job
from tests.builders.assay import Assay
from tests.builders.bench import Bench
from tests.chromlims.api.program import Program

MANUAL = (Path(__file__).parents[3] / "docs/api.md").read_text(encoding="utf-8")


def examples(language):
    return "\n".join(re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL))


@pytest.mark.slow
def test_the_whole_job(live_server, committing, lab_folder, monkeypatch):
    bench = Bench.open_lab()
    assay = Assay(bench)
    (lab_folder / "exports").mkdir()
    for row in assay.sequence({assay.sample("L-100"): 99.6}).table():
        (lab_folder / "exports" / row.file_name.replace("L-100", "PA-0200")).write_bytes(files.read(row.file))
    monkeypatch.setenv("CHROMLIMS_URL", live_server.url)
    monkeypatch.setenv("CHROMLIMS_TOKEN", Program.of(bench, bench.analyst).secret)
    monkeypatch.setenv("no_proxy", "localhost")
    command, deadline = [sys.executable, "-c", examples("python")], time.monotonic() + 120
    with subprocess.Popen(command, cwd=lab_folder, stdout=subprocess.PIPE, text=True) as script:
        while script.poll() is None and time.monotonic() < deadline:
            for job in Job.objects.all():
                jobs.work(job.pk)
            time.sleep(0.1)
        script.kill()
        assert script.stdout.read().strip() == examples("python").rpartition("# ")[2].strip()


def test_the_error(api, new_sample):
    refused = api.post("/samples", new_sample | {"received_on": "2999-01-01"})
    assert refused.json() == json.loads(examples("json"))
