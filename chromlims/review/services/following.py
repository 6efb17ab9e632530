"""These rules make an investigation follow its data into every result that rests on them."""

from functools import cached_property

from django.db.models import Q

from chromlims.audit import trail
from chromlims.audit.numbering import next_number
from chromlims.review.models import (
    SPOILING_REMEDIES,
    Finding,
    Investigation,
    LinkedResult,
    Outcome,
    Relation,
    Remedy,
)
from chromlims.review.result_data import Measurement, ResultData, RunData
from chromlims.review.services import retests
from chromlims.sequences.models import NOT_EVALUATED, OUT_OF_SPECIFICATION, Result, Run


class InvestigatedData:
    """This class holds the data of an investigation's failing results."""

    def __init__(self, investigation: Investigation) -> None:
        self.investigation = investigation
        self.failures = [ResultData(result) for result in investigation.results]

    @cached_property
    def measurements(self) -> list[Measurement]:
        only_failing = self.investigation.remedy == Remedy.FAILING_SPOILED
        return [m for data in self.failures for m in (data.failing if only_failing else data.measurements)]

    def relation(self, data: ResultData) -> Relation | None:
        """Return what the investigation means for a result, or None if it means nothing."""
        investigation, result = self.investigation, data.result
        is_moved = result.test.sample_id != investigation.test.sample_id
        if not investigation.outcome:
            return (
                Relation.MOVED
                if is_moved and data.uses(self.measurements + self._of_failed_retests)
                else None
            )
        if not data.uses(self.measurements):
            return None
        if investigation.outcome != Outcome.INVALIDATED:
            if is_moved:
                return Relation.MOVED
            is_repeat = result.test == investigation.test and result.verdict == OUT_OF_SPECIFICATION
            return Relation.FAILED_AGAIN if is_repeat else None
        if investigation.remedy in SPOILING_REMEDIES:
            return Relation.INVALID
        # A conclusion of release 0.1.0 has no remedy. It invalidated its own results, and no others.
        if investigation.remedy and not self._is_corrected(data):
            return Relation.INVALID
        return Relation.REUSED

    def _is_corrected(self, data: ResultData) -> bool:
        remedy = self.investigation.remedy
        failures = [failure for failure in self.failures if data.uses(failure.measurements)]
        if any(data.has_same_entry(failure, remedy) for failure in failures):
            return False
        return any(data.is_correction_of(failure, remedy) for failure in failures)

    @cached_property
    def _of_failed_retests(self) -> list[Measurement]:
        failed = self.investigation.linked_results(Relation.FAILED_RETEST)
        return [measurement for result in failed for measurement in ResultData(result).measurements]

    def explains_failure(self, data: ResultData) -> bool:
        """Return whether the conclusion already covers this failure, so that it needs no new one."""
        investigation, relation = self.investigation, self.relation(data)
        if relation == Relation.FAILED_AGAIN:
            return True
        if relation == Relation.INVALID and data.result.run.inputs.typed:
            # Other figures in the same worksheet may be a new determination, which has failed too.
            return any(data.has_same_entry(failure, Remedy.TRANSCRIPTION) for failure in self.failures)
        return (
            relation == Relation.INVALID
            and (investigation.remedy in SPOILING_REMEDIES or data.result.test == investigation.test)
            and all(m.is_among(self.measurements) for m in data.failing)
        )


def follow_run(actor: trail.Actor, run: Run) -> None:
    """Link a new run's results to the investigations of their data, and open one for each new failure."""
    run_data = RunData(run)
    earlier = _investigations_of(run_data)
    for result in run.results.select_related("test__sample", "test__test"):
        data = ResultData(result, run_data)
        for investigated in earlier:
            if relation := investigated.relation(data):
                _link(actor, investigated.investigation, result, relation)
        if result.verdict == OUT_OF_SPECIFICATION:
            _investigate(actor, data, earlier)


def _investigations_of(run_data: RunData) -> list[InvestigatedData]:
    """Return the investigations that may concern the run's data, oldest first."""
    holding = Q(result__run__sequence=run_data.run.sequence_id) | Q(
        result__run__sequence__in=run_data.sequences_sharing_data()
    )
    failed_retests = LinkedResult.objects.filter(holding, relation=Relation.FAILED_RETEST)
    found = Investigation.objects.filter(
        Q(pk__in=Finding.objects.filter(holding).values("investigation"))
        | Q(pk__in=failed_retests.values("investigation"))
    )
    return [InvestigatedData(investigation) for investigation in found.order_by("pk")]


