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
from wording import coded, coded_plural, gettext, joined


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
        if failed:
            return coded_plural(
                "qualification_failed",
                "FAILED: {failed} of {count} check.",
                "FAILED: {failed} of {count} checks.",
                count,
                failed=failed,
            )
        return coded_plural(
            "qualification_passed", "{count} check passed.", "All {count} checks passed.", count
        )


def qualify() -> Qualification:
    started = datetime.now().astimezone()
    installed = [run_case(title, case) for title, case in _installation()]
    return Qualification(started, _facts(started), installed, _operation())


def _installation() -> Iterator[tuple[str, Case]]:
    yield gettext("Python and dependencies"), installation.versions
    yield gettext("Files"), installation.files
    yield gettext("Cryptography"), installation.cryptography
    if _has_lab():
        yield gettext("The lab"), lab.checks


def _has_lab() -> bool:
    try:
        return lab.exists()
    except OSError:  # a folder that cannot be read is for the lab's checks to fail on
        return True


def _operation() -> list[Group]:
    try:
        cases = _cases()
    except Exception:  # an engine that cannot be loaded is a finding too
        return [run_case(gettext("The engine"), lambda: list(_cases()))]
    from chromlims.ops.qualification.runs import integrating_by

    groups = []
    for algorithm in _algorithms():
        with integrating_by(algorithm):
            groups += [
                run_case(joined(" ", [title, f"({algorithm})"]), case) for title, case in cases.items()
            ]
    return groups


def _algorithms() -> tuple[Any, ...]:
    """Every integration algorithm is qualified, since a lab's methods may name any of them."""
    from analysis.method.integration import Algorithm

    return get_args(Algorithm)


def _cases() -> dict[str, Case]:
    from chromlims.ops.qualification import gpc, peaks, quantitation, verdicts

    return {
        gettext("Reading"): peaks.reading,
        gettext("Integration"): peaks.integration,
        gettext("Manual integration"): peaks.manual,
        gettext("System suitability"): peaks.suitability,
        gettext("Quantitation"): quantitation.techniques,
        gettext("Content"): quantitation.content,
        gettext("Calibration curves"): quantitation.curves,
        gettext("Retention indices"): quantitation.indices,
        gettext("Rounding at limits"): verdicts.rounding,
        gettext("Verdicts"): verdicts.verdicts,
        gettext("GPC averages"): gpc.averages,
        gettext("Dextran"): gpc.dextran,
    }


def _facts(started: datetime) -> list[tuple[str, str]]:
    def kind() -> str:
        return (
            gettext("Editable checkout: its code has no recorded hashes")
            if installation.is_editable()
            else gettext("Package")
        )

    folder = str(home.folder())
    if not _has_lab():
        folder = coded("no_lab_to_qualify", "{folder} holds no lab, so none was checked", folder=folder)
    return [
        (gettext("Time"), f"{started.isoformat(' ', 'seconds')} ({started.tzname()})"),
        (
            "ChromLIMS",
            gettext(
                "{release}, engine {engine_version}",
                release=_or_unknown(lambda: installation.distribution().version),
                engine_version=ENGINE_VERSION,
            ),
        ),
        (gettext("Integration algorithms checked"), _or_unknown(lambda: ", ".join(_algorithms()))),
        (gettext("Libraries"), _or_unknown(_libraries)),
        (gettext("Installed as"), _or_unknown(kind)),
        (gettext("Installed in"), str(installation.PACKAGE.parent)),
        (gettext("Code digest"), _or_unknown(installation.code_digest)),
        ("Python", f"{platform.python_implementation()} {platform.python_version()}"),
        (gettext("Platform"), platform.platform()),
        (gettext("Computer"), platform.node()),
        (gettext("Lab's folder"), folder),
    ]


def _libraries() -> str:
    from analysis.results.software import running_software

    used = running_software()
    return f"NumPy {used.numpy}, SciPy {used.scipy}"


def _or_unknown(find: Callable[[], str]) -> str:
    try:
        return find()
    except (OSError, ImportError, ValueError) as error:
        return gettext("unknown ({error})", error=error)
