"""The Parquet files of a study.

The newest part is replaced atomically as it grows, and the next begins when it is full. So no run
is ever in two files, whenever the process dies. Each part has a spare copy to heal it from.
"""

import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from reflexive_dsge.store.output import atomic
from reflexive_dsge.store.retry import retry_while_held

RUNS, SPARES = "runs", ".spares"
PART_ROWS, PART_BYTES = 2000, 8_000_000


def part_path(folder: Path, number: int) -> Path:
    return folder / RUNS / f"part-{number:06}.parquet"


def part_numbers(folder: Path) -> list[int]:
    paths = (folder / RUNS).glob(f"part-{'[0-9]' * 6}.parquet")
    return sorted(int(path.stem.removeprefix("part-")) for path in paths)


def spare_path(folder: Path, number: int) -> Path:
    return folder / SPARES / f"part-{number:06}.spare"  # no *.parquet search must find it


def write_part(folder: Path, number: int, table: pa.Table) -> None:
    content = pa.BufferOutputStream()
    pq.write_table(table, content, write_page_checksum=True, write_statistics=False)
    written = content.getvalue()
    for path in (part_path(folder, number), spare_path(folder, number)):
        with atomic(path) as draft:
            draft.write_bytes(written)


def read_parts(
    folder: Path, columns: Sequence[str] | None = None, *, repair: bool = False
) -> Iterator[pa.Table]:
    """Each part, from its spare if it is damaged. Only the folder's one writer may `repair`."""
    for number in part_numbers(folder):
        path = part_path(folder, number)
        table = _read(path, columns)
        if table is None:
            table = _read(spare_path(folder, number), columns)
            if table is None:
                fate = "are being run again" if repair else "are left out until the study resumes"
                warnings.warn(f"{path} and its spare are damaged. Its runs {fate}.", stacklevel=2)
                if repair:
                    retry_while_held(
                        path.replace, spare_path(folder, number).with_suffix(".damaged")
                    )
                continue
            warnings.warn(f"{path} is damaged. Its runs come from its spare copy.", stacklevel=2)
            if repair:
                write_part(folder, number, table)
        yield table


def _read(path: Path, columns: Sequence[str] | None) -> pa.Table | None:
    try:
        content = retry_while_held(path.read_bytes)  # whole, as a writer may replace it
    except FileNotFoundError:
        return None
    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        return file.read(columns, use_threads=False)
    except (pa.ArrowException, OSError, UnicodeError):
        return None
