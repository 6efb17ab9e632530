"""This module works out what a sample's certificate would say, and what prevents its issue."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from django.db.models import Q

from chromlims.accounts import signing
from chromlims.accounts.models import Signature
from chromlims.audit import canonical
from chromlims.certificates.models import Certificate
from chromlims.lab.models import Laboratory
from chromlims.review.models import Investigation, Outcome
from chromlims.samples.lots import samples_of_the_lot
from chromlims.samples.models import RequestedTest, Sample
from chromlims.sequences.blocks.results import verdict_badge
from chromlims.sequences.models import (
    ENDED,
    NOT_EVALUATED,
    OUT_OF_SPECIFICATION,
    Result,
    Run,
    Sequence,
    State,
    TypedValue,
)
from chromlims.sequences.run_sources import RunSources
from chromlims.web.formatting import NO_VALUE, format_date, with_unit
from reports.certificate_content import TestLine

FORMAT = 1


class Assessment:
    """An assessment holds the results that a sample's certificate would state, and its obstacles.

    Every approved result is reported, never a choice among them. An out-of-specification result is reported
    too, approved or not and from any sample of the lot, unless an investigation has invalidated it.
    """

    def __init__(self, sample: Sample) -> None:
        self.sample = sample
        self.obstacles: list[str] = []
        self.results: dict[RequestedTest, list[Result]] = {}
        self.previous = sample.certificates.first()  # withdrawn, if the sample is open
        # Why approved results are not among them.
        self._set_aside: dict[RequestedTest, list[str]] = defaultdict(list)
        of_the_lot = Q(test__sample__in=samples_of_the_lot(sample))
        relevant = Q(test__sample=sample) | (of_the_lot & ~Q(outcome=Outcome.INVALIDATED))
        self.investigations = list(Investigation.objects.filter(relevant).order_by("pk"))
        self.upheld_elsewhere = [i for i in self.investigations if i.outcome and i.test.sample != sample]
        if not sample.is_open:
            self.obstacles.append(f"{sample} is closed: {sample.get_state_display().lower()}.")
        for test in sample.tests.select_related("test__method"):
            self.results[test] = self._reportable(test)
            if not self.results[test]:
                self.obstacles += [f"{test.test} has no approved result.", *self._set_aside[test]]
        unfinished = Sequence.holding(sample).exclude(state__in=ENDED)
        self.obstacles += [
            f"{sequence} holds this sample and is not approved yet." for sequence in unfinished
        ]
        self.obstacles += [
            f"Investigation {i} of this lot is open." for i in self.investigations if not i.outcome
        ]

    def _reportable(self, test: RequestedTest) -> list[Result]:
        reported, answered = [], set()
        for result in test.results.select_related("run__sequence", "finding__investigation"):
            investigation = result.finding.investigation if hasattr(result, "finding") else None
            if investigation and investigation.outcome == Outcome.INVALIDATED:
                continue
            failed, approved = result.verdict == OUT_OF_SPECIFICATION, result.run.is_approved
            if approved and result.verdict == NOT_EVALUATED:
                self._set_aside[test].append(f"{result.run} gave no usable result. {result.why}")
            # Of one investigation's results, the original is enough beside the approved one.
            elif approved or (failed and (not investigation or investigation not in answered)):
                reported.append(result)
                answered.add(investigation)
        return [result for result in reported if not _is_repeated(result, reported)]

    @property
    def reported(self) -> list[Result]:
        return [result for results in self.results.values() for result in results]

    @property
    def runs(self) -> list[Run]:
        return sorted({result.run for result in self.reported}, key=lambda run: run.pk)

    @property
    def conforms(self) -> bool:
        return all(line.conforms is not False for line in self.lines())

    @property
    def stated_results(self) -> list[tuple[Result, bool]]:
        """The result behind each line is paired with whether the line must cite its run."""
        own = [(result, len(results) > 1) for results in self.results.values() for result in results]
        others = [(investigation.results[0], True) for investigation in self.upheld_elsewhere]
        return own + others

    def lines(self) -> list[TestLine]:
        return [self._line(result, cited) for result, cited in self.stated_results]

    def _line(self, result: Result, cited: bool) -> TestLine:
        requested, test = result.test, result.test.test
        other = "" if requested.sample == self.sample else f", on sample {requested.sample} of this lot"
        notes = [f"From {result.run}{other}." if cited else "", result.why, *self._set_aside[requested]]
        notes += [
            f"Investigation {i}: {i.outcome or 'open'}." for i in self.investigations if i.test == requested
        ]
        if result.verdict == OUT_OF_SPECIFICATION:  # nothing else is stated once its standard is withdrawn
            withdrawn = RunSources(result.run.sequence).withdrawn_lots
            notes += [f"Its standard {lot} has since been withdrawn." for lot in withdrawn]
        return TestLine(
            name=test.name,
            method=str(result.run.method_version or test.procedure),
            limits=test.limits,
            result=with_unit(result.reported or NO_VALUE, result.unit),
            verdict=verdict_badge(result.verdict).text if result.verdict else "Reported",
            conforms=result.verdict == "conforms" if result.verdict else None,
            note=" ".join(filter(None, notes)),
        )

    def facts(self) -> list[tuple[str, str]]:
        sample, product = self.sample, self.sample.product
        sequences = [run.sequence_id for run in self.runs]
        used = sample.injections.filter(sequence__in=sequences, excluded="")
        tested = sorted(
            {
                row.tested_on
                for rows in (used, TypedValue.objects.filter(sequence__in=sequences))
                for row in rows
            }
        )
        facts = {
            "Material": product.name,
            "Grade": product.grade,
            "Product code": product.code,
            "Lot": sample.lot,
            "Sample": sample.number,
            "Source": sample.source,
            "Manufacturer": product.manufacturer,
            "Customer": sample.customer,
            "Specification": f"{product}, version {sample.specification.number}",
            "Manufactured": sample.manufactured_on and format_date(sample.manufactured_on),
            "Expiry or retest": sample.expires_on and format_date(sample.expires_on),
            "Received": format_date(sample.received_on),
            "Tested": " to ".join(dict.fromkeys(format_date(when) for when in tested[:1] + tested[-1:])),
        }
        return [(name, text) for name, text in facts.items() if text]

    def amendment(self) -> str:
        """Return the text that says which certificate this one replaces, what has changed, and why."""
        if self.previous is None or self.previous.validity == "valid":
            return ""
        old = _values_by_name(self.previous.statement["facts"], self.previous.statement["tests"])
        new = _values_by_name(self.facts(), [asdict(line) for line in self.lines()])
        changes = [
            f"{name}: {old.get(name, NO_VALUE)} → {new.get(name, NO_VALUE)}"
            for name in {**old, **new}
            if old.get(name) != new.get(name)
        ]
        what = f"Changed: {'; '.join(changes)}." if changes else "No result or particular has changed."
        return f"This replaces {self.previous}. {what} Why: {self.previous.withdrawal.reason}"

    def statement(self) -> dict[str, Any]:
        """Return everything that the issuer signs."""
        lab = Laboratory.objects.get()
        return {
            "format": FORMAT,
            "laboratory": [lab.name, lab.address],
            "facts": [list(fact) for fact in self.facts()],
            "tests": [asdict(line) for line in self.lines()],
            "conforms": self.conforms,
            "amendment": self.amendment(),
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


def certificates_depending_on(run: Run) -> list[Certificate]:
    """Return the valid certificates that state a result of the run's sequence, or waited for it."""
    results = Result.objects.filter(run__sequence=run.sequence_id).select_related("test__sample")
    tested = {r.test.sample for r in results if r.run_id == run.pk and run.sequence.state != State.VOID}
    return [
        certificate
        for certificate in valid_certificates_of_lots({result.test.sample for result in results})
        if certificate.sample in tested or any(r.pk in certificate.statement["results"] for r in results)
    ]


def statement_digest(statement: dict[str, Any]) -> str:
    return canonical.digest("certificate", statement)


def _values_by_name(facts: Iterable[Any], tests: Iterable[dict[str, Any]]) -> dict[str, str]:
    results: dict[str, list[str]] = defaultdict(list)
    for test in tests:
        results[test["name"]].append(f"{test['result']} ({test['verdict'].lower()})")
    return dict(facts) | {name: ", ".join(values) for name, values in results.items()}


def _is_repeated(result: Result, reported: list[Result]) -> bool:
    """Return whether a later run of the same sequence gave the same value and verdict."""
    return any(
        other.pk > result.pk
        and (other.run.sequence_id, other.reported, other.verdict)
        == (result.run.sequence_id, result.reported, result.verdict)
        for other in reported
    )
