"""The protocol runs every qualification case in order, and collects the outcome."""

import platform
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, get_args

from analysis import ENGINE_VERSION
from chromlims import home
from chromlims.ops.qualification import installation, lab
from chromlims.ops.qualification.checks import Case, Check, Group, run_case


@dataclass(frozen=True)
class Qualification:
    started: datetime
    facts: list[tuple[str, str]]
    installation: list[Group]
    operation: list[Group]

    @property
    def checks(self) -> list[tuple[Group, Check]]:
        return [(group, check) for group in (*self.installation, *self.operation) for check in group.checks]

    @property
    def failures(self) -> list[str]:
        return [f"{group.title}: {check.name}" for group, check in self.checks if not check.passed]

    @property
    def summary(self) -> str:
        count, failed = len(self.checks), len(self.failures)
        return f"FAILED: {failed} of {count} checks." if failed else f"All {count} checks passed."


def qualify() -> Qualification:
    started = datetime.now().astimezone()
    installed = [run_case(title, case) for title, case in _installation()]
    return Qualification(started, _facts(started), installed, _operation())


def _installation() -> Iterator[tuple[str, Case]]:
    yield "Python and dependencies", installation.versions
    yield "Files", installation.files
    yield "Cryptography", installation.cryptography
    if _has_lab():
        yield "The lab", lab.checks


def _has_lab() -> bool:
    try:
        return lab.exists()
    except OSError:  # a folder that cannot be read is for the lab's checks to fail on
        return True


def _operation() -> list[Group]:
    try:
        cases = _cases()
    except Exception:  # an engine that cannot be loaded is a finding too
        return [run_case("The engine", lambda: list(_cases()))]
    from chromlims.ops.qualification.runs import integrating_by

    groups = []
    for algorithm in _algorithms():
        with integrating_by(algorithm):
            groups += [run_case(f"{title} ({algorithm})", case) for title, case in cases.items()]
    return groups


def _algorithms() -> tuple[Any, ...]:
    """Every integration algorithm is qualified, since a lab's methods may name any of them."""
    from analysis.method.integration import Algorithm

    return get_args(Algorithm)


def _cases() -> dict[str, Case]:
    from chromlims.ops.qualification import gpc, peaks, quantitation, verdicts

    return {
        "Reading": peaks.reading,
        "Integration": peaks.integration,
        "Manual integration": peaks.manual,
        "System suitability": peaks.suitability,
        "Quantitation": quantitation.techniques,
        "Content": quantitation.content,
        "Calibration curves": quantitation.curves,
        "Retention indices": quantitation.indices,
        "Rounding at limits": verdicts.rounding,
        "Verdicts": verdicts.verdicts,
        "GPC averages": gpc.averages,
        "Dextran": gpc.dextran,
    }


def _facts(started: datetime) -> list[tuple[str, str]]:
    def kind() -> str:
        return (
            "Editable checkout: its code has no recorded hashes" if installation.is_editable() else "Package"
        )

    unchecked = "" if _has_lab() else " holds no lab, so none was checked"
    return [
        ("Time", f"{started.isoformat(' ', 'seconds')} ({started.tzname()})"),
        ("ChromLIMS", f"{_or_unknown(lambda: installation.distribution().version)}, engine {ENGINE_VERSION}"),
        ("Integration algorithms checked", _or_unknown(lambda: ", ".join(_algorithms()))),
        ("Libraries", _or_unknown(_libraries)),
        ("Installed as", _or_unknown(kind)),
        ("Installed in", str(installation.PACKAGE.parent)),
        ("Code digest", _or_unknown(installation.code_digest)),
        ("Python", f"{platform.python_implementation()} {platform.python_version()}"),
        ("Platform", platform.platform()),
        ("Computer", platform.node()),
        ("Lab's folder", f"{home.folder()}{unchecked}"),
    ]


def _libraries() -> str:
    from analysis.results.software import running_software

    used = running_software()
    return f"NumPy {used.numpy}, SciPy {used.scipy}"


def _or_unknown(find: Callable[[], str]) -> str:
    try:
        return find()
    except (OSError, ImportError, ValueError) as error:
        return f"unknown ({error})"
