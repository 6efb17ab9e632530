"""Each line of a certificate is followed to the result in its run's stored output."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

from chromlims.proof.comparison import ResultKey
from chromlims.proof.records import BundleRecords, Fields
from chromlims.web.formatting import NO_VALUE, with_unit
from wording import Message, coded
from wording.older.bundles import sample_of_test


@dataclass(frozen=True)
class CertifiedResult:
    line: Fields  # as the issuer signed it
    test: Fields  # of the specification
    run_id: int
    key: ResultKey


def certified_results(records: BundleRecords) -> list[CertifiedResult]:
    certified = []
    for line, pk in zip(records.statement["tests"], records.statement["results"], strict=True):
        result = records.get("sequences.result", pk)
        requested = records.get("samples.requestedtest", result["test_id"])
        test = records.get("samples.specifiedtest", requested["test_id"])
        key = (_sample_number(records, requested), test["quantity"], test.get("component"))
        certified.append(CertifiedResult(line, test, result["run_id"], key))
    return certified


def _sample_number(records: BundleRecords, requested_test: Fields) -> str:
    """The manifest gives the number, since a bundle holds no record of the lot's other samples."""
    if "samples" in records.manifest:
        return str(records.manifest["samples"][str(requested_test["sample_id"])])
    return sample_of_test(records.label("samples.requestedtest", requested_test["id"]))


def misstatements(records: BundleRecords) -> Iterator[Message]:
    """Yield a fault for each line that its run did not store, and for a conclusion that is wrong."""
    for certified in certified_results(records):
        run, line = records.get("sequences.run", certified.run_id), certified.line
        stored = [
            result
            for result in json.loads(run["output_json"])["results"]  # as plain data, from any release
            if (result["sample"], result["quantity"], result["component"]) == certified.key
        ]
        if len(stored) != 1 or not _line_matches(certified, stored[0]):
            yield coded(
                "certificate_misstates_result",
                "The certificate's {test}, {result}, is not what {run} gave.",
                test=line["name"],
                result=line["result"],
                run=records.name(run),
            )
    statement = records.statement
    if statement["conforms"] != all(line["conforms"] is not False for line in statement["tests"]):
        yield coded(
            "certificate_misstates_conclusion",
            "The certificate's conclusion does not follow from its results.",
        )


def _line_matches(certified: CertifiedResult, result: Fields) -> bool:
    limits = (certified.test.get("min"), certified.test.get("max"))
    return (
        certified.line["result"] == with_unit(result["reported"] or NO_VALUE, result["unit"])
        and certified.line["conforms"] == (result["verdict"] and result["verdict"] == "conforms")
        and limits == (result["min"], result["max"])
    )
