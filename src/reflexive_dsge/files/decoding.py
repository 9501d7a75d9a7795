"""From a user's file to bytes, and from bytes to text."""

import codecs
import re
import unicodedata
import warnings
from pathlib import Path

from reflexive_dsge.files.formats import refuse_other_binary
from reflexive_dsge.utils.errors import InputError

MAX_BYTES = 256 * 2**20

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)
    for byte in range(0x80, 0x100)
}


def read_bytes(path: Path) -> bytes:
    """The content of a file or pipe of at most `MAX_BYTES`."""
    try:
        with path.open("rb") as file:
            check_size(path.stat().st_size, path)  # a pipe has no size until it is read
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"Cannot read {path}: {cause}. Check the path.") from None
    check_size(len(content), path)
    return content


def check_size(size: float, path: Path) -> None:
    if size > MAX_BYTES:
        raise too_large(path)


def too_large(path: Path) -> InputError:
    return InputError(
        f"{path} holds more than the limit of {MAX_BYTES // 2**20} MB, once unpacked. Remove the "
        "columns that are not needed, or pass the data from Python."
    )


def decode(content: bytes, path: Path) -> str:
    """The text of a file, with every line ending in a plain newline."""
    refuse_other_binary(content, path)
    try:
        text = content.decode(encoding := _marked_encoding(content), errors="surrogateescape")
    except UnicodeDecodeError:
        raise InputError(
            f"{path} starts as {encoding.upper()} but does not go on so. Save it again as CSV in "
            "UTF-8."
        ) from None
    if re.search("[\x01-\x08]", text[:65536]) or "\x00" in text:
        raise InputError(f"{path} holds bytes that are not text. Save the table as CSV or .xlsx.")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # macOS may store an accent apart from its letter, which would make one name two.
    return text if text.isascii() else unicodedata.normalize("NFC", _from_code_page(text, path))


def _marked_encoding(content: bytes) -> str:
    """The encoding that a byte-order mark or a pattern of zeros shows, or else UTF-8."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Unmarked UTF-16 gives itself away by the zero in every other byte of digits and commas.
    even, odd = content[0:1024:2], content[1:1024:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"


def _from_code_page(text: str, path: Path) -> str:
    """Read what was not UTF-8 as Windows-1252. A wrong guess can garble names, but no digits."""
    if not (stray := re.search("[\udc80-\udcff]", text)):
        return text
    text, at = text.translate(_WINDOWS_1252), stray.start()
    line = text.count("\n", 0, at) + 1
    word = (
        re.split(r"\W", text[max(at - 20, 0) : at])[-1] + re.findall(r".\w*", text[at : at + 20])[0]
    )
    warnings.warn(
        f"{path} is not UTF-8 and was read as Windows-1252, which gives {word!r} on line {line}. "
        "If that is wrong, save the file as CSV in UTF-8.",
        stacklevel=2,
    )
    return text
