"""This module turns a file's bytes into text, whichever editor or spreadsheet saved it."""

import codecs
from collections.abc import Callable

from mvdrift.support.errors import InputError

# UTF-32 first: its little-endian mark begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(
    data: bytes, legacy: Callable[[bytes], str] = lambda _: "latin-1", encoding: str | None = None
) -> str:
    """Decode a file's bytes into text, with plain line endings and no byte-order mark.

    The encoding is `encoding` if that is given, or else the Unicode encoding that the bytes appear
    to be in. Failing both, the function `legacy(data)` names an older one. Binary data is refused.
    """
    encoding = encoding or unicode_form(data) or legacy(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError:
        raise InputError(f"the file is not valid {encoding} text") from None
    # DOS tools end a file with Ctrl-Z, and an interrupted copy pads it with zeros.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("the file is binary, not text")
    if "\r" not in text:
        return text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def unicode_form(data: bytes) -> str | None:
    """Return the name of the Unicode encoding that the bytes are in, or None if there is none."""
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    head = data.rstrip(b"\0")[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"
