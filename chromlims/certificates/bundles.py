"""This module builds a certificate's inspection bundle.

The evidence is fixed at issue, and the PDF's signature covers it.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from django.apps import apps

from analysis.method_file import dump_method
from analysis.stored.inputs import RunInputs
from chromlims.accounts import signing
from chromlims.accounts.models import Meaning
from chromlims.audit import files, keys, trail
from chromlims.audit.integrity import latest_entries, require_intact
from chromlims.audit.models import Entry, StoredFile
from chromlims.audit.records import Record
from chromlims.certificates.assessment import Assessment
from chromlims.certificates.models import Certificate
from chromlims.errors import Damaged, Refused
from chromlims.methods.versioning import Version
from chromlims.proof import archive, contents
from chromlims.samples.models import RequestedTest, Sample, SpecifiedTest
from chromlims.sequences.models import Run, Sequence
from wording import coded, english


def sequences_of(sample: Sample) -> set[Sequence]:
    """Return the sequences that hold the sample, and those that once gave it a result."""
    return {*Sequence.holding(sample), *Sequence.objects.filter(runs__results__test__sample=sample)}


class Evidence:
    """The evidence is every record that a certificate depends on, as of the trail entry `head`."""

    def __init__(self, assessment: Assessment, head: Entry) -> None:
        self.assessment, self.head, self.trail_keys = assessment, head, keys.public_keys()
        stated = [result for result, _ in assessment.stated_results]
        self.sequences = sequences_of(assessment.sample) | {result.run.sequence for result in stated}
        self.runs = list(Run.objects.filter(sequence__in=self.sequences).order_by("pk"))
        self.injections = [row for sequence in self.sequences for row in sequence.table()]
        samples = {assessment.sample, *(result.test.sample for result in stated)}
        self.methods = {run.method_version for run in self.runs if run.method_version}
        self.versions: set[Version] = {*self.methods, *(sample.specification for sample in samples)}
        used = [
            *(
                entry
                for sequence in self.sequences
                for entry in (sequence.instrument, sequence.column)
                if entry
            ),
            *(lot for row in self.injections for lot in row.lots),
            *(version.method for version in self.methods),
        ]
        worked_on = (*samples, *self.sequences, *assessment.investigations, *self.versions)
        self.subjects: set[Record] = {*worked_on, assessment.sample.product, *used}

    def is_outdated(self) -> bool:
        """Return whether a record has changed since `head`, or the audit trail has a new key.

        A new key would seal the issue, but would not be in the manifest.
        """
        later = trail.history(*self.subjects).filter(number__gt=self.head.number)
        return later.exists() or keys.public_keys().keys() != self.trail_keys.keys()

    def members(self, number: str, statement: dict[str, Any]) -> dict[str, bytes]:
        """Return the manifest, and those of its files that are not already stored permanently."""
        entries = list(self._entries())
        sources = {source for run in self.runs if (source := run.calibration)}
        written = {
            contents.RECORDS: contents.json_bytes(_record_fields(self._records(entries))),
            contents.TRAIL: contents.json_bytes([_sealed_entry(entry) for entry in entries]),
            "specification.json": contents.json_bytes(self._specification()),
        }
        for version in self.methods:
            written[f"methods/{version.pk}-{_safe_file_name(version.display_name)}.toml"] = dump_method(
                version.definition()
            )
        raw = {row.file.sha256: row.file_name for row in sorted(self.injections, key=lambda row: row.pk)}
        for source in sources:
            standards = _standards_of(source.inputs)
            written[contents.calibration_member(source.pk)] = standards.model_dump_json().encode()
            raw |= {
                sha256: row.file for sha256, row in zip(standards.sha256, standards.injections, strict=True)
            }
        hashed = written | dict(_run_members(self.runs))
        manifest = {
            "format": contents.FORMAT,
            "certificate": number,
            "statement": statement,
            "samples": {str(test.sample_id): test.sample.number for test in self._stated_tests()},
            "chain_head": f"{self.head.number}:{self.head.hash}",
            "trail_keys": {name: key.public_bytes_raw().hex() for name, key in self.trail_keys.items()},
            "calibration_engines": {str(source.pk): source.engine for source in sources},
            "calibration_software": {
                str(source.pk): used.model_dump() for source in sources if (used := source.output.software)
            },
            "covers": {str(pk): [record.key for record in parts] for pk, parts in self._covers()},
            "files": {name: contents.sha256(data) for name, data in hashed.items()}
            | {f"raw/{sha256[:16]}-{_safe_file_name(name)}": sha256 for sha256, name in raw.items()},
        }
        return written | {contents.MANIFEST: contents.json_bytes(manifest)}

    def _stated_tests(self) -> set[RequestedTest]:
        return {result.test for result, _ in self.assessment.stated_results}

    def _entries(self) -> Iterator[Entry]:
        """Yield the trail entries of the evidence.

        Of another sample of the lot, only the failed test is included: the rest may be another customer's.
        """
        tests = self._stated_tests()
        others = {test.subject for test in tests} - {self.assessment.sample.key}
        stated = {test.key for test in tests}
        for entry in trail.history(*self.subjects).filter(number__lte=self.head.number):
            if entry.subject not in others or f"{entry.record_type}:{entry.record_id}" in stated:
                yield entry

    def _records(self, entries: Iterable[Entry]) -> Iterator[Record]:
        digests_by_type: dict[str, dict[Any, str]] = defaultdict(dict)
        for entry in entries:
            if entry.record_digest:
                digests_by_type[entry.record_type][entry.record_id] = entry.record_digest
        for kind, digests in digests_by_type.items():
            stored = apps.get_model(kind).objects.order_by().in_bulk(digests)
            for pk, digest in digests.items():
                if pk in stored and stored[pk].digest() == digest:
                    yield stored[pk]
                elif not self.is_outdated():
                    raise Damaged(
                        coded(
                            "evidence_record_differs",
                            "The record {kind}:{pk} does not match the audit trail.",
                            kind=kind,
                            pk=pk,
                        )
                    )

    def _covers(self) -> Iterator[tuple[int, list[Record]]]:
        """Yield the id of each valid signature, with the records that it signed."""
        signed: dict[Record, list[Record]] = {run: [run, *run.results.all()] for run in self.runs}
        signed |= {version: version.parts() for version in self.versions}
        signed |= {investigation: investigation.parts() for investigation in self.assessment.investigations}
        by_key = {record.key: parts for record, parts in signed.items()}
        subject_keys = {subject.key for subject in self.subjects}
        # A plan is signed before the investigation is whole. The conclusion then covers the plan.
        for signature in signing.signatures(*signed).filter(voiding=None).exclude(meaning=Meaning.PLANNED):
            parts = by_key[signature.record_key]
            if all(part.subject in subject_keys for part in parts):
                yield signature.pk, parts

    def _specification(self) -> dict[str, Any]:
        specification = self.assessment.sample.specification
        tests = [
            {
                "test": test.name,
                "method": test.method.name if test.method else test.procedure,
                "limits": test.limits,
            }
            for test in SpecifiedTest.of(specification)
        ]
        return {
            "product": specification.product.display_name,
            "version": specification.number,
            "tests": tests,
        }


def build_bundle(certificate: Certificate) -> bytes:
    """Return the certificate's bundle as a zip file, with the same bytes every time."""
    issue: list[Record] = [certificate, certificate.signature, certificate.pdf]
    require_intact([*issue, certificate.evidence])
    members = archive.unpack(files.read(certificate.evidence))
    file_digests = json.loads(members[contents.MANIFEST])["files"]
    raw = {name: sha256 for name, sha256 in file_digests.items() if name.startswith("raw/")}
    sizes = StoredFile.objects.filter(sha256__in=raw.values()).values_list("size", flat=True)
    runs = Run.objects.filter(
        pk__in={name.split("/")[1] for name in file_digests if name.startswith("runs/")}
    )
    members |= dict(_run_members(runs)) | {contents.PDF: files.read(certificate.pdf)}
    if (
        sum(sizes) + sum(map(len, members.values())) > 0.99 * archive.MAX_BYTES
        or len(file_digests) >= archive.MAX_MEMBERS
    ):
        raise Refused(
            coded(
                "bundle_too_large",
                "The bundle of {certificate} would be over the limit of 2 GiB or 60,000 files.",
                certificate=certificate,
            )
        )
    members |= {name: files.read(StoredFile(sha256=sha256)) for name, sha256 in raw.items()}
    for name, sha256 in file_digests.items():
        if contents.sha256(members.get(name, b"")) != sha256:
            raise Damaged(
                coded(
                    "evidence_changed",
                    "{name} has changed since {certificate} was issued. Run the integrity check.",
                    name=name,
                    certificate=certificate,
                )
            )
    entries = [latest_entries(r._meta.label_lower, record_id=r.pk).get() for r in issue]
    sealed = [_sealed_entry(entry) for entry in sorted(entries, key=lambda entry: entry.number)]
    members[contents.ISSUE] = contents.json_bytes({"records": _record_fields(issue), "trail": sealed})
    return archive.pack(members)


def _record_fields(records: Iterable[Record]) -> dict[str, Any]:
    """Return each record's fields, without a run's two long texts, which have their own files."""
    return {r.key: contents.without_empty(r.fields() | dict.fromkeys(contents.RUN_TEXTS)) for r in records}


def _sealed_entry(entry: Entry) -> dict[str, Any]:
    return contents.without_empty(entry.content() | {"seal": entry.seal})


def _run_members(runs: Iterable[Run]) -> Iterator[tuple[str, bytes]]:
    for run in runs:
        for column in contents.RUN_TEXTS:
            yield contents.run_member(run.pk, column), getattr(run, column).encode()


def _standards_of(inputs: RunInputs) -> RunInputs:
    """Return the inputs of a stored calibration, without the samples that were run with it."""
    kept = [
        n
        for n, row in enumerate(inputs.injections)
        if row.type != "sample" and row.sample not in inputs.limits
    ]
    rows = {name: tuple(getattr(inputs, name)[n] for n in kept) for name in ("injections", "sha256")}
    return inputs.model_copy(update=rows | {"limits": {}})


def _safe_file_name(name: str) -> str:
    """Return a form of the name that any file system accepts."""
    return re.sub(r"[^\w.-]+", "_", english(name))[-60:].strip(".")
