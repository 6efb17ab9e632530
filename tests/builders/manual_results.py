"""This builds results that are typed by hand."""

from dataclasses import replace

from chromlims.samples.models import Sample
from chromlims.samples.services.specifications import ManualTestRow
from chromlims.sequences.models import Run
from chromlims.sequences.services import worksheets
from tests.builders.bench import Bench, in_days

TYPED_TESTS = (
    ManualTestRow("Appearance", "Visual, SOP-12 v3", requirement="White crystalline powder"),
    ManualTestRow("Water", "Karl Fischer, SOP-31 v2", "%", max="0.5"),
)


def type_in(bench: Bench, sample: Sample, *water: str) -> Run:
    appearance, moisture = sample.tests.filter(test__method=None)
    entry = worksheets.ManualEntry("Simulated notebook, page 1", in_days(0))
    typed = {
        appearance: replace(entry, observation="White powder", complies=True),
        moisture: replace(entry, values=water),
    }
    return worksheets.enter_results(bench.analyst, sample, typed)
