"""Two copies of a file that an instrument wrote at different times are compared."""

from typing import Literal

from analysis.errors import InputError
from analysis.formats.archive import Archive, is_zip
from analysis.formats.sources import d_folder

_SIGNAL_ENDINGS = (".ch", ".uv", ".ms")


def compare_copies(earlier: bytes, later: bytes) -> Literal["same", "grown", "other"]:
    """Tell whether the later copy has the same signals, the same with more after them, or other ones.

    A .D folder's logs and reports are no signals.
    """
    old, new = _signals(earlier), _signals(later)
    if old and old == new:
        return "same"
    # A writer may reserve room with zero bytes, and fill it later.
    starts = {name: data.rstrip(b"\0") for name, data in old.items()}
    is_start = all(new.get(name, b"").startswith(start) for name, start in starts.items())
    return "grown" if any(starts.values()) and is_start else "other"


def _signals(data: bytes) -> dict[str, bytes]:
    if not is_zip(data):
        return {"": data}
    try:
        archive = Archive(data)
        paths = (path for path in archive.paths if path.rpartition("/")[0] == d_folder(path))
        return {path: archive.read(path) for path in paths if path.lower().endswith(_SIGNAL_ENDINGS)}
    except InputError:
        return {}
