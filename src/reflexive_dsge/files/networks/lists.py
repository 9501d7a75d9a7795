"""Tables with an edge in each row, or with a household and its neighbours."""

import re
import warnings

import numpy as np
import pyarrow as pa

from reflexive_dsge.files.cells import Table, TypedTable
from reflexive_dsge.files.networks import columns
from reflexive_dsge.files.networks.edges import Edges, as_names, whole_numbers
from reflexive_dsge.files.networks.preamble import Declared, without_counts
from reflexive_dsge.files.numerals import is_missing, matches
from reflexive_dsge.files.options import InputOptions
from reflexive_dsge.utils.arrays import Flags
from reflexive_dsge.utils.errors import InputError

_NOT_PEOPLE = (
    r"^(item|movie|film|product|event|group|club|page|paper|book|firm|company|board|tag)(id)?$"
)
_DIRECTIONS = {"type": ("directed", "undirected|mutual"), "directed": ("true|yes|1", "false|no|0")}


def edge_list(table: Table, declared: Declared, options: InputOptions) -> Edges:
    plain = options.network_layout == "edges"
    table, nodes = (table, None) if plain else without_counts(table)
    if declared.edges is not None and len(table) < declared.edges:
        warnings.warn(
            f"{table.path} declares {declared.edges:,} edges, but lists {len(table):,}. It may be "
            "cut off.",
            stacklevel=2,
        )
    source, target, weight = columns.edge_columns(table, options, konect=declared.konect)
    absent = [_no_name(table, end) for end in (source, target)]
    dropped = absent[0] | absent[1]
    for end, rows in zip((source, target), absent, strict=True):
        if not options.drop_invalid or dropped.all():
            cause = f"names no household. Give both ends of each edge ({dropped.sum():,} lack one)"
            table.refuse(rows, end, f"{cause}, or leave those rows out with --drop-invalid.")
    table = table.select(~dropped)
    count, ends = len(table), [table.text(source), table.text(target)]
    names = pa.concat_arrays(ends if nodes is None else [*ends, as_names(nodes)])
    if not (plain or isinstance(table, TypedTable) or columns.is_header(table.keys, options)):
        columns.refuse_unknown_header(table, names)
    if declared.two_sided:
        names = _sides_apart(*ends)

    def describe(name: int) -> str:
        if name >= 2 * count:
            return f"{table.path}: the node {names[name].as_py()}, which its first line counts,"
        return table.describe(name % count, source if name < count else target)

    directed, mutual = _direction(table) or (declared.directed, None)
    kind_of_list = f"an edge list in columns {table.name(source)!r} and {table.name(target)!r}"
    kind_of_list += "" if weight is None else f", with weights in {table.name(weight)!r}"
    things = [
        bool(re.match(_NOT_PEOPLE, "".join(table.keys[end : end + 1]))) for end in (source, target)
    ]
    return Edges(
        table.path,
        names,
        count,
        None if weight is None else table.numbers(weight),
        directed,
        describe,
        kind_of_list + ("" if nodes is None else ", below a line of counts"),
        lambda row: table.describe(row, weight or 0),
        mutual=mutual if directed else None,
        two_sided=declared.two_sided or things[0] != things[1],
        dropped=int(dropped.sum()),
    )


def _direction(table: Table) -> tuple[bool, Flags] | None:
    """From a column such as Gephi's Type: whether any edge is directed, and which are mutual."""
    for name, (yes, no) in _DIRECTIONS.items():
        if (column := table.find({name})) is not None:
            one_way, mutual = (matches(table.text(column), f"(?i)^({k})$") for k in (yes, no))
            if (one_way | mutual).any():
                return bool(one_way.any()), mutual
    return None


def _no_name(table: Table, column: int) -> Flags:
    """Which cells name no node.

    Some marks for a missing value can be names too: Nan among people, and NA among country codes.
    They count as names if they are written in the style of the other cells.
    """
    cells = table.text(column)
    absent = is_missing(cells)
    if not absent.any() or not matches(others := cells.filter(~absent), r"\pL").any():
        return absent
    in_style = "Nan|Na|NAN"
    in_style += "|NA" * bool(not matches(others, r"\p{Ll}").any())
    in_style += "|nan|na" * bool(not matches(others, r"\p{Lu}").any())
    if (doubtful := matches(cells, "^(NA|nan)$") & matches(cells, f"^({in_style})$")).any():
        warnings.warn(
            f"{table.describe(int(doubtful.argmax()), column)} was taken for a name. If it marks a "
            "missing value, remove those rows.",
            stacklevel=2,
        )
    return absent & ~matches(cells, f"^({in_style})$")


def _sides_apart(left: pa.Array, right: pa.Array) -> pa.Array:
    """Number the right side after the left, since KONECT numbers each of them from 1."""
    first, second = whole_numbers(left), whole_numbers(right)
    if first is None or second is None:
        return pa.concat_arrays([left, right])
    return as_names(first, second + first.max() + 1 - min(second.min(), 1))


def _has_heading(table: Table) -> bool:
    """Whether the first row is a header: words above numbers, or friend1, friend2 and so on."""
    top = table.row(0)
    if matches(pa.array(top), r"^\pL").all() and matches(table.text(0)[1:], r"^\d").all():
        return True
    stems = {re.sub(rf"{k}$", "#", name) for k, name in enumerate(top[1:], 1)}
    return len(stems) == 1 and len(top) > 2 and top[1] not in table.text(0).to_pylist()


def neighbour_lists(table: Table, declared: Declared) -> Edges:
    """Each row names a household, and then those that it watches."""
    if len(table) > 1 and _has_heading(table):
        table = table.select(slice(1, None))
    rows = np.repeat(np.arange(len(table)), table.widths - 1)
    places = np.arange(rows.size) - np.repeat(np.cumsum(table.widths - 1), table.widths - 1)
    if isinstance(table, TypedTable):
        raise InputError(f"{table.path} has fixed columns, and so no lists of neighbours.")
    watched = table.cells.take((table.starts + table.widths)[rows] + places)
    filled = matches(watched, ".")
    rows, watched = rows[filled], watched.filter(filled)
    own = pa.array([name.removesuffix(":") for name in table.text(0).to_pylist()], pa.string())
    names = pa.concat_arrays([own.take(rows), watched, own])
    lines = np.concatenate([rows, rows, np.arange(len(table))])
    return Edges(
        table.path,
        names,
        rows.size,
        None,
        declared.directed,
        lambda name: f"{table.place(int(lines[name]))}: {names[name].as_py()!r}",
        "lists of neighbours",
    )
