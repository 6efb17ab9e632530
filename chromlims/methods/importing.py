"""This module turns a method file into a prefill for the editor."""

import hashlib

from analysis.core.labels import LABELS
from analysis.core.limits import describe_limits
from analysis.method.schema import Limit
from analysis.method_file import load_method
from chromlims.methods.models import MethodVersion
from chromlims.methods.prefill import Prefill
from chromlims.methods.services import describe_file, name_is_taken


def _describe_limit(limit: Limit) -> str:
    judged = " of ".join(filter(None, [LABELS[limit.quantity], limit.component]))
    return f"{judged} {describe_limits(limit.min, limit.max, '')}"


def prefill_from_file(name: str, data: bytes, encoding: str | None, start: MethodVersion | None) -> Prefill:
    """Read a method file, or raise InputError. `start` is the version that it is to follow."""
    definition = load_method(data, encoding)
    warnings = []
    if definition.limits:
        warnings.append(
            "The file's limits on results were left out, since they belong in the product's specification: "
            f"{'; '.join(map(_describe_limit, definition.limits))}."
        )
    if start is None and name_is_taken(definition.name):
        warnings.append(
            f"A method named {definition.name} exists. Rename this one, or import it as the next version."
        )
    if start and definition.name != start.method.name:
        warnings.append(f"The file calls it {definition.name}. It keeps the name {start.method}.")
    if start and start.algorithm != definition.integration.algorithm:
        warnings.append(
            f"The integration algorithm changes from {LABELS[start.algorithm]} to "
            f"{LABELS[definition.integration.algorithm]}, so areas may change. A file that names no "
            "algorithm gets the newest. You can choose it under Integration."
        )
    if start and start.is_draft:
        warnings.append(f"Saving replaces what the draft {start} holds now.")
    return Prefill(
        definition.model_dump(mode="json", exclude={"limits"}),
        f"From the method file {describe_file(name, hashlib.sha256(data).hexdigest())}.",
        [f"Filled from {name}. Check it, then save the draft."],
        warnings,
    )
