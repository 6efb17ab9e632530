"""These limits are far above real use. They refuse a damaged or hostile file before it fills memory."""

from analysis.errors import InputError
from wording import coded

MIB = 1 << 20

MAX_FILE_BYTES = 256 * MIB  # one injection: a file, or a .D folder
MAX_POINTS = 10_000_000  # over all channels of an injection
_MAX_CHANNELS = 1_000
MAX_LINE_CHARS = 100_000
MAX_HEADER_CHARS = MIB // 2  # the text above the numbers
MAX_HEADER_LINES = 5_000
MAX_TABLE_BYTES = 16 * MIB
MAX_TABLE_ROWS = 100_000

MAX_BATCH_BYTES = 1024 * MIB  # a folder, or all that an upload's zips expand to
MAX_BATCH_FILES = 50_000
MAX_ZIP_DEPTH = 3
MAX_ZIP_RATIO = 200
SMALL_ZIP_BYTES = 16 * MIB  # up to here any ratio is harmless, and a flat blank can reach it


def check_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            coded(
                "injection_too_large",
                "It is larger than the limit of {limit} MiB for one injection.",
                limit=MAX_FILE_BYTES // MIB,
            )
        )


def check_points(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(
            coded("too_many_points", "It has more than the limit of {limit:,} points.", limit=MAX_POINTS)
        )


def check_channels(count: int) -> None:
    if count > _MAX_CHANNELS:
        raise InputError(
            coded(
                "too_many_channels", "It has more than the limit of {limit:,} channels.", limit=_MAX_CHANNELS
            )
        )
