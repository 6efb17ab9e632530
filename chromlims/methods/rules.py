"""A stored record always opens. It must meet today's rules only when it is saved again or processed."""

from analysis.core.schema import Schema, place
from analysis.stored.loading import broken_rules
from chromlims.errors import Refused
from wording import Message, coded, gettext, joined

_MAKE_A_NEW_VERSION = gettext("Make a new version of it.")


def rule_faults(record: Schema) -> Message:
    """Describe the rules that a stored record breaks. The message is empty if it breaks none."""
    return joined(" ", (joined(": ", [place(loc).capitalize(), why]) for loc, why in broken_rules(record)))


def require_current_rules(record: Schema, name: object, remedy: str = _MAKE_A_NEW_VERSION) -> None:
    """Raise Refused if the record breaks a rule of this release. `name` is a message or a model's row."""
    if faults := rule_faults(record):
        raise Refused(
            coded(
                "breaks_current_rules",
                "{record} does not meet the rules of this release. {faults} {remedy}",
                record=name,
                faults=faults,
                remedy=remedy,
            )
        )
