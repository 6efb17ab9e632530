"""After any series of steps, every view gives the same answer to "which result stands for this test?"

The steps are drawn from a seed. The test keeps its own account of which data are spoiled and which failures
stand, so the views must also agree with something that the product did not compute.
"""

import csv
import io
import random
from dataclasses import replace

import pytest
from django.db import transaction

from chromlims.api.services import tokens
from chromlims.certificates.assessment import Assessment
from chromlims.errors import Forbidden, Refused
from chromlims.pages.blocks import sample as sample_blocks
from chromlims.pages.blocks.queues import queues
from chromlims.review import services as review
from chromlims.review.blocks import STATUS_BADGES
from chromlims.review.models import CHECKLIST, Investigation
from chromlims.review.services import investigations, reopening
from chromlims.samples.models import Sample
from chromlims.samples.services import void_sample
from chromlims.sequences.models import EDITABLE, Result, Sequence, State
from chromlims.sequences.services import Row, save_table, void_sequence
from tests.builders.assay import DRUG

SEEDS, STEPS = (1, 2), 22
FAILED = "out_of_specification"


class Lab:
    """This lab has two samples of one lot and a third of another. Each public method is a step."""

    def __init__(self, bench, assay, seed):
        self.bench, self.assay, self.random = bench, assay, random.Random(seed)
        self.samples = [assay.sample(lot) for lot in ("A-1", "A-1", "B-1")]
        self.spoiled_files, self.upheld_lots = set(), set()

    def possible_steps(self):
        """Return each step that the state allows, with its record, as often as it should be drawn."""
        sequences = list(Sequence.objects.order_by("pk"))
        samples = [sample for sample in self.samples if sample.fresh().is_open]
        by_state = {
            EDITABLE: [self.approve] * 5
            + [self.correct, self.rename, self.exclude] * 2
            + [self.give_back, self.void],
            (State.APPROVED,): [self.reopen],
        }
        steps = [
            (step, s)
            for s in sequences
            for states, some in by_state.items()
            if s.state in states
            for step in some
        ]
        steps += [(self.conclude, found) for found in Investigation.objects.filter(outcome="")] * 5
        steps += [
            (self.certify, sample) for sample in samples if not Assessment(sample.fresh()).obstacles
        ] * 2
        if samples and sum(s.state in EDITABLE for s in sequences) < 2:
            steps += [(self.test, samples)] * 4
        return steps + [(self.void_sample, s) for s in samples if s == self.samples[0] and len(sequences) > 2]

    def test(self, samples):
        chosen = self.random.sample(samples, min(len(samples), self.random.choice((1, 2))))
        self.bench.process(
            self.assay.sequence({s: self.random.choice((96.8, 99.6)) + s.pk % 3 / 100 for s in chosen})
        )

    def _change(self, sequence, rows, **changes):
        save_table(self.bench.analyst, sequence, {r.pk: replace(Row.of(r), **changes) for r in rows}, "Seen.")
        self.bench.process(sequence, "Seen.")

    def _rows_of_a_sample(self, sequence):
        rows = [row for row in sequence.table() if row.sample]
        sample = self.random.choice(rows).sample
        return [row for row in rows if row.sample == sample]

    def correct(self, sequence):
        standards = [row for row in sequence.table() if row.type == "standard"]
        amount = (
            "0.255" if standards[0].cells[f"amount:{DRUG}"] == "0.25" else "0.25"
        )  # 96.8 % becomes 98.7 %
        self._change(sequence, standards, cells={f"amount:{DRUG}": amount})

    def rename(self, sequence):
        other = self.random.choice([s for s in self.samples if s not in sequence.samples()])
        self._change(sequence, self._rows_of_a_sample(sequence), sample=other)

    def exclude(self, sequence):
        self._change(sequence, self._rows_of_a_sample(sequence), excluded="The wrong vial.")

    def approve(self, sequence):
        self.bench.submit(sequence.latest_run)
        self.bench.approve(sequence.latest_run)

    def _signature(self, content):
        return self.bench.credentials(self.bench.supervisor, content)

    def give_back(self, sequence):
        self.bench.submit(run := sequence.latest_run)
        review.return_to_analyst(
            self.bench.supervisor, sequence, "Look again.", self._signature(run.content())
        )

    def reopen(self, sequence):
        signature = self._signature(sequence.latest_run.content())
        reopening.reopen(self.bench.supervisor, sequence, "A doubt.", signature)

    def void(self, sequence):
        void_sequence(self.bench.supervisor, sequence, "Odd.")

    def void_sample(self, sample):
        void_sample(self.bench.supervisor, sample, "Registered twice.")

    def conclude(self, found):
        remedy = self.random.choice(("spoiled", "spoiled", "standards", "identity", ""))
        investigations.record_lab_check(self.bench.analyst, found, dict.fromkeys(CHECKLIST, "no"), "A fault.")
        signature = self._signature(investigations.page_digest(found))
        outcome = "invalidated" if remedy else "confirmed"
        investigations.conclude(self.bench.supervisor, found, outcome, "Seen.", signature, "A fault.", remedy)
        if remedy == "spoiled":
            self.spoiled_files |= files_of(found.results[0])
        elif not remedy:
            self.upheld_lots.add(found.test.sample.lot)

    def certify(self, sample):
        try:
            self.bench.issue(sample)
        except Refused as refusal:
            pytest.fail(f"{sample} was offered, and then refused: {refusal}")


