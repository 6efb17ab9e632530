"""Brackets say which injections serve, and which enclose, another. All are named by position."""

from collections.abc import Collection, Iterable


def serving(candidates: Collection[int], position: int) -> int | None:
    """The serving injection is the last at or before the position, or else the first after it."""
    return max((p for p in candidates if p <= position), default=min(candidates, default=None))


def around(checks: Iterable[int], samples: Collection[int], position: int) -> tuple[list[int], list[int]]:
    """Return the nearest group of checks on each side. A group has no sample between its checks."""
    ordered = sorted(checks)
    before, after = [p for p in ordered if p < position], [p for p in ordered if p > position]

    def together(one: int, other: int) -> bool:
        return not any(one < sample < other for sample in samples)

    return [p for p in before if together(p, before[-1])], [p for p in after if together(after[0], p)]
