"""Files, folders and zips are gathered into one blob per injection."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from analysis.errors import InputError
from analysis.formats import limits, unsupported
from analysis.formats.archive import Archive, UnpackBudget, is_zip, pack, tidy_path
from wording import Message, coded, message_of_error

DX_MANIFEST = "injection.acmd"
# Every packed folder has this name, so that its digest depends on its contents alone.
_PACKED_FOLDER = "injection.D"
EMPTY_FILE = coded("file_empty", "The file is empty.")
_EMPTY_FOLDER = coded("folder_empty", "The folder holds no files.")

_LITTER = re.compile(
    r"(^|/)(__MACOSX/|(\.DS_Store|Thumbs\.db|desktop\.ini|\._[^/]*|~\$[^/]*|\.~lock\.[^/]*)$)", re.IGNORECASE
)
_IN_D_FOLDER = re.compile(r"(.*[^/]\.D)/(.+)", re.IGNORECASE | re.DOTALL)
# What ChemStation and OpenLab keep beside the injections of a sequence.
_AGILENT_COMPANION = re.compile(
    r"\.M/|\.(s|b|log|ini|reg|xml|bak|acaml|acam_|amx|pmx|sqx|smx|rx|mfx|scml)$", re.IGNORECASE
)


@dataclass(frozen=True)
class Source:
    """A source holds one injection's bytes, or the reason why they could not be read."""

    name: str
    data: bytes
    error: Message | None = None


def gather(files: Iterable[tuple[str, bytes]]) -> list[Source]:
    """Return uploaded (relative path, bytes) pairs as injections, in natural name order."""
    return _ordered(_injections([Source(tidy_path(path), data) for path, data in files], UnpackBudget(), 0))


def gather_path(path: Path) -> list[Source]:
    """A file or folder on disk is gathered into injections. Their names begin with the path as given."""
    name = str(path)
    if not os.path.isdir(path):  # noqa: PTH112 (Path.is_dir raises on some unreadable paths)
        return _ordered(_unzipped(_load(path, name), UnpackBudget(), 0))
    budget = UnpackBudget()
    try:
        files = _load_folder(path, budget)
    except InputError as error:
        return [Source(name, b"", error.message)]
    if _is_d_folder(path.resolve().name) and not any(d_folder(file.name) for file in files):
        return [_packed(name, files)]
    found = [replace(source, name=str(path / source.name)) for source in _injections(files, budget, 0)]
    return _ordered(found) or [Source(name, b"", _EMPTY_FOLDER)]


def is_document(archive: Archive) -> bool:
    """Return whether a zip is one file's container, as .xlsx, .dx and .ods are, and not a batch."""
    return any(archive.find(path) for path in ("[Content_Types].xml", DX_MANIFEST, "mimetype"))


def is_litter(path: str) -> bool:
    return bool(_LITTER.search(path))


def is_agilent_companion(path: str) -> bool:
    return bool(_AGILENT_COMPANION.search(path))


def d_folder(path: str) -> str | None:
    """Return the innermost .D folder that a path lies in."""
    match = _IN_D_FOLDER.fullmatch(path)
    return match[1] if match else None


def cannot_be_opened(error: OSError) -> Message:
    return coded("file_not_opened", "It cannot be opened: {cause}.", cause=error.strerror)


def _load(path: Path, name: str) -> Source:
    try:
        limits.check_size(0 if _starts_as_zip(path) else path.stat().st_size)
        UnpackBudget().spend(path.stat().st_size, 1)
        with path.open("rb") as file:
            # A pipe has no size.
            return Source(name, file.read(path.stat().st_size or limits.MAX_FILE_BYTES + 1))
    except FileNotFoundError:
        return Source(name, b"", coded("no_such_file", "There is no such file or folder."))
    except OSError as error:
        return _unopened(name, error)
    except ValueError as error:
        return Source(name, b"", message_of_error(error))


def _unopened(name: str, error: OSError) -> Source:
    return Source(name, b"", cannot_be_opened(error))


