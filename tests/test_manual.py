"""The manual against the product: its commands run, and what it names exists."""

import ast
import inspect
import pkgutil
import re
import shlex
import subprocess
import sys
from pathlib import Path

import typer
from django.urls import resolve

from analysis.simulation.chromatograms import SimulatedPeak, chromatogram, to_csv
from chromlims.cli import app

ROOT = Path(__file__).parents[1]
PAGES = {
    p: p.read_text(encoding="utf-8")
    for p in (ROOT / "README.md", ROOT / "deploy/README.md", *ROOT.glob("docs/*.md"))
}
INTERFACE = PAGES[ROOT / "docs/interface.md"]
OPTIONS = {
    name: {flag for parameter in command.params for flag in parameter.opts if flag.startswith("--")}
    for name, command in typer.main.get_command(app).commands.items()
}


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", PAGES[ROOT / "docs" / page], re.DOTALL)[1]


def test_the_examples_run(demo_lab, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("method.toml").write_text(example("method-files.md", "toml"), encoding="utf-8")
    Path("sequence.csv").write_text(table := example("method-files.md", "csv"), encoding="utf-8")
    for n, (name, kind, weight) in enumerate(re.findall(r"(\S+\.cdf),(\w+),.*,(.*),.*", table)):
        mg_ml = 0.5 * 0.998 if kind == "standard" else float(weight) / 100 * 0.995
        peaks = [SimulatedPeak(3.52, 50, 0.04), SimulatedPeak(4, 2000 * mg_ml, 0.04)]
        Path(name).write_bytes(to_csv(chromatogram(peaks, minutes=6, noise=0.002, seed=n)))  # read by content
    for line in example("interface.md", "sh").splitlines():
        done = demo_lab.run(*shlex.split(line)[1:])
        assert done.returncode == 0, (line, done.stdout, done.stderr)
    printed = subprocess.check_output([sys.executable, "-c", example("interface.md", "python")], text=True)
    assert "Lot 7 content_percent 99.5 conforms" in printed


def test_the_public_commands_and_options_are_those_that_exist():
    rows = re.findall(r"^\| `([a-z-]+)[ `].*?\|(.*?)\|", INTERFACE.split("\n### ")[0], re.MULTILINE)
    assert {name: set(re.findall(r"--[a-z-]+", options)) for name, options in rows} == OPTIONS


def test_so_is_every_command_that_any_page_gives():
    for path, text in PAGES.items():
        for name, rest in re.findall(
            r"(?:^|`|bin/|=\S+ )chromlims (?!trail 1:)([a-z][a-z-]*)([^`#\n]*)", text, re.MULTILINE
        ):
            assert name in OPTIONS, (path.name, name)
            assert name == "manage" or set(re.findall(r"--[a-z-]+", rest)) <= OPTIONS[name], (path.name, rest)


def test_the_public_names_routes_and_settings_exist():
    for name, arguments in re.findall(r"^\| `(analysis[\w.]+)(?:\((.*?)\))?`", INTERFACE, re.MULTILINE):
        found = pkgutil.resolve_name(name)
        if arguments:
            inspect.signature(found).bind(**dict.fromkeys(arguments.split(", ")))
    for route in re.findall(r"`(/(?!api|health)\S+/)`", INTERFACE):
        resolve(route.replace("ID", "1"))
    read = set(
        re.findall(
            r'(?:env\.\w+|_seconds)\("(\w+)"', (ROOT / "chromlims/settings.py").read_text(encoding="utf-8")
        )
    )
    assert read | {"CHROMLIMS_HOME"} == set(
        re.findall(r"`(CHROMLIMS_\w+|\w+_URL)`", PAGES[ROOT / "docs/operations.md"])
    )


def test_the_code_marks_as_public_the_listed_names_and_no_others():
    marked = set()
    for path in (
        p for package in ("analysis", "reports", "chromlims") for p in (ROOT / package).rglob("*.py")
    ):
        if listed := re.search(
            r"^__all__[^=]* = (\[.*?\])", path.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
        ):
            module = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            marked |= {f"{module}.{name}" for name in ast.literal_eval(listed[1])}
    assert marked == set(re.findall(r"^\| `(analysis[\w.]+)", INTERFACE, re.MULTILINE))


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    for path, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (path.parent / file).resolve() if file else path
            assert target.exists(), (path.name, file)
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.MULTILINE)
            anchors = {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}
            assert not anchor or anchor in anchors, (path.name, file, anchor)
        assert path.parent == ROOT or f"({path.relative_to(ROOT).as_posix()})" in PAGES[ROOT / "README.md"]
