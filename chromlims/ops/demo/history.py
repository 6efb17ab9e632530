"""This module gives the demo's control charts a column that wears out and a lot that is out of trend."""

# Not translated: these texts are what the simulated lab's people typed.

from chromlims.lab.models import Column, StandardLot
from chromlims.lab.services.registers import register
from chromlims.ops.demo.assay import DRUG, Assay
from chromlims.ops.demo.bench import Bench, in_days
from chromlims.samples.models import Product
from chromlims.samples.services import correct_sample
from chromlims.samples.services.specifications import TestRow

CONTENTS = (100.1, 99.9, 100.2, 100.0, 99.8, 100.1, 100.0, 99.9, 98.6)
_BROADENING = (1.0, 1.05, 1.13, 1.17, 1.27, 1.32, 1.42, 1.47, 1.58)


def seed(bench: Bench, assay: Assay) -> None:
    column = register(bench.analyst, Column(name="C18-002", phase="Simulated C18, 5 µm", length_mm="150"))
    register(bench.analyst, StandardLot(substance="Impurity K", lot="RS-1877", expires_on=in_days(20)))
    test = TestRow("Assay", assay.version.method, "content_percent", DRUG, "98.0", "102.0")
    product = bench.product(Product(name=DRUG, grade="Granular", code="P-120"), [test])
    for n, (content, broadening) in enumerate(zip(CONTENTS, _BROADENING, strict=True), 1):
        sample = bench.sample(product, f"PG-06{n:02}")
        vials = assay.vials({sample: content}, broadening=broadening)
        sequence = bench.prepare(assay.version, assay.instrument, vials, column=column, name="Routine assay")
        if n < len(CONTENTS):
            bench.release(sequence)
            bench.issue(sample)
        else:
            correct_sample(bench.analyst, sample, "Brought forward.", due_on=in_days(-1))
            bench.process(sequence)