def _starts_as_zip(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return is_zip(file.read(4))


def _load_folder(root: Path, budget: UnpackBudget) -> list[Source]:
    failures: list[OSError] = []
    paths = []
    for folder, _, names in os.walk(root, onerror=failures.append):
        for path in (Path(folder, name) for name in names):
            try:
                size = path.stat().st_size
            except OSError as error:
                failures.append(error)
                continue
            if path.is_file() and not is_litter(path.relative_to(root).as_posix()):
                budget.spend(size if size <= limits.MAX_FILE_BYTES else 0, 1)
                paths.append(path)
    return [_load(path, path.relative_to(root).as_posix()) for path in paths] + [
        _unopened(Path(error.filename).relative_to(root).as_posix(), error) for error in failures
    ]


def _injections(files: list[Source], budget: UnpackBudget, depth: int) -> Iterator[Source]:
    folders: dict[str, list[Source]] = defaultdict(list)
    loose = []
    for file in files:
        if is_litter(file.name):
            continue
        if match := _IN_D_FOLDER.fullmatch(file.name):
            folders[match[1]].append(replace(file, name=match[2]))
        else:
            loose.append(file)
    from_agilent = bool(folders) or any(file.name.lower().endswith(".dx") for file in loose)
    for name, members in folders.items():
        yield _packed(name, members)
    refused: set[str] = set()
    for name, paths, refusal in unsupported.unreadable_folders([file.name for file in loose]):
        refused |= paths
        yield Source(name, b"", refusal)
    for file in loose:
        if file.name not in refused and not (from_agilent and is_agilent_companion(file.name)):
            yield from _unzipped(file, budget, depth)


def _unzipped(file: Source, budget: UnpackBudget, depth: int) -> list[Source]:
    """Return the file itself, or the injections in it if it is a zip."""
    try:
        if not is_zip(file.data) or is_document(archive := Archive(file.data)):
            limits.check_size(len(file.data))
            return [file]
        if depth >= limits.MAX_ZIP_DEPTH:
            raise InputError(
                coded(
                    "zips_nested_too_deeply",
                    "Zips are nested deeper than the limit of {limit}.",
                    limit=limits.MAX_ZIP_DEPTH,
                )
            )
        budget.spend(archive.size, len(archive.paths))
    except InputError as error:
        return [Source(file.name, b"", error.message)]
    members = [_member(archive, path) for path in archive.paths if not is_litter(path)]
    in_folders = any(d_folder(member.name) for member in members)
    if _is_d_folder(re.sub(r"(?i)\.zip$", "", file.name)) and not in_folders:
        return [_packed(file.name, members)]  # zipped from inside the folder
    found = [
        replace(source, name=file.name if source.name == _PACKED_FOLDER else f"{file.name}/{source.name}")
        for source in _injections(members, budget, depth + 1)
    ]
    return found or [Source(file.name, b"", coded("zip_empty", "The zip holds no files."))]


def _member(archive: Archive, path: str) -> Source:
    try:
        return Source(path, archive.read(path))
    except InputError as error:
        return Source(path, b"", error.message)


def _is_d_folder(name: str) -> bool:
    return name.lower().endswith(".d")


def _packed(name: str, members: list[Source]) -> Source:
    files = {f"{_PACKED_FOLDER}/{tidy_path(member.name)}": member.data for member in members}
    try:
        for member in members:
            if member.error:
                file = member.name.encode(errors="replace").decode()  # a name on disk may be in no encoding
                raise InputError(coded("in_folder_file", "{file}: {cause}", file=file, cause=member.error))
        if len(files) < len(members):
            raise InputError(
                coded(
                    "two_folders_of_one_name",
                    "Two folders of this name were given. Rename one, or add them separately.",
                )
            )
        if not files:
            raise InputError(_EMPTY_FOLDER)
        limits.check_size(sum(map(len, files.values())))
    except InputError as error:
        return Source(name, b"", error.message)
    return Source(name, pack(files.items()))


def _ordered(sources: Iterable[Source]) -> list[Source]:
    def key(source: Source) -> tuple[list[str], str]:
        parts = re.split(r"([0-9]+)", source.name.casefold())
        return [part.zfill(40) if i % 2 else part for i, part in enumerate(parts)], source.name

    return sorted(sources, key=key)
