import pytest

from tests.chromlims.api.program import Program


@pytest.fixture
def api(bench):
    """With the analyst's token."""
    return Program.of(bench, bench.analyst)


@pytest.fixture
def new_sample(assay):
    return {"product": assay.product.pk, "lot": "L-7", "received_on": "2024-03-01"}
