"""An older trail entry names a changed field by its label, and a related record by its name."""

# These labels are not the field's name with spaces. Only fields that the product asks for are listed.
_FIELDS = {
    "sample name in the file": "stated_name",
    "excluded because": "excluded",
    "manual integration": "manual",
    "stored calibration": "calibration",
    "results due on": "due_on",
    "expiry or retest date": "expires_on",
}


def field_of(label: str) -> str:
    """Return the name of the field that an older entry gave this label."""
    return _FIELDS.get(label, label.lower().replace(" ", "_"))


def endings_of_a_change_to(quoted_name: str) -> tuple[str, str]:
    """Return how an older entry's JSON ends a change to the record of that name, or to one of its parts.

    A part's name ended in its owner's, as "Assay of S-000001" does.
    """
    return f"{quoted_name}]", f" {quoted_name[1:]}]"
