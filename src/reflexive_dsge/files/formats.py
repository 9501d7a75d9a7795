"""Telling a file's format from its content, since a name can be wrong or absent."""

import re
from pathlib import Path

from reflexive_dsge.utils.errors import InputError

COMPRESSED = (".gz", ".bz2", ".xz")
PARQUET, STATA, SPSS, SPSS_PORTABLE = "Parquet", "Stata", "SPSS", "SPSS portable"
SAS, SAS_TRANSPORT, SAS_TRANSPORT_8 = "SAS", "SAS transport", "SAS transport 8"

_TYPED = {
    PARQUET: rb"PAR1[\x00-\x1f]",
    STATA: rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01",
    SPSS: rb"\$FL[23]@",
    SPSS_PORTABLE: rb".{0,200}ASCII SPSS PORT FILE",
    SAS: rb"\x00{12}\xc2\xea\x81\x60",
    SAS_TRANSPORT: rb"HEADER RECORD\*{7}LIBRARY",
    SAS_TRANSPORT_8: rb"HEADER RECORD\*{7}LIBV8",
}
_NOT_READ = {
    "a workbook or another document of Microsoft Office": rb"\xd0\xcf\x11\xe0",
    "a PDF": rb"%PDF",
    "an R data file (.RData or .rds)": rb"RD[ABX][23]\n|[XB]\n\x00\x00\x00|A\n[23]\n\d{6}\n",
    "a MATLAB file": rb"MATLAB \d",
    "an HDF5 or NetCDF file": rb"\x89HDF|CDF[\x01\x02\x05]",
    "an SQLite database": rb"SQLite format",
    "an Access database": rb"\x00\x01\x00\x00Standard ",
    "a Feather (Arrow) file": rb"ARROW1|FEA1",
    "a NumPy file": rb"\x93NUMPY",
    "a Python pickle": rb"\x80[\x02-\x05]",
    "an EViews workfile": rb"New MicroTSP Workfile|EViews File",
    "a SAS CPORT file": rb"\*\*COMPRESSED\*\*",
    "a 7-Zip archive": rb"7z\xbc\xaf",
    "a RAR archive": rb"Rar!\x1a",
    "a Zstandard archive": rb"\x28\xb5\x2f\xfd",
    "a compress (.Z) archive": rb"\x1f\x9d",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a",
    "a rich-text document": rb"\{\\rtf",
}
_NO_TABLE = {
    "a web page (HTML), perhaps saved in place of the download": r"<(!doctype html|html|table)\b",
    "XML": r"<\?xml|<\w[^<>]*xmlns",
    "JSON": r'\{\s*"[^\n]*?"\s*:|\[\s*[\[{]|\[\s*(-?[\d.]+|"[^"\n]*")\s*,',
    "a Git LFS pointer, which stands in for the real file": r"version https://git-lfs",
    "a Weka (ARFF) file": r"(%.*\n|\n)*@relation\b",
    "a PC-Axis file": r'(charset|axis-version)="',
    "a Graphviz (DOT) file": r"(strict\s+)?(di)?graph\b[^\n,;\t]*\s?\{",
    "a UCINET (DL) file": r"dl[\s,]+n[rm]?\s*=",
    "a DIMACS graph": r"(c( .*)?\n)*p [a-z]+ +\d+ +\d+\s",
    "fixed-width text, such as IPUMS's .dat": r"([a-z]?\d[-\d]{19,}\n){2}",
    "a GUESS (GDF) file": r"nodedef>",
}


def typed_format(content: bytes) -> str | None:
    """The name of a format with typed columns that we read, if the content is one."""
    start = content[:512]
    return next((name for name, mark in _TYPED.items() if re.match(mark, start, re.DOTALL)), None)


def refuse_other_binary(content: bytes, path: Path) -> None:
    for name, mark in _NOT_READ.items():
        if re.match(mark, content[:512]):
            raise not_read(path, name)


def refuse_other_text(text: str, path: Path) -> None:
    for name, mark in _NO_TABLE.items():
        if re.match(mark, text[:8192].lstrip(), re.IGNORECASE):
            raise not_read(path, name)


def not_read(path: Path, name: str) -> InputError:
    remedy = "Unpack it first" if name.endswith("archive") else "Save the table as CSV or .xlsx"
    return InputError(f"{path} is {name}. That format is not read here. {remedy}.")
