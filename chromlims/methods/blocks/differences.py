"""These blocks show what differs between two versions of a method or a specification."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from chromlims.audit import trail
from chromlims.methods.versioning import Version, VersionState
from reports.blocks import Block, Cell, Table, Text
from wording import coded, gettext, joined

_UNSET = gettext("not set")


@dataclass(frozen=True)
class OutlineItem:
    """An outline item is a section's settings, or one row of its table, as display text."""

    section: str
    values: Mapping[str, str]
    name: str = ""  # of a row
    identity: Hashable = None
    summary: str = ""  # stands for a row that only one version has


Outline = Callable[[Any], Sequence[OutlineItem]]  # of a version


def _changed_titles(old: OutlineItem, new: OutlineItem) -> list[str]:
    return [t for t in {**old.values, **new.values} if old.values.get(t, "") != new.values.get(t, "")]


def _pair_items(old: Sequence[OutlineItem], new: Sequence[OutlineItem]) -> dict[int, int]:
    """Map each new item's index to an old one's. Of rows with one identity, the most alike are paired."""
    pairs = [
        (n, o) for n, o in product(range(len(new)), range(len(old))) if new[n].identity == old[o].identity
    ]
    matches: dict[int, int] = {}
    for n, o in sorted(pairs, key=lambda pair: len(_changed_titles(old[pair[1]], new[pair[0]]))):
        if n not in matches and o not in matches.values():
            matches[n] = o
    return dict(sorted(matches.items()))


def _section_rows(old: Sequence[OutlineItem], new: Sequence[OutlineItem]) -> Iterator[list[Cell]]:
    matches = _pair_items(old, new)
    for n, item in enumerate(new):
        if n not in matches:
            yield [gettext("{item}: added", item=item.name), gettext("not there"), item.summary]
            continue
        before = old[matches[n]]
        for title in _changed_titles(before, item):
            values = (side.values.get(title) or _UNSET for side in (before, item))
            yield [joined(": ", [item.name, title]), *values]
    for o, item in enumerate(old):
        if o not in matches.values():
            yield [gettext("{item}: removed", item=item.name), item.summary, gettext("not there")]
    if list(matches.values()) != sorted(matches.values()):
        yield [
            gettext("Order of the rows"),
            *(joined("\n", (item.name for item in side)) for side in (old, new)),
        ]


def differences(old: Sequence[OutlineItem], new: Sequence[OutlineItem]) -> list[list[Cell]]:
    """Return [section, setting, old, new] for each difference."""
    return [
        [section, *row]
        for section in dict.fromkeys(item.section for item in (*new, *old))
        for row in _section_rows(*([item for item in side if item.section == section] for side in (old, new)))
    ]


def _reasons(old: Version, new: Version) -> Iterator[Text]:
    first, last = sorted((old.number, new.number))
    for version in new.siblings().filter(number__gt=first, number__lte=last):
        if version.number == last or version.state != VersionState.DISCARDED:
            entries = trail.history(version).filter(event__in=[f"{new.noun}.drafted", f"{new.noun}.changed"])
            for reason in dict.fromkeys(entry.reason_message for entry in entries if entry.reason):
                yield Text(
                    gettext("Reason for version {number}: {reason}", number=version.number, reason=reason)
                )


def difference_blocks(old: Version, new: Version, outline: Outline) -> list[Block]:
    rows = differences(outline(old), outline(new))
    table = Table(
        [
            gettext("Section"),
            gettext("What"),
            gettext("Version {number}", number=old.number),
            gettext("Version {number}", number=new.number),
        ],
        rows,
    )
    return [
        *_reasons(old, new),
        table if rows else Text(coded("nothing_differs", "Nothing differs."), "muted"),
    ]
