#!/usr/bin/env python3
"""Install ChromLIMS into .venv, then run its demo or its tests.

python3 run.py demo [--port N] [--no-serve]
python3 run.py test [options of pytest]
python3 run.py install
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def call(*command: object, why: str) -> None:
    if subprocess.call([str(part) for part in command], cwd=ROOT):
        sys.exit(why)


def install(*lists: str) -> None:
    """Does nothing while the pinned lists and the project's place are as they were."""
    if not PYTHON.exists() or not PYTHON.with_name("pip.exe" if os.name == "nt" else "pip").exists():
        call(
            sys.executable, "-m", "venv", VENV, why="Python's venv module is missing (Debian: python3-venv)."
        )
    for name in lists:
        held = b"".join((ROOT / file).read_bytes() for file in (name, "pyproject.toml")) + bytes(ROOT)
        stamp = VENV / f"installed-{hashlib.sha256(held).hexdigest()[:16]}"
        if not stamp.exists():
            print(f"Installing {name} into {VENV}...", flush=True)
            pip = (PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
            call(*pip, "-r", name, "-e", ".", why="The installation failed; pip's message above says why.")
            stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what an older Python runs first
        sys.exit("ChromLIMS needs Python 3.11 or later.")
    action, options = (arguments or [""])[0], arguments[1:]
    if action not in ("demo", "test", "install"):
        sys.exit(__doc__)
    for_tests = ["tests/requirements.txt"] if action == "test" else []
    install("requirements.txt", *for_tests)
    if action == "install":
        return 0
    module = ["chromlims", "demo"] if action == "demo" else ["pytest", "-n", "auto", "--maxprocesses", "4"]
    command = [str(PYTHON), "-m", *module, *options]
    if action == "test":
        os.chdir(ROOT)
    if os.name != "nt":
        os.execv(PYTHON, command)  # so that whatever stops this process stops the server
    try:
        return subprocess.call(command)
    except KeyboardInterrupt:
        return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
