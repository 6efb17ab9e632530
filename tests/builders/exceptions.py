"""This builds the unusual records of the lab that each release stores for later releases to open."""

from dataclasses import replace

from analysis.method.integration import ManualEdit
from chromlims.audit import trail
from chromlims.certificates.services import withdraw
from chromlims.review.exception_checks import find_exceptions
from chromlims.review.models import Answer
from chromlims.samples.models import Product, Sample
from chromlims.samples.services import correct_sample
from chromlims.sequences import services
from chromlims.sequences.models import Run
from tests.builders.assay import Assay
from tests.builders.bench import Bench
from tests.builders.manual_results import TYPED_TESTS, type_in
from wording.older.exceptions import older_key


def add_exceptions(bench: Bench, assay: Assay) -> None:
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
    _amend_certificate(bench, bench.sample(product, "MA-0502"))


def answer_as_release_0_1_0(bench: Bench, run: Run) -> None:
    """Each exception gets an answer that holds the hash of its older sentence, and no code or facts."""
    for item in find_exceptions(run.fresh(), plots=False):
        key, by = older_key(item.code, item.facts), bench.supervisor
        answer = Answer(run=run, exception=key, kind="Older", words="Older words.", text="Accepted.", by=by)
        trail.create(by, "exception.answered", answer)


def _amend_certificate(bench: Bench, sample: Sample) -> None:
    run = type_in(bench, sample, "0.18")
    bench.submit(run)
    bench.approve(run)
    first, why = bench.issue(sample), "The customer was left out."
    withdraw(bench.supervisor, first, why, bench.credentials(bench.supervisor, first.digest()))
    correct_sample(bench.analyst, sample, why, customer="Simulated customer")
    bench.issue(sample)