def files_of(result):
    inputs, sample = result.run.inputs, result.test.sample.number
    rows = zip(inputs.injections, inputs.sha256, strict=True)
    return {sha256 for row, sha256 in rows if row.sample == sample and not row.excluded}


def figures(results):
    """Return what the results say, once for each sequence."""
    return {(result.run.sequence_id, result.reported, result.verdict) for result in results}


def check_agreement(lab, client, secret):
    results = Result.objects.select_related("run", "test__sample").in_bulk()
    answer = client.get("/api/v1/results?limit=200", headers={"Authorization": f"Bearer {secret}"}).json()
    status = {results[item["id"]]: item["standing"] for item in answer["items"]}
    final = [results[item["id"]] for item in answer["items"] if item["final"]]
    listed = csv.DictReader(io.StringIO(client.get("/results/?export=csv").content.decode("utf-8-sig")))
    assert {(row["Sample"], row["Run"]): row["Status"] for row in listed} == {
        (str(r.test.sample), str(r.run)): STATUS_BADGES[status[r]].text for r in results.values()
    }
    assert not [r for r in final if r.verdict != FAILED and files_of(r) & lab.spoiled_files]

    def queued(user, title):
        section = next(s for s in queues(user) if s.title.startswith(title))
        return {row[0].text for row in getattr(section.blocks[0], "rows", ())}

    to_issue, to_test = (
        queued(lab.bench.supervisor, "Certificates to issue"),
        queued(lab.bench.analyst, "Samples to test"),
    )
    for sample in Sample.objects.all():
        assessment, own = Assessment(sample), [r for r in status if r.test.sample == sample]
        standing = [r for r in own if status[r] in ("approved", "upheld", "under_investigation")]
        assert figures(assessment.reported) == figures(standing)
        assert (sample.number in to_issue) == (not assessment.obstacles)
        awaited = standing or [r for r in own if status[r] == "unapproved" and r.verdict != "not_evaluated"]
        assert (sample.number in to_test) == (sample.is_open and not awaited)
        shown = {row[5].text: row[6] for row in sample_blocks.tests_table(assessment).rows if row[5]}
        assert {str(r.run) for r in assessment.reported} <= shown.keys()
        for result in (r for r in own if str(r.run) in shown and status[r] != "unapproved"):
            assert shown[str(result.run)] == STATUS_BADGES[status[result]]
        if not assessment.obstacles:
            assert set(assessment.reported) <= set(final)
            assert assessment.conforms == (sample.lot not in lab.upheld_lots)
        for certificate in sample.certificates.filter(withdrawal=None):
            assert {results[pk] for pk in certificate.statement["results"]} >= set(assessment.reported)
            assert figures(results[pk] for pk in certificate.statement["results"]) <= figures(
                r for r in status if status[r] in ("approved", "upheld", "under_investigation")
            )
            assert certificate.conforms == (sample.lot not in lab.upheld_lots)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_page_queues_list_api_and_certificate_agree(bench, assay, as_user, seed):
    lab, client, taken = Lab(bench, assay, seed), as_user(bench.auditor), []
    secret = tokens.create_token(bench.analyst, "Agreement", 1, bench.passwords["analyst"])[1]
    for _ in range(STEPS):
        step, record = lab.random.choice(lab.possible_steps())
        try:
            with transaction.atomic():
                step(record)
        except (Refused, Forbidden):
            continue
        taken.append(step.__name__)
        print(step.__name__, record)  # pytest shows the series when a check fails
        check_agreement(lab, client, secret)
    assert {"conclude", "approve"} <= set(taken)
