"""Stores this release's small lab, of simulated data: `python -m tests.compatibility.store`.

Its keys and passwords are for these tests alone.
"""

import json
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path

from analysis.method.integration import NEWEST_ALGORITHM
from tests.lab_process import LabProcess

SEED = """
import json
from django.conf import settings
from django.core.management import call_command
from analysis.method_file import dump_method
from chromlims.accounts.services import change_policy
from tests.builders.exceptions import add_exceptions
from tests.builders.assay import Assay
from tests.builders.bench import Bench
call_command("migrate", verbosity=0)
bench = Bench.open_lab("Compatibility Test Laboratory", demo=True)
change_policy(bench.administrator, "This lab is opened years from now.", expiry_days=0)
assay = Assay(bench)
first, second = assay.sample("C-1"), assay.sample("C-2")
bench.release(assay.sequence({first: 99.6, second: 100.3}))
bench.issue(first)
bench.submit(bench.process(assay.sequence({assay.sample("C-3"): 96.8})))
add_exceptions(bench, assay)
(settings.LAB_HOME / "method.toml").write_bytes(dump_method(assay.version.definition()))
(settings.LAB_HOME / "passwords.json").write_text(json.dumps(bench.passwords))
"""


def store(folder):
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        lab, out = LabProcess(Path(scratch, "lab")), Path(scratch, "out")

        def run(*arguments):
            done = lab.run(*map(str, arguments))
            assert done.returncode == 0, done.stderr

        run("manage", "shell", "-c", SEED)
        run("rotate-key")
        passwords = json.loads((lab.home / "passwords.json").read_text())
        shutil.move(lab.home / "method.toml", folder)
        (lab.home / "passwords.json").unlink()
        lab.query("PRAGMA wal_checkpoint(TRUNCATE)")
        counts = {table: lab.query(f"SELECT count(*) FROM {table}")[0][0] for table in TABLES}
        shutil.make_archive(folder / "home", "xztar", lab.home)
        run("backup", folder / "backup.tar.gz")
        run("export", out)
        shutil.copy(min(out.glob("*.zip")), folder / "bundle.zip")
        ((signer,),) = lab.query("SELECT fingerprint FROM lab_signingkey")
    expected = {"passwords": passwords, "signer": signer, "rows": counts, "algorithm": NEWEST_ALGORITHM}
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")


TABLES = ("accounts_signature", "audit_storedfile", "sequences_injection", "sequences_result")

if __name__ == "__main__":
    store(Path(__file__).with_name(version("chromlims")))
