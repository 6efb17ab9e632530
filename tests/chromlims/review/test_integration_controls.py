"""The controls of algorithm v2 are kept in a method's file, and shown on its pages and in the report."""

import pytest

from analysis.checks.method import Method
from analysis.method_file import dump_method, load_method
from analysis.simulation.chromatograms import SimulatedPeak
from chromlims.review.report import sequence_report
from tests.builders.assay import METHOD, Assay
from tests.builders.bench import Vial
from tests.chromlims.helpers import pdf_text

SHARES = ("start_height_percent", "end_height_percent", "start_slope_percent", "end_slope_percent")
CONTROLS = {
    "baseline": "horizontal",
    "skim_ratio": 12.5,
    **dict.fromkeys(SHARES, 0.01),
    "events": [
        {"event": "sum_peaks", "start_min": 1.5, "end_min": 3},
        {"event": "baseline_horizontal", "start_min": 4.5, "end_min": 6},
        {"event": "baseline_point", "start_min": 3.1},
        {"event": "drop_line", "start_min": 5.03},
        {"event": "skim_ratio", "start_min": 4, "value": 30},
        *({"event": name, "start_min": 3.2, "end_min": 4.5, "value": 0} for name in SHARES),
    ],
}
IN_WORDS = [
    "Horizontal baseline",
    "Skim ratio",
    "12.5",
    "Sum the peaks",
    "Baseline point",
    "Forced drop line",
]
IN_WORDS += [f"Peak {side} at (% of {what})" for side in ("starts", "ends") for what in ("height", "slope")]
KEY = ["BH sum", "D forced drop line", "H horizontal baseline", "A sum is several peaks"]


@pytest.fixture
def assay(bench):
    return Assay(bench, integration=CONTROLS)


def test_every_control_comes_back_from_the_database_and_from_a_file(assay):
    given = Method.model_validate(METHOD | {"integration": CONTROLS})
    assert assay.version.definition() == given
    assert load_method(dump_method(assay.version.definition())) == given


def test_the_pages_and_the_report_name_the_controls_and_explain_the_peak_types(bench, assay, as_user):
    vials = assay.vials({assay.sample("L-1"): 99.6})
    peaks = [SimulatedPeak(at, area, 0.04) for at, area in ((1.8, 200), (2.5, 300), (4, 2400), (5, 400))]
    vials[-1] = Vial.simulated("isomers", peaks, vials[-1].row, minutes=6, noise=0.01, drift=120)
    run = bench.process(bench.prepare(assay.version, assay.instrument, vials, column=assay.column))
    client, report = as_user(bench.analyst), pdf_text(sequence_report(run))
    method_page = client.get(assay.version.get_absolute_url()).text
    chromatogram = client.get(f"/sequences/runs/{run.pk}/injections/{len(vials)}/").text
    assert [words for words in IN_WORDS if words not in method_page or words not in report] == []
    assert [words for words in KEY if words not in chromatogram or words not in report] == []
