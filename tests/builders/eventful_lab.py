"""This lab has every technique, and most of what can go wrong on the way to a certificate."""

from dataclasses import replace

from django.utils import timezone

from analysis.formats.sources import Source
from analysis.gpc.simulate import Polymer
from chromlims.api.services import tokens
from chromlims.audit_review import services as audit_review
from chromlims.inbox import services as inbox
from chromlims.lab.services import registers
from chromlims.recheck.services import run_recheck
from chromlims.review import services as review
from chromlims.sequences import services as sequences
from tests.builders.assay import Assay
from tests.builders.bench import Bench, in_days
from tests.builders.dextran import Dextran
from tests.builders.exceptions import add_exceptions
from tests.builders.impurities import K_RRT, Impurities
from tests.builders.solvents import Solvents
from tests.chromlims.helpers import check_lab, plan_retests
from tests.held_back import held_back_run


def build_eventful_lab() -> Bench:
    bench = Bench.open_lab()
    assay = Assay(bench)
    _certify_with_warnings(bench, assay)
    _certify_each_technique(bench, assay)
    bench.release(assay.sequence({assay.sample("L-200"): 90}))
    check_lab(bench)
    plan_retests(bench, 2)
    bench.process(assay.sequence({assay.sample("L-300"): 100}, neighbour_min=3.79))
    held_back_run(bench, assay.instrument)
    add_exceptions(bench, assay)
    source = Source("waiting.csv", assay.vials({})[0].data)
    inbox.record_arrival(assay.instrument, source, inbox.read_file_details(source), timezone.now())
    tokens.create_token(bench.analyst, "LIMS link", 30, bench.passwords["analyst"])
    run_recheck(lambda under_way: None)
    span = audit_review.unreviewed_span()
    audit_review.sign_off(bench.auditor, span.last, "None.", bench.credentials(bench.auditor, span.content()))
    return bench


def _certify_with_warnings(bench: Bench, assay: Assay) -> None:
    """Two samples share a sequence. One warning is about a standard, and one about the first sample alone."""
    first, second = assay.sample("L-100"), assay.sample("L-101")
    vials = assay.vials({first: 99.6, second: 100.3}, standards=(1, 1.07, 1.002, 0.998, 1.001, 0.999, 1.003))
    own = assay.vials({first: 50})[-1]
    vials.append(replace(own, row=replace(own.row, excluded="The vial was cracked.")))
    vials[2] = replace(vials[2], row=replace(vials[2].row, excluded="An air bubble in the syringe."))
    registers.correct(bench.analyst, assay.instrument, "Misread.", calibration_due=in_days(-1))
    sequence = bench.prepare(assay.version, assay.instrument, vials, column=assay.column)
    registers.correct(bench.analyst, assay.instrument, "Calibrated.", calibration_due=in_days(300))
    sequences.change_setup(bench.analyst, sequence, "From the run sheet.", sequence.name, planned=20)
    run = bench.process(sequence)
    bench.submit(run)
    review.return_to_analyst(
        bench.supervisor, sequence, "Look again.", bench.credentials(bench.supervisor, run.content())
    )
    bench.submit(run)
    bench.approve(run)
    bench.issue(first)
    bench.issue(second)


def _certify_each_technique(bench: Bench, assay: Assay) -> None:
    impurities, solvents, dextran = Impurities(bench, assay), Solvents(bench), Dextran(bench)
    impure, wet, polymer = (bench.sample(kind.product, "T-1") for kind in (impurities, solvents, dextran))
    bench.release(impurities.sequence(impure, {K_RRT: 0.12, 0.8: 0.08, 1.25: 0.03}))
    bench.release(solvents.sequence(wet, {"Ethanol": 0.31, "Ethyl acetate": 0.12}))
    bench.release(dextran.sequence({polymer: Polymer(40_200, 1.5)}))
    for sample in (impure, wet, polymer):
        bench.issue(sample)
