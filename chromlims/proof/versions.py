"""The versions of the software that computed a run decide what a difference in its numbers means."""

from collections.abc import Mapping

from analysis import ENGINE_VERSION
from analysis.results.software import running_software
from wording import Message, gettext, joined

Versions = dict[str, str]
_LABELS = {"release": gettext("release"), "engine": gettext("engine"), "numpy": "NumPy", "scipy": "SciPy"}


def recorded_versions(engine: str, software: Mapping[str, str] | None) -> Versions:
    """Join a run's engine and software versions. Release 0.1.0 recorded only its engine."""
    return {"engine": engine, **(software or {})}


def current_versions() -> Versions:
    """Return the versions that a run would record if it were made now."""
    return recorded_versions(ENGINE_VERSION, running_software().model_dump())


def describe_versions(versions: Versions) -> Message:
    known = [joined(" ", [label, versions[name]]) for name, label in _LABELS.items() if name in versions]
    if missing := [label for name, label in _LABELS.items() if name not in versions]:
        return gettext("{known} (not recorded: {missing})", known=known, missing=missing)
    return joined(", ", known)
