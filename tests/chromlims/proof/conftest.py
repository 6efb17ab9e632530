import pytest

from analysis.method.integration import ManualEdit
from chromlims.certificates.bundles import build_bundle
from chromlims.sequences.services import integrate_manually


@pytest.fixture
def certificate(bench, sample, run):
    """Of a second run, with a peak integrated by hand."""
    edit = ManualEdit(action="move", at_min=4.0, start_min=3.85, end_min=4.2)
    second = bench.finish(integrate_manually(bench.analyst, run.sequence.table()[-1], [edit], "A long tail."))
    bench.submit(second)
    bench.approve(second)
    return bench.issue(sample)


@pytest.fixture
def zipped(certificate):
    return build_bundle(certificate)
