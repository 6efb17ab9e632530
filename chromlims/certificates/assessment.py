"""This module works out what a sample's certificate would say, and what prevents its issue."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from django.db.models import Q

from chromlims.accounts import signing
from chromlims.accounts.models import Signature
from chromlims.certificates.amendment import describe_amendment
from chromlims.certificates.masking import SampleMask
from chromlims.certificates.models import Certificate
from chromlims.certificates.plausibility import TestRecords
from chromlims.certificates.statement import FORMAT, Statement
from chromlims.certificates.statement import statement_digest as statement_digest
from chromlims.lab.models import Laboratory
from chromlims.review.link_blocks import link_message, links_of_run
from chromlims.review.models import Investigation, Outcome, Relation
from chromlims.review.result_data import ResultData
from chromlims.review.result_status import open_investigations_of, results_by_test, standing_results
from chromlims.review.services.following import InvestigatedData
from chromlims.samples.lots import samples_of_the_lot
from chromlims.samples.models import RequestedTest, Sample, SampleState
from chromlims.sequences.blocks.results import verdict_badge
from chromlims.sequences.models import (
    ENDED,
    OUT_OF_SPECIFICATION,
    Result,
    Run,
    Sequence,
    State,
)
from chromlims.sequences.run_sources import RunSources
from chromlims.web.formatting import NO_VALUE, format_date, with_unit
from reports.certificate_content import TestLine
from wording import Message, coded, gettext, joined, lowered

# An investigation's outcome inside a sentence.
OUTCOME_WORDS: dict[str, Message] = {
    "": gettext("open"),
    Outcome.INVALIDATED: gettext("invalidated"),
    Outcome.CONFIRMED: gettext("confirmed"),
    Outcome.INCONCLUSIVE: gettext("inconclusive"),
}


class Assessment:
    """An assessment holds the results that a sample's certificate would state, and its obstacles.

    Every approved result is reported, never a choice among them. An out-of-specification result is reported
    too, approved or not and from any sample of the lot, unless an investigation has invalidated it.
    """

    def __init__(self, sample: Sample, replaces: Certificate | None = None) -> None:
        self.sample = sample
        self.obstacles: list[Message] = []
        self.results: dict[RequestedTest, list[Result]] = {}
        self.previous = replaces or sample.certificates.first()  # withdrawn, if the sample is open
        # For each test, why some approved results are not reported.
        self._set_aside: dict[RequestedTest, list[Message]] = defaultdict(list)
        lot = [*samples_of_the_lot(sample), *_replaced_samples(self.previous)]
        of_the_lot = Q(test__sample__in=lot)
        relevant = Q(test__sample=sample) | (of_the_lot & ~Q(outcome=Outcome.INVALIDATED))
        self.investigations = list(Investigation.objects.filter(relevant).order_by("pk"))
        upheld_elsewhere = [i.test for i in self.investigations if i.outcome and i.test.sample != sample]
        self._failures_elsewhere: list[Result] = [
            result
            for results in results_by_test(upheld_elsewhere).values()
            for result in standing_results(results)
            if result.verdict == OUT_OF_SPECIFICATION
        ]
        if not sample.is_open:
            state = lowered(SampleState(sample.state).label)
            self.obstacles.append(
                coded("sample_closed_to_issue", "{sample} is closed: {state}.", sample=sample, state=state)
            )
        for test, results in results_by_test(sample.tests.select_related("test__method")).items():
            self.results[test] = standing_results(results)
            self._set_aside[test] = [_unusable(r) for r in results if r.status == "not_evaluated"]
            if not self.results[test]:
                self.obstacles += [
                    coded("no_approved_result", "{test} has no approved result.", test=test.test),
                    *self._set_aside[test],
                    *(_invalid_data_messages(results[-1]) if results else ()),
                ]
        unfinished = Sequence.holding(sample).exclude(state__in=ENDED)
        self.obstacles += [
            coded(
                "sequence_awaits_approval",
                "{sequence} holds this sample and is not approved yet.",
                sequence=sequence,
            )
            for sequence in unfinished
        ]
        self.obstacles += [
            coded(
                "lot_under_investigation",
                "Investigation {investigation} of this lot is open.",
                investigation=i,
            )
            for i in open_investigations_of(lot).order_by("pk")
        ]
        self._test_records = TestRecords(sample, self.reported)
        self.obstacles += self._test_records.obstacles()

    @property
    def reported(self) -> list[Result]:
        return [result for results in self.results.values() for result in results]

    @property
    def runs(self) -> list[Run]:
        return sorted({result.run for result, _ in self.stated_results}, key=lambda run: run.pk)

    @property
    def conforms(self) -> bool:
        return all(line.conforms is not False for line in self.lines())

    @property
    def stated_results(self) -> list[tuple[Result, bool]]:
        """Each line's result is paired with whether the line must name its run."""
        own = [(result, len(results) > 1) for results in self.results.values() for result in results]
        return own + [(result, True) for result in self._failures_elsewhere]

    def lines(self) -> list[TestLine]:
        return [self._line(result, cited) for result, cited in self.stated_results]

    def _line(self, result: Result, cited: bool) -> TestLine:
        test, version = result.test.test, result.run.method_version
        return TestLine(
            name=test.name,
            method=version.display_name if version else test.procedure,
            limits=test.limits,
            result=with_unit(result.stored_message("reported") or NO_VALUE, result.unit),
            verdict=verdict_badge(result.verdict).text if result.verdict else gettext("Reported"),
            conforms=result.verdict == "conforms" if result.verdict else None,
            note=joined(" ", self._notes(result, cited)),
        )

    def _notes(self, result: Result, cited: bool) -> Iterator[str]:
        requested, run = result.test, result.run
        if cited and requested.sample == self.sample:
            yield coded("result_from_run", "From {run}.", run=run)
        elif cited:
            yield coded(
                "result_from_other_sample",
                "From {run}, on sample {sample} of this lot.",
                run=run,
                sample=requested.sample,
            )
        if not run.is_approved:
            yield coded(
                "failure_from_unapproved_run",
                "Its run is not approved, but the failure stands after its investigation.",
            )
        yield result.stored_message("why")
        yield from self._set_aside[requested]
        yield from _investigation_notes(result)
        if result.verdict == OUT_OF_SPECIFICATION:  # nothing else is stated once its standard is withdrawn
            for lot in RunSources(run.sequence).withdrawn_lots:
                yield coded(
                    "standard_since_withdrawn", "Its standard {lot} has since been withdrawn.", lot=lot
                )

    def facts(self) -> list[tuple[str, str]]:
        """Return the sample's particulars, by their names in a statement."""
        sample, product = self.sample, self.sample.product
        facts = {
            "Material": product.name,
            "Grade": product.grade,
            "Product code": product.code,
            "Lot": sample.lot,
            "Sample": sample.number,
            "Source": sample.source,
            "Manufacturer": product.manufacturer,
            "Customer": sample.customer,
            "Specification": gettext(
                "{product}, version {number}", product=product, number=sample.specification.number
            ),
            "Manufactured": sample.manufactured_on and format_date(sample.manufactured_on),
            "Expiry or retest": sample.expires_on and format_date(sample.expires_on),
            "Received": format_date(sample.received_on),
            "Tested": self._test_records.tested(),
        }
        return [(name, text) for name, text in facts.items() if text]

    def amendment(self) -> str:
        """Return the text that says which certificate this one replaces, what has changed, and why."""
        if self.previous is None or self.previous.validity == "valid":
            return ""
        now = {"facts": self.facts(), "tests": [asdict(line) for line in self.lines()]}
        return describe_amendment(self.previous, now)

    def sample_mask(self) -> SampleMask:
        """Return the mask for all sample numbers but those that the certificate states on purpose."""
        cited = [result.test.sample.number for result, _ in self.stated_results]
        replaced = [self.previous.sample.number, self.previous.sample.lot] if self.previous else []
        standards = [name for run in self.runs for names in run.context.get("lots", ()) for name in names]
        return SampleMask([*(text for _, text in self.facts()), *cited, *replaced, *standards])

    def statement(self) -> Statement:
        """Return everything that the issuer signs."""
        lab, mask = Laboratory.objects.get(), self.sample_mask()
        return {
            "format": FORMAT,
            "laboratory": [lab.name, lab.address],
            "facts": [list(fact) for fact in self.facts()],
            "tests": [asdict(line) | {"note": mask.apply(line.note)} for line in self.lines()],
            "conforms": self.conforms,
            "amendment": mask.apply(self.amendment()),
            "results": [result.pk for result, _ in self.stated_results],
            "runs": [[run.pk, run.content()] for run in self.runs],
            "signatures": [[s.pk, s.digest()] for s in self.signatures()],
        }

    def signatures(self) -> list[Signature]:
        signed = [*(run for run in self.runs if run.is_approved), *self.investigations]
        return list(signing.valid_signatures(*signed))


