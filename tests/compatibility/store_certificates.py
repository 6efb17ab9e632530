"""This script stores certificates that release 0.1.0 issued on simulated data. Only that release may run it.

In a checkout of that release, run `PYTHONPATH=. python PATH/TO/store_certificates.py`.
The lab's keys and passwords are for these tests alone.
"""

import json
import shutil
import tempfile
from pathlib import Path

from analysis import ENGINE_VERSION
from tests.lab_process import LabProcess

# Lot G-1 holds the impurity at three times its limit, on a steep and wavy gradient. Lot G-2, in the same
# sequence, holds half the limit on a level baseline.
FALSE_PASS = """
import json
from dataclasses import replace
import numpy as np
from django.conf import settings
from django.core.management import call_command
from analysis.simulate import SimulatedPeak, chromatogram, to_csv
from chromlims.accounts.services import change_policy
from chromlims.demo.bench import Bench, Vial, in_days
from chromlims.lab.models import Instrument, StandardLot
from chromlims.lab.services.registers import register
from chromlims.samples.models import Product
from chromlims.samples.services.specifications import TestRow
from chromlims.sequences.services import Row

def vial(name, amount, row, seed, gradient=False):
    peaks = [SimulatedPeak(11.5, 600 * amount, 0.035)]
    if row.type == "sample":
        peaks.append(SimulatedPeak(9, 150, 0.035))
    trace = chromatogram(peaks, minutes=18, rate_hz=2.5, noise=0.004, seed=seed)
    if gradient:
        ramp = np.interp(trace.time_min, [5, 5.2, 15, 16.5], [0, 60, 340, 0])
        ramp = np.convolve(ramp, np.ones(15) / 15, "same")
        waves = 0.15 * np.sin(2 * np.pi * trace.time_min / 0.7) * np.clip((ramp - 50) / 30, 0, 1)
        trace = replace(trace, signal=trace.signal + ramp + waves)
    return Vial(f"simulated-{name}.csv", to_csv(trace), row)

call_command("migrate", verbosity=0)
bench = Bench.open_lab("Compatibility Test Laboratory", demo=True)
change_policy(bench.administrator, "This lab is opened years from now.", expiry_days=0)
instrument = register(bench.analyst, Instrument(name="HPLC-01", calibration_due=in_days(200)))
lot = register(bench.analyst, StandardLot(substance="Impurity A", lot="RS-1"))
component = {"name": "Impurity A", "rt_min": 11.5, "window_min": 0.1}
version = bench.method({"name": "Impurity A by gradient", "components": [component]})
test = TestRow("Impurity A", version.method, "amount", "Impurity A", max="0.10")
product = bench.product(Product(name="Simulated substance"), [test])
impure, sound = bench.sample(product, "G-1"), bench.sample(product, "G-2")
vials = [
    vial("standard", 0.1, Row("standard", lots=(lot,), cells={"amount:Impurity A": "0.1"}), seed=1),
    vial("G-1", 0.3, Row("sample", impure), seed=2, gradient=True),
    vial("G-2", 0.05, Row("sample", sound), seed=3),
]
bench.release(bench.prepare(version, instrument, vials))
stated = [bench.issue(sample).statement["tests"][0] for sample in (impure, sound)]
assert (stated[0]["result"], stated[0]["conforms"]) == ("not detected", True), stated
(settings.LAB_HOME / "passwords.json").write_text(json.dumps(bench.passwords))
"""


def run(lab, *arguments):
    done = lab.run(*map(str, arguments))
    assert done.returncode == 0, done.stderr


def store_bundles(lab, archive):
    out = lab.home.with_name(archive.name)
    run(lab, "export", out)
    for other in (*out.glob("*.pdf"), out / "certificates.csv"):
        other.unlink()
    shutil.make_archive(archive, "xztar", out)


def store(folder):
    assert ENGINE_VERSION == "4", "Run this with release 0.1.0."
    folder.mkdir()
    with tempfile.TemporaryDirectory() as scratch:
        lab = LabProcess(Path(scratch, "false-pass"))
        run(lab, "manage", "shell", "-c", FALSE_PASS)
        passwords = json.loads((lab.home / "passwords.json").read_text())
        (lab.home / "passwords.json").unlink()
        (folder / "false-pass-passwords.json").write_text(json.dumps(passwords, indent=1) + "\n")
        lab.query("PRAGMA wal_checkpoint(TRUNCATE)")
        shutil.make_archive(folder / "false-pass-lab", "xztar", lab.home)
        store_bundles(lab, folder / "false-pass-bundles")
        demo = LabProcess(Path(scratch, "demo"))
        run(demo, "demo", "--no-serve")
        store_bundles(demo, folder / "demo-bundles")


if __name__ == "__main__":
    store(Path(__file__).with_name("0.1.0-certificates"))
