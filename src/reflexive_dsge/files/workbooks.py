"""The sheets of an .xlsx workbook as rows of text, so that they are read like CSV."""

import io
import unicodedata
import warnings
import zipfile
from pathlib import Path

from reflexive_dsge.files.decoding import MAX_BYTES, too_large
from reflexive_dsge.utils.errors import InputError


def is_zip(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def read_sheets(content: bytes, path: Path) -> dict[str, list[list[str]]]:
    """Every visible sheet that holds something, by name. Formulas give their saved values."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
                raise too_large(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {}
            for sheet in book.worksheets:
                if sheet.sheet_state == "visible":
                    sheet.reset_dimensions()  # some programs record a wrong size
                    rows = sheet.iter_rows(values_only=True)
                    sheets[sheet.title] = [[_text(cell) for cell in row] for row in rows]
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl has no error class of its own for a damaged file
        raise InputError(
            f"{path} is an archive or a damaged workbook. Unpack it, or save the table again as "
            ".xlsx or CSV."
        ) from None
    return {name: rows for name, rows in sheets.items() if any(map(any, rows))}


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps a true 1.234 from looking like a thousand and more.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return "" if cell is None else unicodedata.normalize("NFC", str(cell))