def valid_certificates_of_lots(samples: Iterable[Sample]) -> list[Certificate]:
    """Return the certificates of these samples' lots that are neither withdrawn nor superseded."""
    return list(Certificate.objects.filter(sample__in=samples_of_the_lot(*samples), withdrawal=None))


def certificates_depending_on(*runs: Run) -> list[Certificate]:
    """Return the valid certificates that state a result of these runs' sequences, or waited for one."""
    results = Result.objects.filter(run__sequence__in=[run.sequence_id for run in runs])
    results = results.select_related("test__sample__specification__product")
    awaited = {run.pk for run in runs if run.sequence.state != State.VOID}
    tested = {result.test.sample for result in results if result.run_id in awaited}
    result_ids = {result.pk for result in results}
    return [
        certificate
        for certificate in valid_certificates_of_lots({result.test.sample for result in results})
        if certificate.sample in tested or not result_ids.isdisjoint(certificate.statement["results"])
    ]


def _replaced_samples(certificate: Certificate | None) -> Iterator[Sample]:
    """Yield the samples of a certificate and of those before it. A corrected lot number drops no failure."""
    while certificate:
        yield certificate.sample
        certificate = certificate.replaces


def _unusable(result: Result) -> Message:
    why = result.stored_message("why")
    return coded("no_usable_result", "{run} gave no usable result. {why}", run=result.run, why=why)


