"""These cases check the installed software: Python, dependencies, files and cryptography."""

import base64
import csv
import hashlib
import json
import platform
import re
from collections.abc import Iterable, Iterator
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from chromlims.ops.qualification.checks import NONE, Check, Item, check_condition, check_text
from wording import coded, gettext, ngettext

PACKAGE = Path(__file__).resolve().parents[2]
_METADATA = gettext("the package's metadata")
_TEMPLATE = re.compile(r"""["']((?!django)[\w/]+\.html)["']""")
_STATIC = re.compile(r"""["']((?:chromlims|plotly)/[\w.-]+\.(?:js|css|svg))["']""")

# RFC 8032, section 7.1, test 2.
_SECRET = "4ccd089b28ff96da9db6c346ec114e0f5b8a319f35aba624da8cf6ed4fb8a6fb"
_PUBLIC = "3d4017c3e843895a92b70aa74d1b7ebc9c982ccf2ec4968cc0cd55f12af4660c"
_SIGNATURE = (
    "92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da"
    "085ac1e43e15996e458f3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00"
)
_ABC = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"


def distribution() -> metadata.Distribution:
    return metadata.distribution("chromlims")


def is_editable() -> bool:
    origin = json.loads(distribution().read_text("direct_url.json") or "{}")
    return bool(origin.get("dir_info", {}).get("editable"))


def _code_files() -> dict[str, Path]:
    """Return the installed files by their names in a wheel.

    A checkout keeps its templates beside the package.
    """
    folders = {name: PACKAGE.parent / name for name in ("wording", "analysis", "reports", "chromlims")}
    if not (PACKAGE / "templates").is_dir():
        folders["chromlims/templates"] = PACKAGE.parent / "templates"
    return {
        f"{name}/{path.relative_to(folder).as_posix()}": path
        for name, folder in folders.items()
        for path in folder.rglob("*")
        if path.is_file() and path.parent.name != "__pycache__" and not path.name.startswith(".")
    }


def code_digest() -> str:
    """Return the SHA-256 of what `sha256sum` prints for the installed files, in order of name."""
    lines = (
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {name}\n"
        for name, path in sorted(_code_files().items())
    )
    return hashlib.sha256("".join(lines).encode()).hexdigest()


def versions() -> Iterator[Item]:
    python = SpecifierSet(distribution().metadata["Requires-Python"])
    yield check_condition(
        "Python", str(python), _METADATA, platform.python_version, lambda v: python.contains(v, True)
    )
    for requirement in _requirements(distribution()):
        yield from _dependency(requirement)


def _requirements(by: metadata.Distribution, extra: str = "") -> Iterator[Requirement]:
    """Yield a distribution's own requirements or, with `extra`, those that the extra adds."""
    for requirement in map(Requirement, by.requires or ()):
        marker = requirement.marker
        always = not marker or marker.evaluate({"extra": ""})
        if (marker and not always and marker.evaluate({"extra": extra})) if extra else always:
            yield requirement


def _dependency(needed: Requirement) -> Iterator[Check]:
    allowed = needed.specifier
    check = check_condition(
        needed.name,
        ", ".join(sorted(map(str, allowed), reverse=True)) or gettext("any version"),
        _METADATA,
        lambda: metadata.version(needed.name),
        lambda version: allowed.contains(version, prereleases=True),
    )
    yield check
    for extra in sorted(needed.extras) if check.passed else ():
        for requirement in _requirements(metadata.distribution(needed.name), extra):
            yield from _dependency(requirement)


def _join_names(names: Iterable[str]) -> str:
    return ", ".join(sorted(names)) or NONE


