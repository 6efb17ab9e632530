"""This module checks a bundle's records, signatures and trail entries against each other."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

from chromlims.audit import canonical, keys
from chromlims.proof import contents
from wording import Message, coded, gettext

Fields = dict[str, Any]


def _digest(key: str, fields: Fields, without: str = "") -> str:
    return canonical.digest(key.partition(":")[0], {n: value for n, value in fields.items() if n != without})


def _record_key(entry: Fields) -> str:
    return f"{entry.get('record_type')}:{entry.get('record_id')}"


class BundleRecords:
    def __init__(self, members: dict[str, bytes], manifest: Fields) -> None:
        self.members, self.manifest = members, manifest
        self.statement: Fields = manifest["statement"]
        self.entries: list[Fields] = json.loads(members[contents.TRAIL])
        self.fields: dict[str, Fields] = json.loads(members[contents.RECORDS])
        for run in self.all("sequences.run"):
            run |= {
                name: members[contents.run_member(run["id"], name)].decode() for name in contents.RUN_TEXTS
            }

    def all(self, kind: str) -> list[Fields]:
        found = (fields for key, fields in self.fields.items() if key.startswith(f"{kind}:"))
        return sorted(found, key=lambda fields: fields["id"])

    def get(self, kind: str, pk: int) -> Fields:
        return self.fields[f"{kind}:{pk}"]

    def label(self, kind: str, pk: int) -> str:
        return {_record_key(entry): entry.get("record_label", "") for entry in self.entries}[f"{kind}:{pk}"]

    def name(self, run: Fields) -> Message:
        return gettext(
            "{sequence} run {number}",
            sequence=self.get("sequences.sequence", run["sequence_id"])["number"],
            number=run["number"],
        )

    def faults(self) -> Iterator[Message]:
        yield from self._check_against_trail(self.fields, self.entries)
        yield from self._signatures()
        yield from self._issue()

    def _check_against_trail(
        self, records: dict[str, Fields], entries: Iterable[Fields]
    ) -> Iterator[Message]:
        public = {
            fingerprint: Ed25519PublicKey.from_public_bytes(bytes.fromhex(key))
            for fingerprint, key in self.manifest["trail_keys"].items()
        }
        vouched = {}
        for entry in entries:
            content, seal = {n: value for n, value in entry.items() if n != "seal"}, entry["seal"]
            sealed = keys.is_sealed(public.get(entry["key"]), canonical.digest("entry", content), seal)
            if not sealed or seal != bytes.fromhex(seal).hex():
                yield coded(
                    "bundle_entry_unsealed",
                    "Audit trail entry {number} lacks the lab's seal.",
                    number=entry["number"],
                )
            if "record_digest" in entry:
                vouched[_record_key(entry)] = entry["record_digest"]
        for key in sorted({*vouched, *records}):
            if key not in records or vouched.get(key) != _digest(key, records[key]):
                yield coded(
                    "bundle_record_differs", "The record {key} does not match the audit trail.", key=key
                )

    def _signatures(self) -> Iterator[Message]:
        for pk, cited in self.statement["signatures"]:
            if _digest("accounts.signature", self.get("accounts.signature", pk)) != cited:
                yield coded(
                    "bundle_signature_not_cited",
                    "Signature {pk} is not the one that the certificate cites.",
                    pk=pk,
                )
        for pk, covered in self.manifest["covers"].items():
            signature = self.get("accounts.signature", pk)
            parts = [_digest(key, self.fields[key], without="state") for key in covered]
            if canonical.digest("signed", {"records": parts}) != signature["content_digest"]:
                yield coded(
                    "bundle_signature_not_covering",
                    "{signer}'s signature does not cover {record}.",
                    signer=signature["printed_name"],
                    record=signature["record_label"],
                )

    def _issue(self) -> Iterator[Message]:
        issue = json.loads(self.members[contents.ISSUE])
        records, entries = issue["records"], issue["trail"]
        yield from self._check_against_trail(records, entries)
        plain = {
            "records": {key: contents.without_empty(fields) for key, fields in records.items()},
            "trail": [
                contents.without_empty(entry) for entry in sorted(entries, key=lambda entry: entry["number"])
            ],
        }
        signature, pdf, certificate = (records[key] for key in sorted(records))
        if not (
            contents.json_bytes(plain) == self.members[contents.ISSUE]
            and len(entries) == len(records)
            and (certificate["signature_id"], certificate["pdf_id"]) == (signature["id"], pdf["id"])
            and certificate["statement"] == self.statement
            and signature["content_digest"] == canonical.digest("certificate", self.statement)
            and pdf["sha256"] == contents.sha256(self.members[contents.PDF])
        ):
            yield coded(
                "bundle_issue_record_differs",
                "The record of the issue does not belong to this PDF and its results.",
            )
