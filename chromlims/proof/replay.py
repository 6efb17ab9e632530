"""Every run of a bundle is computed again from its raw bytes, and compared with what was stored.

Under the versions that made a run, any difference is a fault. Under other versions none is: it either
leaves a certified result unconfirmed, or is only noted.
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
from wording import Message, coded, coded_plural, gettext, joined, ngettext


def replay(records: BundleRecords, report: Report) -> None:
    raw = {sha256: records.members[name] for name, sha256 in records.manifest["files"].items()}
    certified = certified_results(records)
    replays = [
        _RunReplay(records, run, [c for c in certified if c.run_id == run["id"]], raw.__getitem__, report)
        for run in records.all("sequences.run")
    ]
    for each in replays:
        each.check()
    recomputed = ngettext(
        "{count} run, to a relative tolerance of {tolerance:g}",
        "{count} runs, to a relative tolerance of {tolerance:g}",
        len(replays),
        tolerance=comparison.TOLERANCE,
    )
    report.facts.append((gettext("Recomputed"), recomputed))
    made_by = {describe_versions(versions) for each in replays for versions in each.made_by}
    report.facts += [(gettext("Made by"), versions) for versions in sorted(made_by)]
    report.facts.append((gettext("Replayed by"), describe_versions(current_versions())))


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
            self._not_recomputed(
                coded("run_of_later_release", "This release of ChromLIMS cannot read it. Try a later one.")
            )
        except Exception as error:  # an engine can fail in any way on a run that it did not make
            why = coded("replay_crashed", "Computing it failed: {error}.", error=f"{error!r:.200}")
            if isinstance(error, InputError):
                why = error.message
            if all(versions == current_versions() for versions in self.made_by):
                self._report.faults.append(self._about_run(why))
            else:
                self._not_recomputed(why)

    def _compare(self) -> None:
        inputs = load_stored(RunInputs, self._run["inputs_json"])
        stored = load_stored(SequenceResult, self._run["output_json"])
        found = self._without_faults(self.made_by[0], self._differences(stored, inputs))
        if self._standards:
            source = load_stored(RunInputs, self._standards).recompute(self._load)
            if self._without_faults(self.made_by[1], comparison.calibration_differences(inputs, source)):
                # A fit's coefficients can move far while its results stay, so the results decide.
                self._note(
                    coded(
                        "stored_coefficients_differ",
                        "The standards of its stored calibration now give other coefficients.",
                    )
                )
                found += self._differences(stored, comparison.with_calibration_of(source, inputs))
        self._report_differences(found)

    def _differences(self, stored: SequenceResult, inputs: RunInputs) -> list[Difference]:
        return comparison.differences(stored, inputs.recompute(self._load))

    def _without_faults(self, made_by: Versions, found: list[Difference]) -> list[Difference]:
        """Report differences as faults if no change of version explains them; otherwise return them."""
        if made_by != current_versions():
            return found
        self._report.faults += [
            coded(
                "raw_data_give_other_figure",
                "{run}: {figure} is stored as {stored}, but the raw data give {recomputed}.",
                run=self._name,
                figure=difference.name,
                stored=difference.then.words(unrounded=True),
                recomputed=difference.now.words(unrounded=True),
            )
            for difference in found
        ]
        return []

    def _report_differences(self, found: list[Difference]) -> None:
        """A difference in a certified result leaves it unconfirmed. Any other difference is a note."""
        for result in self._certified:
            if difference := comparison.most_serious_change(found, result.key):
                self._report.unreproduced.append(
                    coded(
                        "certified_result_differs",
                        "{test} of sample {sample} ({run}) is certified as: {certified}. {outcome}",
                        **self._names(result),
                        certified=difference.then.words(),
                        outcome=_outcome_now(difference),
                    )
                )
        stated = {result.key for result in self._certified}
        for difference in found:
            if difference.change and difference.key not in stated:
                self._note(
                    coded(
                        "uncertified_figure_differs",
                        "{figure} is not a result on this certificate. It was: {stored}. {outcome}",
                        figure=difference.name,
                        stored=difference.then.words(),
                        outcome=_outcome_now(difference),
                    )
                )
        if slight := {difference.name for difference in found if not difference.change}:
            self._note(
                coded_plural(
                    "unreported_digits_moved",
                    "Digits that were not reported have moved slightly in {count} figure.",
                    "Digits that were not reported have moved slightly in {count} figures.",
                    len(slight),
                )
            )

    def _not_recomputed(self, why: Message) -> None:
        self._report.unreproduced += [
            coded(
                "certified_result_not_recomputed",
                "{test} of sample {sample} ({run}) could not be computed again. {cause}",
                **self._names(result),
                cause=why,
            )
            for result in self._certified
        ]
        if not self._certified:
            self._note(
                coded(
                    "uncertified_run_not_recomputed",
                    "It gave no result on this certificate, and could not be computed again. {cause}",
                    cause=why,
                )
            )

    def _names(self, result: CertifiedResult) -> dict[str, str]:
        return {"test": result.line["name"], "sample": result.key[0], "run": self._name}

    def _about_run(self, finding: Message) -> Message:
        return coded("about_replayed_run", "{run}: {finding}", run=self._name, finding=finding)

    def _note(self, finding: Message) -> None:
        if (note := self._about_run(finding)) not in self._report.notes:
            self._report.notes.append(note)


def _outcome_now(difference: Difference) -> Message:
    if difference.change == Change.HELD_BACK:
        outcome = coded("release_would_hold_back", "This release would hold it back as not evaluated.")
    else:
        figure = difference.now.words(unrounded=difference.change == Change.NUMBER)
        outcome = coded("release_gives_figure", "This release gives: {figure}.", figure=figure)
    return joined(" ", [outcome, difference.now.why])


def _calibration_versions(manifest: Fields, source: str) -> Versions:
    software = manifest.get("calibration_software", {}).get(source)
    return recorded_versions(manifest["calibration_engines"][source], software)
