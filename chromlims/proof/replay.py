"""Every run of a bundle is computed again from its raw bytes, and compared with what was stored.

Under the versions that made a run, any difference is a fault. Under other versions none is: it either
unseats a result that the certificate states, or is only noted.
"""

import json

from pydantic import ValidationError

from analysis.errors import InputError
from analysis.results.output import SequenceResult
from analysis.stored.inputs import Load, RunInputs
from analysis.stored.loading import load_stored
from chromlims.proof import comparison, contents
from chromlims.proof.certified import CertifiedResult, certified_results
from chromlims.proof.comparison import Change, Difference
from chromlims.proof.contents import Report
from chromlims.proof.records import BundleRecords, Fields
from chromlims.proof.versions import Versions, current_versions, describe_versions, recorded_versions
from chromlims.web.formatting import format_count


def replay(records: BundleRecords, report: Report) -> None:
    raw = {sha256: records.members[name] for name, sha256 in records.manifest["files"].items()}
    certified = certified_results(records)
    replays = [
        _RunReplay(records, run, [c for c in certified if c.run_id == run["id"]], raw.__getitem__, report)
        for run in records.all("sequences.run")
    ]
    for each in replays:
        each.check()
    tolerance = f"to a relative tolerance of {comparison.TOLERANCE:g}"
    report.facts.append(("Recomputed", f"{format_count(len(replays), 'run')}, {tolerance}"))
    made_by = {describe_versions(versions) for each in replays for versions in each.made_by}
    report.facts += [("Made by", versions) for versions in sorted(made_by)]
    report.facts.append(("Replayed by", describe_versions(current_versions())))


class _RunReplay:
    """One run is replayed, with its stored calibration, and what differs goes into the report."""

    def __init__(
        self,
        records: BundleRecords,
        run: Fields,
        certified: list[CertifiedResult],
        load: Load,
        report: Report,
    ) -> None:
        self._run, self._certified, self._load, self._report = run, certified, load, report
        self._name = records.name(run)
        # The run's versions come first, then those of its stored calibration.
        self.made_by = [recorded_versions(run["engine"], json.loads(run["output_json"]).get("software"))]
        self._standards: bytes | None = None
        if source := run["context"].get("calibration"):
            self._standards = records.members[contents.calibration_member(source)]
            self.made_by.append(_calibration_versions(records.manifest, str(source)))

    def check(self) -> None:
        try:
            self._compare()
        except ValidationError:  # its bytes are the lab's: that much is proved already
            self._not_recomputed("This ChromLIMS cannot read it. Try a later one.")
        except Exception as error:  # an engine can fail in any way on a run that it did not make
            why = str(error) if isinstance(error, InputError) else f"Computing it failed: {error!r:.200}."
            if all(versions == current_versions() for versions in self.made_by):
                self._report.faults.append(f"{self._name}: {why}")
            else:
                self._not_recomputed(why)

    def _compare(self) -> None:
        inputs = load_stored(RunInputs, self._run["inputs_json"])
        stored = load_stored(SequenceResult, self._run["output_json"])
        found = self._less_faults(self.made_by[0], self._differences(stored, inputs))
        if self._standards:
            source = load_stored(RunInputs, self._standards).recompute(self._load)
            if self._less_faults(self.made_by[1], comparison.calibration_differences(inputs, source)):
                # A fit's coefficients can move far while its results stay, so the results decide.
                self._note("The standards of its stored calibration now give other coefficients.")
                found += self._differences(stored, comparison.with_calibration_of(source, inputs))
        self._sort(found)

    def _differences(self, stored: SequenceResult, inputs: RunInputs) -> list[Difference]:
        return comparison.differences(stored, inputs.recompute(self._load))

    def _less_faults(self, made_by: Versions, found: list[Difference]) -> list[Difference]:
        """Report differences as faults if no change of version explains them; otherwise return them."""
        if made_by != current_versions():
            return found
        self._report.faults += [
            f"{self._name}: {d.name} is stored as {d.then.words(unrounded=True)}, "
            f"but the raw data give {d.now.words(unrounded=True)}."
            for d in found
        ]
        return []

    def _sort(self, found: list[Difference]) -> None:
        for result in self._certified:
            if difference := comparison.most_serious_change(found, result.key):
                said = f"{result.name} ({self._name}) is certified as: {difference.then.words()}."
                self._report.unreproduced.append(f"{said} {_outcome_now(difference)}")
        stated = {result.key for result in self._certified}
        for difference in found:
            if difference.change and difference.key not in stated:
                said = f"{difference.name} is not a result on this certificate."
                self._note(f"{said} It was: {difference.then.words()}. {_outcome_now(difference)}")
        if slight := {difference.name for difference in found if not difference.change}:
            self._note(
                f"Digits that were not reported have moved slightly in {format_count(len(slight), 'figure')}."
            )

    def _not_recomputed(self, why: str) -> None:
        self._report.unreproduced += [
            f"{result.name} ({self._name}) could not be computed again. {why}" for result in self._certified
        ]
        if not self._certified:
            self._note(f"It gave no result on this certificate, and could not be computed again. {why}")

    def _note(self, words: str) -> None:
        if (note := f"{self._name}: {words}") not in self._report.notes:
            self._report.notes.append(note)


def _outcome_now(difference: Difference) -> str:
    if difference.change == Change.HELD_BACK:
        said = "This release would hold it back as not evaluated."
    else:
        said = f"This release gives: {difference.now.words(unrounded=difference.change == Change.NUMBER)}."
    return f"{said} {difference.now.why or ''}".strip()


def _calibration_versions(manifest: Fields, source: str) -> Versions:
    software = manifest.get("calibration_software", {}).get(source)
    return recorded_versions(manifest["calibration_engines"][source], software)
