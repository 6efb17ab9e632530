"""This package makes the demo lab, by putting simulated chromatograms through the real services."""

from django.utils import timezone

from chromlims.ops.demo import (
    arrivals,
    assay,
    dextran,
    flow_study,
    history,
    impurities,
    review_cases,
    solvents,
)
from chromlims.ops.demo.bench import Bench


def seed() -> dict[str, str]:
    """Fill an empty database, and return each account's password."""
    bench = Bench.open_lab("ChromLIMS Demonstration Laboratory", demo=True)
    with timezone.override(bench.lab.zone):
        hplc = assay.seed(bench)
        impurities.seed(bench, hplc)
        flow_study.seed(bench, hplc)
        solvents.seed(bench)
        dextran.seed(bench)
        review_cases.seed(bench, hplc)
        history.seed(bench, hplc)
        arrivals.seed(bench, hplc)
        assay.propose_change(bench, hplc)
    return bench.passwords
