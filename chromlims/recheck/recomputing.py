"""One run is computed again from its raw files, outside any lock. Nothing is written here."""

import logging
from functools import lru_cache
from typing import Any

from django.db import Error

from analysis.errors import InputError
from analysis.results.output import SequenceResult
from chromlims import logs
from chromlims.audit import trail
from chromlims.audit.integrity import require_intact
from chromlims.errors import Refused
from chromlims.proof import comparison
from chromlims.proof.comparison import Change, Difference
from chromlims.recheck.models import NOT_RECOMPUTED, ListedResult
from chromlims.sequences import runs
from chromlims.sequences.models import NOT_EVALUATED, Result, Run
from wording import coded, english, joined
from wording.facts import facts_of

log = logging.getLogger(__name__)
_MAX_DETAIL = 480  # characters of an unexpected error
_CACHED_CALIBRATIONS = 8  # runs with a stored calibration, each of which serves many


class Recomputer:
    """A recomputer checks runs one after another, and remembers the calibrations that it made again."""

    def __init__(self) -> None:
        self._source = lru_cache(_CACHED_CALIBRATIONS)(_recompute_calibration)

    def unconfirmed(self, run_id: int, results: list[Result]) -> list[ListedResult]:
        """A row is given for each of the run's `results` that no longer stands, or cannot be computed."""
        try:
            return self._compared(Run.objects.get(pk=run_id), results)
        except Error:  # the database is away, which says nothing about the run
            raise
        except (Refused, InputError) as error:
            return not_recomputed(results, error.message)
        except Exception as error:  # one run that the engine fails on must not hide the others
            log.exception("Run %s could not be computed again.", run_id)
            detail = f"{type(error).__name__}: {error}"[:_MAX_DETAIL]
            return not_recomputed(
                results, coded("recomputing_crashed", "Computing it failed. {detail}", detail=detail)
            )

    def _compared(self, run: Run, results: list[Result]) -> list[ListedResult]:
        require_intact([run, *results])
        differences = comparison.differences(run.output, run.inputs.recompute(_RawFileLoader(run)))
        if source_id := run.context.get("calibration"):
            name, source = self._source(source_id)
            if not source.reportable:
                cause = coded(
                    "calibration_would_be_unreportable",
                    "Its calibration is from {run}, which would not be reportable. {cause}",
                    run=name,
                    cause=joined(" ", source.problems),
                )
                return [_listed(result, Change.HELD_BACK, cause, verdict=NOT_EVALUATED) for result in results]
            if comparison.calibration_differences(run.inputs, source):
                again = comparison.with_calibration_of(source, run.inputs).recompute(_RawFileLoader(run))
                differences += comparison.differences(run.output, again)
        changes = (
            (result, comparison.most_serious_change(differences, result.test.result_key))
            for result in results
        )
        return [_changed_row(result, difference) for result, difference in changes if difference]


def not_recomputed(results: list[Result], cause: str) -> list[ListedResult]:
    if (redacted := logs.redact_secrets(english(cause))) != cause:
        cause = redacted  # without the message's values, which hold the secret too
    return [_listed(result, NOT_RECOMPUTED, cause) for result in results]


class _RawFileLoader:
    """A run's raw files are loaded by their digests, and a fault names the file as the analyst knows it."""

    def __init__(self, run: Run) -> None:
        self._run = run

    def __call__(self, sha256: str) -> bytes:
        try:
            return runs.load_raw_file(sha256)
        except Refused as error:
            inputs = self._run.inputs
            name = inputs.injections[inputs.sha256.index(sha256)].file
            raise Refused(
                coded(
                    "recheck_raw_file_unusable",
                    "The raw file {file} of {run} cannot be used. {cause}",
                    file=name,
                    run=self._run,
                    cause=error,
                )
            ) from error


def _recompute_calibration(run_id: int) -> tuple[str, SequenceResult]:
    source = Run.objects.get(pk=run_id)
    require_intact([source])
    return source.display_name, source.inputs.recompute(_RawFileLoader(source))


def _listed(result: Result, change: str, cause: str, reported: str = "", **figure: Any) -> ListedResult:
    cause, reported = trail.storable_text(cause), trail.storable_text(reported)
    return ListedResult(
        result=result,
        change=change,
        cause=cause,
        cause_facts=facts_of(cause),
        reported=reported,
        reported_facts=facts_of(reported),
        **figure,
    )


def _changed_row(result: Result, difference: Difference) -> ListedResult:
    now = difference.now
    return _listed(
        result,
        difference.change or "",
        now.why or coded("recomputed_result_differs", "The same raw data now give another result."),
        now.reported or "",
        value=now.value,
        unit=now.unit,
        verdict=now.verdict or "",
    )
