"""Files whose columns have types (Parquet, Stata, SPSS, SAS), and DataFrames, as Arrow tables."""

from __future__ import annotations

import io
import re
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.files import decoding, formats
from reflexive_dsge.utils.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_NO_ANSWER = (
    r"(?i)\bn\.?i\.?u\b|not in universe|missing|refus|\bdk\b|\bn/?a\b|no answer|unknown"
    r"|(don.?t|do not|does not) (know|apply)|not (applicable|available|stated|asked|known)|inapp"
)
_TRANSPORT_ZERO = 16.0**-65  # what pandas makes of a zero in a SAS transport file


def read_typed(content: bytes, kind: str, path: Path) -> pa.Table:
    """The columns of a file in one of the formats that `formats.typed_format` names."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about encodings and display formats
            if kind == formats.PARQUET:
                return _parquet(content, path)
            if kind == formats.STATA:
                return from_frame(_stata(content))
            if kind in (formats.SAS, formats.SAS_TRANSPORT):
                return from_frame(_sas(content, kind, path))
            return from_frame(_by_readstat(content, kind, path))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # these libraries have no one error class for a damaged file
        raise InputError(
            f"{path} starts as a {kind} file, but cannot be read as one ({str(error)[:200]}). Get "
            "it again, or save the table as CSV."
        ) from None


def from_frame(frame: pd.DataFrame) -> pa.Table:
    """Numbers stay numbers, and all else becomes text."""
    columns = []
    for _, column in frame.items():
        if column.dtype.kind not in "iuf":
            column = column.astype(str).where(column.notna(), None)
        columns.append(pa.array(column, from_pandas=True))
    return pa.table(columns, [str(name) for name in frame.columns])


def _parquet(content: bytes, path: Path) -> pa.Table:
    import pyarrow.parquet as pq

    about = pq.read_metadata(pa.BufferReader(content))
    decoding.check_size(
        sum(about.row_group(k).total_byte_size for k in range(about.num_row_groups)), path
    )
    # Text stays coded until its size is known: one long value can stand for a million cells.
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=about.schema.names)
    flat = [each.name for each in file.schema_arrow if not pa.types.is_nested(each.type)]
    batches, size = [], 0
    for batch in file.iter_batches(columns=flat):
        for column in batch.columns:
            size += column.nbytes
            if pa.types.is_dictionary(column.type):
                lengths = pc.binary_length(column.dictionary.cast(pa.string()))
                size += pc.sum(lengths.take(column.indices)).as_py() or 0
        decoding.check_size(size, path)
        batches.append(batch)
    if not batches:
        return pa.table({})
    table = pa.Table.from_batches(batches)
    for place, each in enumerate(table.schema):
        if getattr(each.type, "extension_name", "") == "pandas.period":
            periods = table.select([place]).to_pandas(ignore_metadata=True)
            table = table.set_column(place, each.name, from_frame(periods).column(0))
    return table


def _stata(content: bytes) -> pd.DataFrame:
    import pandas as pd

    read: Any = pd.read_stata
    with read(io.BytesIO(content), iterator=True) as reader:
        codes = reader.read(convert_categoricals=False)
        labels = reader.value_labels()
        # pandas offers no public way from a column to the name of its set of labels.
        sets = dict(zip(codes.columns, getattr(reader, "_lbllist", codes.columns), strict=True))
    return _labelled(codes, {name: labels[key] for name, key in sets.items() if key in labels})


def _sas(content: bytes, kind: str, path: Path) -> pd.DataFrame:
    import pandas as pd

    read: Any = pd.read_sas
    style, encoding = ("sas7bdat", "infer") if kind == formats.SAS else ("xport", "latin-1")
    with read(io.BytesIO(content), format=style, encoding=encoding, iterator=True) as reader:
        if kind == formats.SAS:
            decoding.check_size(reader.row_count * reader.row_length, path)
        frame: pd.DataFrame = reader.read()
    return frame.replace(_TRANSPORT_ZERO, 0.0)


def _by_readstat(content: bytes, kind: str, path: Path) -> pd.DataFrame:
    try:
        import pyreadstat
    except ImportError:
        raise InputError(
            f"{path} is an {kind} file, which needs an extra: pip install 'reflexive-dsge[spss]'."
        ) from None
    readers: dict[str, Any] = {formats.SPSS: "read_sav", formats.SPSS_PORTABLE: "read_por"}
    read = getattr(pyreadstat, readers.get(kind, "read_xport"))
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, "table")).write_bytes(content)
        about = read(str(copy), metadataonly=True)[1]
        row_bytes = sum(max(width, 8) for width in about.variable_storage_width.values()) or 8
        decoding.check_size((about.number_rows or 0) * row_bytes, path)
        # Some files do not state their length.
        frame, about = read(str(copy), row_limit=decoding.MAX_BYTES // row_bytes + 1)
    decoding.check_size(len(frame) * row_bytes, path)
    return _labelled(frame, about.variable_value_labels)


def _labelled(frame: pd.DataFrame, labels: Mapping[str, Mapping[Any, str]]) -> pd.DataFrame:
    """Apply the file's value labels. Codes for "no answer" become missing values.

    A column that holds nothing but codes is replaced by their labels, so that the number of an
    income bracket cannot pass for an income.
    """
    for name, meanings in labels.items():
        absent = [code for code, label in meanings.items() if re.search(_NO_ANSWER, label)]
        column = frame[name].mask(frame[name].isin(absent))
        frame[name] = column.map(meanings) if column.dropna().isin(meanings).all() else column
    return frame