def files() -> Iterator[Item]:
    yield from _record_checks()
    running = _code_files()
    texts = [
        path.read_text(encoding="utf-8", errors="replace")
        for name, path in running.items()
        if name.startswith("chromlims/") and path.suffix in (".py", ".html")
    ]

    def missing(pattern: re.Pattern[str], always: set[str], present: Iterable[str]) -> str:
        return _join_names(always.union(*map(pattern.findall, texts)).difference(present))

    def below(folder: str) -> list[str]:
        return [name.partition(folder)[2] for name in running]

    def static() -> Iterator[str]:
        yield from below("/static/")
        if (plotly := find_spec("plotly")) and plotly.origin:
            yield from (f"plotly/{path.name}" for path in Path(plotly.origin).parent.glob("package_data/*"))

    source, pages = gettext("those that the code names"), {"base.html", "404.html", "500.html"}
    yield check_text(
        gettext("Templates missing"), NONE, source, lambda: missing(_TEMPLATE, pages, below("/templates/"))
    )
    always = {"chromlims/app.css", "plotly/plotly.min.js"}
    yield check_text(
        gettext("Static files missing"), NONE, source, lambda: missing(_STATIC, always, static())
    )
    yield check_text(
        gettext("Characters missing from the font"),
        NONE,
        gettext("Latin, Greek, Cyrillic and signs"),
        _unprintable,
    )


def _record_checks() -> Iterator[Item]:
    # Not Distribution.files, which leaves out what is missing from Python 3.12 on.
    installed = distribution()
    rows = csv.reader((installed.read_text("RECORD") or "").splitlines())
    hashes = {name: digest for name, digest, _ in filter(None, rows) if digest}
    paths = {name: Path(str(installed.locate_file(name))).resolve() for name in hashes}

    def intact(name: str) -> bool:
        algorithm, _, recorded = hashes[name].partition("=")
        if not paths[name].is_file():
            return False
        digest = hashlib.new(algorithm, paths[name].read_bytes()).digest()
        return base64.urlsafe_b64encode(digest).decode().rstrip("=") == recorded

    def unlisted() -> str:
        known = set(paths.values())
        return _join_names(name for name, path in _code_files().items() if path.resolve() not in known)

    if is_editable():
        yield (
            coded(
                "editable_checkout",
                "This is an editable checkout. The installer recorded no hashes of the code that runs, "
                "so a change to it is not detected here. Compare the code's digest with that of a copy "
                "you trust.",
            )
        )
    elif not hashes:
        yield coded(
            "no_recorded_hashes", "The installer recorded no hashes, so a changed file is not detected here."
        )
    if hashes:
        source = ngettext(
            "{count} hash in the installer's RECORD", "{count} hashes in the installer's RECORD", len(hashes)
        )
        name = (
            gettext("Installer's own files changed") if is_editable() else gettext("Files changed or missing")
        )
        yield check_text(name, NONE, source, lambda: _join_names(name for name in hashes if not intact(name)))
        if not is_editable():
            yield check_text(gettext("Files added"), NONE, source, unlisted)


def _unprintable() -> str:
    from reports.font_files import bundled_font, has_glyph

    return _join_names(
        {c for c in "Aé9σЖ≥≤±µ" for bold in (False, True) if not has_glyph(bundled_font(bold), c)}
    )


def cryptography() -> Iterator[Item]:
    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

    def verified(message: bytes) -> str:
        try:
            Ed25519PublicKey.from_public_bytes(bytes.fromhex(_PUBLIC)).verify(
                bytes.fromhex(_SIGNATURE), message
            )
        except InvalidSignature:
            return gettext("refused")
        return gettext("accepted")

    def vector(name: str, expected: str, source: str, found: bytes) -> Check:
        return check_text(name, bytes.fromhex(expected).hex(" ", -8), source, lambda: found.hex(" ", -8))

    key, source = Ed25519PrivateKey.from_private_bytes(bytes.fromhex(_SECRET)), "RFC 8032, 7.1, test 2"
    yield vector(gettext("SHA-256 of “abc”"), _ABC, "FIPS 180-2, B.1", hashlib.sha256(b"abc").digest())
    yield vector(gettext("Ed25519 public key"), _PUBLIC, source, key.public_key().public_bytes_raw())
    yield vector(gettext("Ed25519 signature"), _SIGNATURE, source, key.sign(b"\x72"))
    yield check_text(
        gettext("Ed25519, the signed message"), gettext("accepted"), source, lambda: verified(b"\x72")
    )
    yield check_text(
        gettext("Ed25519, a changed message"), gettext("refused"), source, lambda: verified(b"\x73")
    )