def _investigate(actor: trail.Actor, data: ResultData, earlier: list[InvestigatedData]) -> None:
    """Put a failing result under an investigation, unless a concluded one covers it."""
    result, sequence = data.result, data.result.run.sequence
    of_the_test = Investigation.objects.filter(test=result.test)
    still_open = of_the_test.filter(outcome="").order_by("pk")
    investigation = still_open.filter(findings__result__run__sequence=sequence).first()
    if investigation is None:
        if any(investigated.explains_failure(data) for investigated in earlier):
            return
        for planning in still_open:
            if planning.plan and sequence in retests.count_retests(planning):
                _link(actor, planning, result, Relation.FAILED_RETEST)
                return
        same_data = (i.investigation for i in reversed(earlier) if data.uses(i.measurements))
        investigation = Investigation(
            number=next_number(Investigation, "OOS"),
            test=result.test,
            follows=next(same_data, None) or of_the_test.first(),
        )
        trail.create(actor, "investigation.opened", investigation)
    trail.create(actor, "finding.added", Finding(investigation=investigation, result=result))


def _link(actor: trail.Actor, investigation: Investigation, result: Result, relation: Relation) -> None:
    link = LinkedResult(investigation=investigation, result=result, relation=relation)
    trail.create(actor, "result.linked", link)


def uphold_failed_retests(actor: trail.Actor, investigation: Investigation) -> None:
    """Make each failed retest a finding, so that it stands with the original and the signature covers it."""
    for result in investigation.linked_results(Relation.FAILED_RETEST):
        trail.create(actor, "finding.added", Finding(investigation=investigation, result=result))


def follow_invalidation(actor: trail.Actor, investigation: Investigation) -> list[Result]:
    """Apply an invalidation to the results already stored, and return those that fall with it.

    A cause found in the original says nothing of a failed retest, which now gets its own investigation.
    """
    investigated, fallen = InvestigatedData(investigation), []
    holding = Q(run__sequence=investigation.origin) | Q(
        run__sequence__in=RunData(investigation.results[0].run).sequences_sharing_data()
    )
    results = Result.objects.filter(holding).exclude(finding__investigation=investigation)
    runs: dict[int, RunData] = {}
    for result in results.select_related("test__sample", "test__test"):
        if result.run_id not in runs:
            runs[result.run_id] = RunData(result.run)
        if relation := investigated.relation(ResultData(result, runs[result.run_id])):
            _link(actor, investigation, result, relation)
            if relation == Relation.INVALID and not hasattr(result, "finding"):
                fallen.append(result)
    for result in investigation.linked_results(Relation.FAILED_RETEST):
        _investigate(actor, ResultData(result), [investigated])
        _hand_over_moved_results(actor, investigation, result)
    return fallen


def _hand_over_moved_results(actor: trail.Actor, concluded: Investigation, retest: Result) -> None:
    """Keep holding back the samples that were given a failed retest's data, under its own investigation."""
    if own := Investigation.objects.filter(findings__result=retest).first():
        held, measurements = own.linked_results(Relation.MOVED), ResultData(retest).measurements
        for result in concluded.linked_results(Relation.MOVED):
            if result not in held and ResultData(result).uses(measurements):
                _link(actor, own, result, Relation.MOVED)


def offered_remedies(investigation: Investigation) -> list[Remedy]:
    """Return the remedies that can apply to the investigation's data."""
    if investigation.origin.sample_id:
        return [Remedy.SPOILED, Remedy.TRANSCRIPTION]
    some_passed = any(len(d.failing) < len(d.measurements) for d in InvestigatedData(investigation).failures)
    unfit = {Remedy.TRANSCRIPTION} if some_passed else {Remedy.TRANSCRIPTION, Remedy.FAILING_SPOILED}
    return [remedy for remedy in Remedy if remedy not in unfit]


def fails_though_corrected(investigation: Investigation, remedy: str) -> bool:
    """Return whether the entry that the remedy names was changed already, and the result still fails."""
    failures = InvestigatedData(investigation).failures
    first, last = failures[0], failures[-1]
    later = investigation.test.results.filter(run__sequence=investigation.origin, pk__gt=last.result.pk)
    if remedy in SPOILING_REMEDIES or later.exclude(verdict=NOT_EVALUATED).exists():
        return False
    return not all(failure.has_same_entry(first, remedy) for failure in failures)