def _invalid_data_messages(result: Result) -> list[Message]:
    links = links_of_run(result.run)
    return [link_message(link) for link in links if link.result == result and link.invalidates]


def _investigation_notes(result: Result) -> Iterator[Message]:
    """Cite each investigation that concerns the test, and say whether it is about this result or another."""
    concerned = Q(test=result.test) | Q(links__result__test=result.test, links__relation=Relation.INVALID)
    concerned |= Q(links__result=result, links__relation=Relation.REUSED)
    for investigation in Investigation.objects.filter(concerned).distinct().order_by("pk"):
        values: dict[str, Any] = {"investigation": investigation}
        # The data are asked, since a run of release 0.1.0 has no links.
        if InvestigatedData(investigation).relation(ResultData(result)) == Relation.REUSED:
            yield coded(
                "result_computed_again",
                "This result was computed again from the same data. Investigation {investigation} "
                "invalidated the earlier result.",
                **values,
            )
        elif investigation.outcome == Outcome.INVALIDATED:
            yield coded(
                "other_result_invalidated",
                "Investigation {investigation} invalidated another result of this test, not this one.",
                **values,
            )
        elif result.verdict == OUT_OF_SPECIFICATION:
            values["outcome"] = OUTCOME_WORDS[investigation.outcome]
            yield coded("result_was_investigated", "Investigation {investigation}: {outcome}.", **values)
        else:
            yield coded(
                "result_beside_failure",
                "This result does not replace the failure of investigation {investigation}.",
                **values,
            )
