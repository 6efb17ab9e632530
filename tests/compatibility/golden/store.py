"""Stores an algorithm's golden outputs, once, when it is released. All their data is simulated.

    python -m tests.compatibility.golden.store v2

The file holds the raw data and the inputs too, so later changes to the cases do not touch it. v1.json.xz was
made by the engine of release 0.1.0, from a checkout of that release:

    PYTHONPATH=CHECKOUT:. python -P -m tests.compatibility.golden.store v1

With `--add`, from the same checkout, the integrator's cases that the file lacks join those that it has.
"""

import json
import lzma
import sys
from dataclasses import asdict
from pathlib import Path
from typing import get_args

import numpy as np
import scipy

from analysis import ENGINE_VERSION
from analysis.formats import read
from analysis.method.integration import Integration, ManualEdit, TimedEvent
from analysis.peaks import integrate
from analysis.stored.inputs import RunInputs
from tests.compatibility.golden.files import RawFiles
from tests.compatibility.golden.integrations import integrations
from tests.compatibility.golden.sequences import sequences


def integrated(files, case, settings):
    """The integrator's output for a stored case, as plain data."""
    trace, blank = (
        case[name] and read(files.load(case[name]), "trace.csv").traces[0] for name in ("trace", "blank")
    )
    edits = [ManualEdit.model_construct(**edit) for edit in case["manual"]]
    return json.loads(json.dumps(asdict(integrate(trace, settings, edits, blank))))


def _integrations(files, algorithm, without=()):
    stored = {}
    for name, given in integrations(algorithm.get("algorithm", "v1")):
        if name in without:
            continue
        settings = Integration.model_validate(given.get("settings", {}) | algorithm)
        case = {
            "trace": files.add(given["trace"]),
            "blank": files.add(given["blank"]) if "blank" in given else None,
            "settings": settings.model_dump(mode="json"),
            "manual": given.get("manual", []),
        }
        stored[name] = case | {"output": integrated(files, case, settings)}
    return stored


def _sequences(files, algorithm):
    stored, outputs = {}, {}
    for name, given in sequences():
        rows = [row | {"file": f"{n}.csv"} for n, row in enumerate(given["injections"], 1)]
        given |= {"sha256": [files.add(*row.pop("traces")) for row in rows], "injections": rows}
        given["method"]["integration"] = algorithm
        if source := outputs.get(given.pop("calibrated_by", None)):
            given |= {"stored": source.calibrations, "stored_fit": source.gpc and source.gpc.fit}
        inputs = RunInputs.model_validate(given)
        outputs[name] = inputs.compute(files.load)
        stored[name] = {
            "inputs": inputs.model_dump(mode="json"),
            "output": outputs[name].model_dump(mode="json"),
        }
        if not outputs[name].reportable:
            print(f"Not reportable: {name}. {' '.join(outputs[name].problems)}")
    return stored


def _unused_settings(cases):
    """The settings and timed events that no case uses, and that the golden outputs would not hold."""
    defaults = Integration().model_dump(mode="json")
    used = {"algorithm"}
    for settings in (case["settings"] for case in cases.values()):
        used |= {name for name, value in settings.items() if value != defaults[name]}
        used |= {f"event {event['event']}" for event in settings["events"]}
    events = get_args(TimedEvent.model_fields["event"].annotation)
    return sorted({*defaults, *(f"event {event}" for event in events)} - used)


def _setting(name):
    return {"algorithm": name} if "algorithm" in Integration.model_fields else {}  # 0.1.0 names none


def add(name):
    path = Path(__file__).with_name(f"{name}.json.xz")
    golden = json.loads(lzma.decompress(path.read_bytes()))
    if (engine := golden["made_by"]["engine"]) != ENGINE_VERSION:
        sys.exit(f"Nothing was added. Run this from a checkout of the release with engine {engine}.")
    files = RawFiles(golden["files"])
    added = _integrations(files, _setting(name), without=golden["integrations"])
    golden |= {"integrations": golden["integrations"] | added, "files": files}
    path.write_bytes(lzma.compress(json.dumps(golden).encode()))
    print(f"Added {len(added)} cases to {path}")


def store(name):
    path = Path(__file__).with_name(f"{name}.json.xz")
    if path.exists():
        sys.exit(f"{path.name} exists. The outputs of a released algorithm are never stored again.")
    algorithm, files = _setting(name), RawFiles()
    golden = {
        "made_by": {"engine": ENGINE_VERSION, "numpy": np.__version__, "scipy": scipy.__version__},
        "integrations": _integrations(files, algorithm),
        "sequences": _sequences(files, algorithm),
        "files": files,
    }
    if unused := _unused_settings(golden["integrations"]):
        sys.exit(f"Nothing was stored. Add cases to integrations.py for: {', '.join(unused)}.")
    path.write_bytes(lzma.compress(json.dumps(golden).encode()))
    print(f"Stored the golden outputs of {name} in {path}")


if __name__ == "__main__":
    (add if "--add" in sys.argv else store)(sys.argv[1])
