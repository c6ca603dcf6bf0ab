"""Reading a text file however an editor or a spreadsheet saved it."""

import codecs
from pathlib import Path

from sheaf_coordination.errors import InputError

MOST_BYTES = 16 * 2**20
UNREADABLE = "\ufffd"
"""Stands for each character of a legacy code page, which a file does not name and nobody can guess.

That loses nothing in a comment or a title. Whoever finds it in a value refuses the value.
"""

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: Path) -> str:
    """A file's text, whatever its encoding and line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}); name a readable file") from error
    if len(data) > MOST_BYTES:
        raise too_large(str(path))
    text = _decode(data)
    if "\0" in text:
        raise InputError(f"{path}: is not a text file; save it as plain text in UTF-8")
    return tidy(text)


def tidy(text: str) -> str:
    """The text with no byte-order mark or DOS end mark, and with Unix line ends."""
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def too_large(source: str) -> InputError:
    """The error for a text over the limit of size."""
    return InputError(f"{source}: is over the limit of {MOST_BYTES >> 20} MB; split the fleet")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    # With no mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > min(len(data), 4096) / 8:
        return data.decode("utf-16-be" if even > odd else "utf-16-le", "replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("ascii", "replace")
