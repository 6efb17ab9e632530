import csv
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from analysis.simulation.chromatograms import to_csv
from chromlims.cli import app
from tests.analysis.bench import trace
from tests.messages import says
from tests.pseudo_locale import pseudo_locale
from wording.languages import using_language

METHOD = """name = "Assay"
[[components]]
name = "Drug"
rt_min = 4
[[suitability]]
measure = "plates"
component = "Drug"
min = "2000"
[[limits]]
quantity = "amount"
component = "Drug"
min = "0.48"
"""
SEQUENCE = "file,type,sample,amount:Drug\ndata/std.csv,standard,,0.5\ndata\\A.CSV,sample,[/b]Проба,\n"
PROCESS = ("process", "sequence.csv", "--method", "method.toml")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").mkdir()
    Path("data/std.csv").write_bytes(to_csv(trace(1000)))
    Path("data/a.csv").write_bytes(to_csv(trace(900, seed=1)))
    Path("method.toml").write_text(METHOD, encoding="utf-8")
    Path("sequence.csv").write_text(SEQUENCE, encoding="utf-8")


def chromlims(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def edit(name, old, new):
    Path(name).write_text(Path(name).read_text(encoding="utf-8").replace(old, new), encoding="utf-8")


def test_convert_is_exact_and_goes_on_after_a_bad_file():
    done = chromlims("convert", "missing.csv", "./data/std.csv")
    rows = list(csv.DictReader(io.StringIO(done.stdout)))
    assert [float(row["signal"]) for row in rows] == trace(1000).signal.tolist()
    assert (rows[0]["file"], rows[0]["unit"]) == ("./data/std.csv", "mAU")
    assert done.exit_code == 2
    assert done.stderr.startswith("missing.csv: ")


def test_options_state_what_a_file_does_not():
    Path("bare.csv").write_text("".join(f"{30 * i};{i},250\n" for i in range(1, 40)))
    done = chromlims("convert", "bare.csv", "--time-unit", "s", "--signal-unit", "pA", "--decimal", "comma")
    assert done.stdout.splitlines()[1].endswith(",pA,0.5,1.25")


def test_analyze_a_folder():
    done = chromlims("analyze", "data", "--json", "--method", "method.toml")
    peaks = [peak for line in done.stdout.splitlines() for peak in json.loads(line)["peaks"]]
    assert [peak["area"] for peak in peaks] == pytest.approx([900, 1000], rel=1e-3)
    assert {peak["component"] for peak in peaks} == {"Drug"}
    assert "Area (mAU·s)" in chromlims("analyze", "data").stdout


def test_a_valid_run_can_hold_a_failing_result():
    done = chromlims(*PROCESS, "--json")
    (row,) = json.loads(done.stdout)["results"]
    assert (done.exit_code, row["reported"], row["verdict"]) == (0, "0.45", "out_of_specification")


def test_failed_suitability_exits_1():
    edit("method.toml", '"2000"', '"20000"')
    done = chromlims(*PROCESS)
    assert done.exit_code == 1
    assert "FAILS" in done.stdout
    assert says(done.stdout, "sequence_is_not_reportable")


@pytest.mark.parametrize(
    ("name", "old", "new", "place", "code"),
    [
        ("method.toml", "rt_min", "rt", "method.toml: components 1, rt: ", "unknown_setting"),
        ("sequence.csv", "0.5", '"1,500"', "(--decimal)", "number_ambiguous"),
        (
            "sequence.csv",
            "amount:Drug",
            "amount:Drgu",
            "sequence.csv: Injection 1, amount:Drgu",
            "sequence_cell_fault",
        ),
        ("sequence.csv", "std.csv", "lost.csv", "data/lost.csv: ", "no_such_file"),
        ("sequence.csv", "data/std.csv", "data", " 2 ", "row_needs_one_injection"),
    ],
)
def test_bad_input_exits_2(name, old, new, place, code):
    edit(name, old, new)
    done = chromlims(*PROCESS, "--json")
    assert done.exit_code == 2
    assert place in done.stderr and says(done.stderr, code)


@pytest.mark.slow
def test_tables_are_utf8_without_markup_and_django_stays_out():
    script = "import sys; sys.modules['django'] = None; from chromlims.cli import main; main()"
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run(
        [sys.executable, "-c", script, *PROCESS], capture_output=True, env=environment, check=True
    )
    assert "[/b]Проба" in done.stdout.decode()
    assert "≥ 0.48 mg/mL" in done.stdout.decode()


def test_json_keeps_english_with_codes_and_tables_follow_the_language():
    edit("method.toml", '"2000"', '"20000"')
    in_english = chromlims(*PROCESS, "--json").stdout
    with using_language(pseudo_locale()):
        assert chromlims(*PROCESS, "--json").stdout == in_english
        tables = chromlims(*PROCESS).stdout + chromlims("analyze", "data").stdout
    assert json.loads(in_english)["messages"]["problems"][0]["code"] == "criterion_failed"
    assert set(re.findall("[A-Za-z]{4,}", tables)) <= {"Drug", "data", "Signal"}  # from the files


def test_version():
    assert chromlims("--version").stdout.startswith("ChromLIMS ")
