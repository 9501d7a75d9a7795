"""Adjacency matrices, as a table or in the Matrix Market format. A row watches its columns."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from reflexive_dsge.files.cells import Table, TypedTable
from reflexive_dsge.files.networks.edges import Edges, as_names, declared_count, whole_numbers
from reflexive_dsge.files.numerals import is_number, is_text, matches
from reflexive_dsge.files.tables import rows_in
from reflexive_dsge.utils.arrays import Floats
from reflexive_dsge.utils.errors import InputError

MATRIX = "an adjacency matrix"


def matrix_in(rows: Table, *, sure: bool) -> Edges | None:
    """The square matrix in these rows, which may have names above it, beside it, or both.

    Unless the user is `sure`, a table that could be a short edge list is no matrix.
    """
    rows = rows.select(slice(int(np.argmax(rows.widths > 1)), None))  # titles
    width = int(rows.widths.max())
    if abs(len(rows) - width) > 1:
        return None
    typed = isinstance(rows, TypedTable)
    top = list(rows.header) if typed else rows.row(0)
    above = typed or len(rows) > width or (len(rows) == width and _are_names(top, rows))
    body = rows.select(slice(int(above and not typed), None))
    size = len(body)
    if (
        (first := width - size) not in (0, 1)
        or size < 2
        or (values := _values(body, first)) is None
    ):
        return None
    beside = body.text(0).to_pylist() if first else None
    columns = top[-size:] if above and len(top) >= size else None
    same_names = beside is not None and columns is not None and set(beside) == set(columns)
    diagonal = np.diag(values)
    like_one = size > 3 and (np.ptp(diagonal) == 0 or np.sum(values == 0) >= size)
    if not (sure or same_names or like_one or (size == 3 and not first and not diagonal.any())):
        return None
    names = beside or columns or list(map(str, range(size)))
    if len(set(names)) < size:
        raise InputError(f"{rows.path} gives two rows of its matrix one name. Rename one.")
    if same_names and columns:
        place = {name: k for k, name in enumerate(columns)}
        values = values[:, [place[name] for name in names]]
    elif beside and columns and not sure and not _same_but_for_spelling(beside, columns):
        raise InputError(
            f"{rows.path} names its rows {beside[0]!r}, … and its columns {columns[0]!r}, …, so it "
            "looks bipartite. If both are the same households in the same order, give "
            "--network-layout matrix."
        )
    return _edges(rows.path, values, pa.array(names, pa.string()), MATRIX)


def _are_names(top: list[str], rows: Table) -> bool:
    """Whether the first row of a square table names the columns."""
    if len(set(top[1:])) < len(top[1:]):
        return False
    if not is_number(top[:1])[0]:
        return not any(re.fullmatch(r"0?[.,]\d+", cell) for cell in top)  # a blank diagonal
    return len(top) > 3 and top == rows.text(0).to_pylist() == list(map(str, range(len(top))))


def _same_but_for_spelling(rows: list[str], columns: list[str]) -> bool:
    """R writes "Ann Lee" as Ann.Lee and 1 as X1 or V1 above a column."""
    if all(re.fullmatch(r"[XV]?\d+", name) for name in columns):
        return True
    return [re.sub(r"\W", ".", name) for name in rows] == [re.sub(r"\W", ".", n) for n in columns]


def _values(body: Table, first: int) -> Floats | None:
    """The square of numbers from column `first` on, with 0 in empty cells."""
    size, places = len(body), np.arange(first, first + len(body))
    if isinstance(body, TypedTable):
        if not all(map(body.is_numeric, places.tolist())):
            return None
        return np.nan_to_num(np.column_stack([body.numbers(k) for k in places.tolist()]))
    stacked = replace(
        body,
        starts=(body.starts[:, None] + places).ravel(),
        widths=(body.widths[:, None] > places).ravel().astype(np.int64),
        lines=np.repeat(body.lines, size),
    )
    cells = stacked.text(0)
    if matches(cells, "(?i)^(true|false|)$").all():
        return matches(cells, "(?i)true").reshape(size, size).astype(np.float64)
    if np.mean(~is_text(cells)) < 0.95:  # a typo is refused by line
        return None
    return np.nan_to_num(stacked.numbers(0)).reshape(size, size)


def _edges(path: Path, values: Floats, names: pa.Array, kind: str) -> Edges:
    symmetric = np.array_equal(values, values.T)
    sources, targets = np.nonzero(np.triu(values) if symmetric else values)
    listed = pa.concat_arrays([names.take(sources), names.take(targets), names])
    return Edges(
        path,
        listed,
        sources.size,
        values[sources, targets],
        not symmetric,
        lambda name: f"{path}: the node {listed[name].as_py()!r}",
        kind,
        lambda k: f"{path}: the entry in row {sources[k] + 1} and column {targets[k] + 1}",
        mutual=np.full(sources.size, symmetric),
        complete=True,
    )


def read_matrix_market(text: str, path: Path) -> Edges:
    """Parsed as a table rather than by SciPy, so that a fault is reported with its line."""
    banner = text.lstrip().partition("\n")[0].lower().split()
    symmetric = "symmetric" in banner
    if not (symmetric or "general" in banner) or "complex" in banner:
        raise InputError(
            f"{path} is a Matrix Market file of the kind {' '.join(banner[1:])!r}. Give a real, "
            "integer or pattern matrix that is general or symmetric."
        )
    table = rows_in(re.sub(r"(?m)^\s*?%.*", "", text), path, lambda keys: False, " ")
    sizes = whole_numbers(pa.array(table.row(0))) if len(table) else None
    if sizes is None or sizes.size != (2 if "array" in banner else 3):
        raise InputError(f"{path} lacks the line that gives the matrix's size. Export it again.")
    height, width = (declared_count(int(size), path) for size in sizes[:2])
    table = table.select(slice(1, None))
    dense = height * (height + 1) // 2 if symmetric else height * width
    if len(table) != (expected := int(sizes[2]) if sizes.size == 3 else dense):
        raise InputError(
            f"{path} declares {expected:,} entries, but has {len(table):,}. Get it again."
        )
    if "array" in banner:
        return _dense(table, height, width, symmetric)
    ends = [table.numbers(0), table.numbers(1)]
    for column, most in enumerate((height, width)):
        legal = (ends[column] >= 1) & (ends[column] <= most) & (ends[column] % 1 == 0)
        table.refuse(~legal, column, f"is not a number from 1 to {most}. Correct it.")
    weights = np.ones(len(table)) if "pattern" in banner else table.numbers(2)
    linked = weights != 0
    table, weights = table.select(linked), weights[linked]
    sources, targets = (end[linked].astype(np.int64) for end in ends)
    offset = height * (height != width)  # rows and columns are then different things
    names = as_names(sources, targets + offset, np.arange(1, width + offset + 1))
    return Edges(
        path,
        names,
        len(table),
        weights,
        not symmetric and not offset,
        lambda name: f"{path}: the node {names[name].as_py()}",
        "Matrix Market",
        lambda k: table.describe(k, 2),
        complete=True,
        two_sided=bool(offset),
    )


def _dense(table: Table, height: int, width: int, symmetric: bool) -> Edges:
    if height != width or not height:
        raise InputError(
            f"{table.path} has {height:,} rows and {width:,} columns, so it looks bipartite. Give "
            "a square matrix of ties between households."
        )
    values = table.numbers(0)
    if symmetric:  # the lower triangle, column by column
        matrix = np.zeros((height, height))
        matrix[np.triu_indices(height)] = values
        matrix += np.triu(matrix, 1).T
    else:
        matrix = values.reshape(width, height).T
    return _edges(table.path, matrix, as_names(np.arange(1, height + 1)), "Matrix Market")
