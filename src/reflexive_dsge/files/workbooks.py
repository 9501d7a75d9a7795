"""The sheets of an Excel workbook as rows of text, so that they are read like CSV."""

import io
import unicodedata
import warnings
import zipfile
from pathlib import Path
from typing import Any

from reflexive_dsge.files.decoding import check_size
from reflexive_dsge.utils.errors import InputError

Sheets = dict[str, list[list[str]]]
_XLSX, _XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    return content.startswith((_XLSX, _XLS))


def read_sheets(content: bytes, path: Path, wanted: str = "") -> Sheets:
    """Every visible sheet that holds something, by name. Formulas give their saved values.

    If a sheet is called `wanted`, the others may be skipped, since large ones take seconds each.
    """
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            sheets = (
                _xls(content, path) if content.startswith(_XLS) else _xlsx(content, path, wanted)
            )
    except (InputError, MemoryError):
        raise
    except Exception:  # neither library has one error class for a damaged file
        raise InputError(
            f"{path} is a damaged workbook, a password-protected one, or another kind of document. "
            "Save the table again as .xlsx or CSV."
        ) from None
    return {name: rows for name, rows in sheets.items() if any(map(any, rows))}


def _xlsx(content: bytes, path: Path, wanted: str) -> Sheets:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), path)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    sheets = {}
    for sheet in [book[wanted]] if wanted in book.sheetnames else book.worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # some programs record a wrong size
            sheets[sheet.title] = [list(map(_text, row)) for row in sheet.values]
    return sheets


def _xls(content: bytes, path: Path) -> Sheets:
    try:
        import xlrd
    except ImportError:
        raise InputError(
            f"{path} is an old (.xls) or password-protected workbook. Reading .xls needs an extra: "
            "pip install 'reflexive-dsge[xls]'. Or save the table as .xlsx or CSV."
        ) from None
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        is_error = cell.ctype == xlrd.XL_CELL_ERROR
        return _text(xlrd.error_text_from_code[cell.value] if is_error else cell.value)

    visible = [sheet for sheet in book.sheets() if not sheet.visibility]
    return {each.name: [list(map(text, row)) for row in each.get_rows()] for each in visible}


def _text(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps a true 1.234 from looking like a thousand and more.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return "" if cell is None else unicodedata.normalize("NFC", str(cell))
