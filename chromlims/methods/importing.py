"""This module turns a method file into a prefill for the editor."""

import hashlib

from analysis.core.labels import LABELS
from analysis.core.limits import describe_limits
from analysis.method.schema import Limit
from analysis.method_file import load_method
from chromlims.methods.models import MethodVersion
from chromlims.methods.prefill import Prefill
from chromlims.methods.services import describe_file, name_is_taken
from wording import Message, coded, gettext, joined


def _describe_limit(limit: Limit) -> Message:
    judged = LABELS[limit.quantity]
    if limit.component:
        judged = gettext("{quantity} of {component}", quantity=judged, component=limit.component)
    return joined(" ", [judged, describe_limits(limit.min, limit.max)])


def prefill_from_file(name: str, data: bytes, encoding: str | None, start: MethodVersion | None) -> Prefill:
    """Read a method file, or raise InputError. `start` is the version that it is to follow."""
    definition = load_method(data, encoding)
    warnings = []
    if definition.limits:
        warnings.append(
            coded(
                "imported_limits_left_out",
                "The file's limits on results were left out, since they belong in the product's "
                "specification: {limits}.",
                limits=joined("; ", map(_describe_limit, definition.limits)),
            )
        )
    if start is None and name_is_taken(definition.name):
        warnings.append(
            coded(
                "imported_name_taken",
                "A method named {name} exists. Rename this one, or import it as the next version.",
                name=definition.name,
            )
        )
    if start and definition.name != start.method.name:
        warnings.append(
            coded(
                "imported_name_differs",
                "The file calls the method {name}, but it keeps the name {method}.",
                name=definition.name,
                method=start.method,
            )
        )
    if start and start.algorithm != definition.integration.algorithm:
        warnings.append(
            coded(
                "import_changes_algorithm",
                "The integration algorithm changes from {old} to {new}, so areas may change. A file that "
                "names no algorithm gets the newest. You can choose it under Integration.",
                old=LABELS[start.algorithm],
                new=LABELS[definition.integration.algorithm],
            )
        )
    if start and start.is_draft:
        warnings.append(
            coded(
                "import_replaces_draft", "Saving replaces what the draft {version} holds now.", version=start
            )
        )
    return Prefill(
        definition.model_dump(mode="json", exclude={"limits"}),
        coded(
            "filled_from_file",
            "From the method file {file}.",
            file=describe_file(name, hashlib.sha256(data).hexdigest()),
        ),
        [gettext("Filled from {name}. Check it, then save the draft.", name=name)],
        warnings,
    )
