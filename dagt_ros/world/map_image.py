"""Decodes the image of a map."""

from __future__ import annotations

import re
import warnings
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from dagt_ros.core.errors import InputError

MAX_CELLS = 8000 * 8000
WHITE = 255

_FORMATS = ("PNG", "BMP", "PPM", "JPEG")
_WHITE_IN_16_BITS = 65535
_COMMENT = rb"#[^\r\n]*[\r\n]"
_FIELD = rb"(?:\s|%s)+(\d{1,12})" % _COMMENT
_PGM_HEADER = re.compile(rb"P([25])" + 3 * _FIELD + rb"(?:%s|\s)" % _COMMENT)
_LONGEST_HEADER = 2**16
_LONGEST_TEXT_CELL = 16  # bytes, in a PGM file that is written as text


class Pixels(NamedTuple):
    """Each pixel's grey from 0 to `WHITE`, and which are not opaque. The top row comes first."""

    grey: np.ndarray
    transparent: np.ndarray | None = None


def read_image(path: Path) -> Pixels:
    """The image, or `InputError`. One that is too large is refused before it is decoded."""
    try:
        with path.open("rb") as file:
            header = _PGM_HEADER.match(file.read(_LONGEST_HEADER))
            file.seek(header.end() if header else 0)
            return _read_pgm(file, header) if header else _read_with_pillow(file)
    except InputError as error:
        raise InputError(f"{path} {error}") from error
    except (OSError, ValueError, SyntaxError, EOFError) as error:  # Pillow raises all of these
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot read {path}: {error.strerror}") from error
        raise InputError(f"{path} is damaged: {error}") from error


def _read_pgm(file: IO[bytes], header: re.Match[bytes]) -> Pixels:
    """Pillow 9.0 reads no PGM that is text, and misreads one whose white is below 255."""
    kind, width, height, white = map(int, header.groups())
    _require_size(width, height)
    if not 0 < white <= _WHITE_IN_16_BITS:
        raise ValueError(f"its header gives {white} as the value of white")
    count = width * height
    if kind == 2:
        text = re.sub(_COMMENT, b" ", file.read(count * _LONGEST_TEXT_CELL + _LONGEST_HEADER))
        if re.search(rb"[^\d\s]", text):
            raise ValueError("a pixel is not a whole number")
        values = np.fromstring(text.strip(), dtype=np.int64, sep=" ")[:count]
    else:
        cell = np.dtype(">u2" if white > WHITE else "u1")
        data = file.read(count * cell.itemsize)
        values = np.frombuffer(data, cell, len(data) // cell.itemsize)
    if len(values) < count:
        raise ValueError(f"it ends after {len(values):,} of its {count:,} pixels")
    if values.min() < 0 or values.max() > white:
        raise ValueError(f"a pixel is above {white}, which its header gives as white")
    return Pixels(_to_8_bits(values, white).reshape(height, width))


def _read_with_pillow(file: IO[bytes]) -> Pixels:
    from PIL import Image, UnidentifiedImageError  # slow to import, and PGM does without

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", Image.DecompressionBombWarning)  # our limit is lower
            image: Any = Image.open(file, formats=_FORMATS)
    except Image.DecompressionBombError as error:
        raise _too_large("") from error
    except UnidentifiedImageError as error:
        raise InputError(
            "is not a PGM, PNG, BMP or JPEG image, or its header is damaged"
        ) from error
    _require_size(*image.size)
    if image.mode.startswith("I"):  # 16-bit grey, which `convert` would clip and not scale
        values = np.asarray(image)
        transparent = values == image.info.get("transparency", -1)
        return Pixels(_to_8_bits(values, _WHITE_IN_16_BITS), transparent)
    if "A" not in image.mode and "transparency" not in image.info:
        return Pixels(np.asarray(image.convert("L")))
    image = image.convert("RGBA")
    return Pixels(np.asarray(image.convert("L")), np.asarray(image.getchannel("A")) < WHITE)


def _to_8_bits(values: np.ndarray, white: int) -> np.ndarray:
    if white == WHITE:
        return values.astype(np.uint8, copy=False)
    return np.round(np.arange(white + 1) * WHITE / white).astype(np.uint8)[values]


def _require_size(width: int, height: int) -> None:
    if not width * height:
        raise InputError("has no pixels")
    if width * height > MAX_CELLS:
        raise _too_large(f"{width:,} by {height:,} pixels, which is ")


def _too_large(size: str) -> InputError:
    return InputError(
        f"is {size}over the limit of {MAX_CELLS:,} cells; crop it, or save it with larger cells"
    )
