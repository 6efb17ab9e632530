"""This module gives the demo's reviewer exceptions, typed results and an amended certificate."""

# Not translated: these texts are what the simulated lab's people typed.

from dataclasses import replace

from analysis.method.integration import ManualEdit
from chromlims.certificates.services import withdraw
from chromlims.ops.demo.assay import Assay
from chromlims.ops.demo.bench import Bench, in_days
from chromlims.samples.models import Product, Sample
from chromlims.samples.services import correct_sample
from chromlims.samples.services.specifications import ManualTestRow
from chromlims.sequences import services
from chromlims.sequences.models import Run
from chromlims.sequences.services import worksheets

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


def seed(bench: Bench, assay: Assay) -> None:
    sequence = assay.sequence(
        {assay.sample("PA-0111"): 99.7}, "Several exceptions", standards=(1, 1.002, 1.07, 0.998, 1.001, 0.999)
    )
    services.change_setup(bench.analyst, sequence, "From the run sheet.", sequence.name, planned=10)
    bench.process(sequence)
    table = sequence.table()
    corrected = {
        table[3].pk: replace(services.Row.of(table[3]), excluded="An air bubble in the syringe."),
        table[-1].pk: replace(services.Row.of(table[-1]), cells=table[-1].cells | {"weight_mg": "24.78"}),
    }
    services.save_table(bench.analyst, sequence, corrected, "Checked against the balance printout.")
    edit = ManualEdit(action="move", at_min=4.0, start_min=3.84, end_min=4.22)
    bench.submit(
        bench.finish(
            services.integrate_manually(bench.analyst, table[-2], [edit], "The tail looked too long.")
        )
    )

    product = bench.product(Product(name="Mannitol", grade="Powder", code="M-300"), TYPED_TESTS)
    bench.submit(type_in(bench, bench.sample(product, "MA-0501"), "0.21", "0.24"))
    _amended(bench, bench.sample(product, "MA-0502"))


def _amended(bench: Bench, sample: Sample) -> None:
    run = type_in(bench, sample, "0.18")
    bench.submit(run)
    bench.approve(run)
    first, why = bench.issue(sample), "The customer was left out."
    withdraw(bench.supervisor, first, why, bench.credentials(bench.supervisor, first.digest()))
    correct_sample(bench.analyst, sample, why, customer="Simulated customer")
    bench.issue(sample)
