"""A stored record always opens. It must meet today's rules only when it is saved again or processed."""

from analysis.core.schema import Schema, place
from analysis.stored.loading import broken_rules
from chromlims.errors import Refused


def rule_faults(record: Schema) -> str:
    """Describe the rules that a stored record breaks, or return "" if it breaks none."""
    return " ".join(f"{place(loc).capitalize()}: {words}".lstrip(": ") for loc, words in broken_rules(record))


def require_current_rules(record: Schema, name: str, remedy: str = "Make a new version of it.") -> None:
    """Raise Refused, with `name` and `remedy`, if the record breaks a rule of this release."""
    if faults := rule_faults(record):
        raise Refused(f"{name} does not meet the rules of this release. {faults} {remedy}")
