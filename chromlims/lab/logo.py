"""This module prepares an uploaded picture as the lab's logo."""

import io

from PIL import Image, ImageOps

from chromlims.errors import Refused
from wording import coded

MAX_BYTES = 10 * 2**20
_MAX_PIXELS = 50_000_000
_PRINT_SIZE = (600, 160)  # pixels: 300 to the inch at the letterhead's size


def to_letterhead_png(data: bytes) -> bytes:
    """Convert a picture to a PNG that is upright, on white and without metadata."""
    if len(data) > MAX_BYTES:
        raise Refused(
            coded("logo_too_large", "A logo can be up to {most} MiB.", most=MAX_BYTES // 2**20),
            "logo",
        )
    try:
        given = Image.open(io.BytesIO(data), formats=("PNG", "JPEG", "GIF", "BMP", "WEBP"))
        if given.width * given.height > _MAX_PIXELS:
            raise Image.DecompressionBombError
        picture = ImageOps.exif_transpose(given)
        if picture.mode.startswith("I"):  # 16-bit grey, which converting would clip to white
            picture = picture.point(lambda level: level / 257)
        picture = picture.convert("RGBA")
    except Image.DecompressionBombError:
        raise Refused(
            coded("logo_too_many_pixels", "A logo can have up to {most:,} pixels.", most=_MAX_PIXELS),
            "logo",
        ) from None
    except (OSError, ValueError, SyntaxError):
        raise Refused(
            coded("logo_unreadable", "This picture cannot be read. Save it as PNG or JPEG."), "logo"
        ) from None
    picture.thumbnail(_PRINT_SIZE)
    page, out = Image.new("RGB", picture.size, "white"), io.BytesIO()
    page.paste(picture, mask=picture)
    page.save(out, "PNG")
    return out.getvalue()
