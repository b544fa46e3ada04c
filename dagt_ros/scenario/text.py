"""From a file as people save it to clean text."""

from __future__ import annotations

import codecs
import re
from pathlib import Path

from dagt_ros.core.errors import InputError

MAX_BYTES = 16 * 2**20
UNDECODED = "\ufffd"

_ACCIDENTS = re.compile("[\x80-\x9f]")  # controls that two legacy bytes can spell in UTF-8
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, kind: str = "scenario") -> str:
    """The file's text, with `\\n` line ends.

    A byte of a legacy code page becomes `UNDECODED`. That does no harm in a comment, and the
    reader refuses it anywhere else, so no code page is ever guessed.
    """
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the {kind}: {error.strerror}") from error
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: the file is over the size limit of {MAX_BYTES // 2**20} MiB")
    text = data.decode(_encoding(data), errors="replace")
    text = _ACCIDENTS.sub(UNDECODED, text)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\xa0", " ")  # no-break spaces come with text pasted from a web page
    return text.lstrip("\ufeff").rstrip("\x1a\0")  # a doubled mark; DOS end of file and padding


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, YAML 1.2 tells UTF-16 by the zero byte of the first character.
    if data[:1] == b"\0":
        return "utf-16-be"
    return "utf-16-le" if data[1:2] == b"\0" else "utf-8"
