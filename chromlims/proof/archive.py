"""A bundle is a zip whose bytes follow from its members alone, so that any changed byte can be found."""

import io
import struct
import zipfile
import zlib
from collections.abc import Mapping

from chromlims.proof import Unproven
from wording import coded

MAX_BYTES = 2**31
MAX_MEMBERS = 60_000  # a zip without extensions holds 65,535
_UTF8, _JANUARY_1980 = 0x800, 0x21


def pack(members: Mapping[str, bytes]) -> bytes:
    """Write a sorted, undated, uncompressed zip.

    The bytes of `zipfile` could change with a Python release.
    """
    body: list[bytes] = []
    directory, offset = bytearray(), 0
    for name in sorted(members):
        data, spelt = members[name], name.encode()
        sizes = (zlib.crc32(data), len(data), len(data), len(spelt), 0)
        header = struct.pack("<5H3I2H", 20, _UTF8, 0, 0, _JANUARY_1980, *sizes)
        directory += b"PK\1\2\x14\0" + header + struct.pack("<3H2I", 0, 0, 0, 0, offset) + spelt
        body += [b"PK\3\4" + header + spelt, data]
        offset += len(body[-2]) + len(data)
    end = b"PK\5\6" + struct.pack("<4H2IH", 0, 0, len(members), len(members), len(directory), offset, 0)
    return b"".join([*body, directory, end])


def unpack(data: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            listed = archive.infolist()
            # Nothing is inflated, so a hostile zip cannot outgrow itself.
            if any(member.compress_type for member in listed) or sum(m.file_size for m in listed) > len(data):
                raise Unproven(
                    coded(
                        "bundle_packed_again",
                        "This zip was packed again, or is not a bundle. Check the file exactly as the lab "
                        "issued it.",
                    )
                )
            members = {member.filename: archive.read(member) for member in listed[:MAX_MEMBERS]}
    except (
        zipfile.BadZipFile,
        ValueError,
        OverflowError,
        EOFError,
        OSError,
        RuntimeError,
        struct.error,
    ) as error:
        raise Unproven(coded("bundle_zip_damaged", "The zip is damaged: {error}.", error=error)) from None
    return members
