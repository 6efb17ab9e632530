"""The facts that a replay needs are read here out of an older bundle's words."""

_CODES_OF_REPORTED_WORDS = {
    "not detected": "not_detected",
    "below the reporting threshold": "below_reporting_threshold",
}


def sample_of_test(record_label: str) -> str:
    """Return the sample's number from a requested test's name, such as "Assay of S-2026-0001"."""
    return record_label.rpartition(" of ")[2]


def code_of_reported(reported: str) -> str:
    """Return the code of the words that stand in place of a number, or "" for any other result."""
    return _CODES_OF_REPORTED_WORDS.get(reported, "")
