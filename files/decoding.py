"""From a user's file to bytes, and from bytes to text."""

import codecs
import re
import warnings
from pathlib import Path

from reflexive_dsge.core.errors import InputError

MAX_BYTES = 256 * 2**20

# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"\x1f\x8b": "a gzip archive",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF",
    b"<stata_dta>": "a Stata file",
}


def read_bytes(path: Path) -> bytes:
    """The content of a file or pipe of at most `MAX_BYTES`."""
    try:
        with path.open("rb") as file:
            content = (
                b"" if (large := path.stat().st_size > MAX_BYTES) else file.read(MAX_BYTES + 1)
            )
    except OSError as error:
        cause = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(f"Cannot read {path}: {cause}. Check the path.") from None
    if large or len(content) > MAX_BYTES:
        raise too_large(path)
    return content


def too_large(path: Path) -> InputError:
    return InputError(
        f"{path} holds more than the limit of {MAX_BYTES // 2**20} MB. Remove the columns that "
        "are not needed, or pass the data from Python."
    )


def decode(content: bytes, path: Path) -> str:
    """The text of a file, with every line ending in a plain newline."""
    for start, kind in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"{path} is {kind}. Save the table as plain CSV or as .xlsx.")
    encoding = _marked_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path}, line {line}: the file starts as {encoding.upper()} but does not go on "
                "so. Save it again as CSV in UTF-8."
            ) from None
        # Windows-1252 leaves five bytes undefined; escapes keep names that differ in them apart.
        text = content.decode("cp1252", errors="backslashreplace")
    else:
        encoding = encoding or "utf-8"
    if re.search("[\x00-\x08]", text[:65536]) or "\x00" in text:
        raise InputError(f"{path} is not a text file. Save the table as CSV or as .xlsx.")
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if encoding is None:
        _warn_of_code_page(text, path)
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Unmarked UTF-16 gives itself away by the zero in every other byte of digits and commas.
    even, odd = content[0:1024:2], content[1:1024:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None


def _warn_of_code_page(text: str, path: Path) -> None:
    """Digits are the same in all code pages, so a wrong guess can only garble names."""
    if found := re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text):
        line = text.count("\n", 0, found.start()) + 1
        warnings.warn(
            f"{path} is not UTF-8 and was read as Windows-1252, which gives {found[0]!r} on line "
            f"{line}. If that is wrong, save the file as CSV in UTF-8.",
            stacklevel=2,
        )
