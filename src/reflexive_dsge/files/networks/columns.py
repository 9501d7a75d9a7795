"""Which columns of an edge list hold its ends and weights, and when that is in doubt."""

import warnings
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.layout import column_key
from reflexive_dsge.files.networks.edges import whole_numbers
from reflexive_dsge.files.numerals import matches
from reflexive_dsge.files.options import InputOptions
from reflexive_dsge.files.understood import counted, some
from reflexive_dsge.utils.errors import InputError

_ENDS = (
    ({"source", "src", "sourceid"}, {"target", "dst", "tgt", "targetid", "destination"}),
    ({"from", "fromid", "fromnodeid"}, {"to", "toid", "tonodeid"}),
    ({"node1", "id1", "household1"}, {"node2", "id2", "household2"}),
    ({"ego"}, {"alter"}),
    ({"watcher"}, {"watched"}),
    ({"sender"}, {"receiver", "recipient"}),
)
# These could be households too, so they count only in a row that is known to be a header.
_SHORT_ENDS = (({"i"}, {"j"}), ({"u"}, {"v"}))
_WEIGHT = {"weight", "weights", "strength"}
_TIME = {"t", "time", "timestamp", "ts", "unixts", "date", "datetime"}
_NAME_THEM = "Give --source-column and --target-column their names, or their numbers from 1"
_EARLIEST_UNIX_TIME = 1e8


def is_header(keys: Sequence[str], options: InputOptions) -> int:
    chosen = {column_key(str(name)) for name in (options.source_column, options.target_column)}
    if options.source_column and chosen <= set(keys) and not any(map(str.isdigit, chosen)):
        return 2
    return any(sources & set(keys) and targets & set(keys) for sources, targets in _ENDS)


def edge_columns(
    table: Table, options: InputOptions, *, konect: bool
) -> tuple[int, int, int | None]:
    """The columns of source, target and weight.

    Files of the KONECT collection have them in that order, followed by a time.
    """
    chosen = options.edge_weight_column
    weight = (
        table.find(_WEIGHT) if chosen is None else table.optional(chosen, "--edge-weight-column")
    )
    if ends := _named_ends(table, options):
        if len({*ends, weight}) < 3:
            raise InputError(f"{table.path}: one column is given two roles. {_NAME_THEM}.")
        if chosen is None and weight is None:
            _mention_unused(table, ends)
        if table.find_all(_TIME):
            _mention_times(table)
        return *ends, weight

    columns = table.filled_columns()
    if len(set(columns) - {weight}) > 2 and table.header[:1] == ("",):  # row numbers
        columns = columns[1:]
    if konect and len(columns) > 1:
        if len(columns) > 3:
            _mention_times(table)
        return columns[0], columns[1], columns[2] if columns[2:] and chosen is None else weight
    if len(columns) > 2:
        _refuse_time_first(table, columns)
    others = [column for column in columns if column != weight]
    if len(others) == 2 and weight in (None, columns[-1]):
        return others[0], others[1], weight
    if len(columns) == 3 and not table.header:
        if chosen is None:
            _refuse_time_last(table, columns[2])
        return others[0], others[1], columns[2] if chosen is None else weight
    raise InputError(
        f"{table.place(0)}: cannot tell the ends of an edge among "
        f"{counted(len(columns), 'column')} "
        f"({some(list(table.header) or table.row(0), 8)}). {_NAME_THEM}.{_other_layout(table)}"
    )


def _named_ends(table: Table, options: InputOptions) -> tuple[int, int] | None:
    source, target = options.source_column, options.target_column
    if source is not None and target is not None:
        return table.named(source, "--source-column"), table.named(target, "--target-column")
    if source is not None or target is not None:
        raise InputError("--source-column and --target-column go together. Give both.")
    for sources, targets in _ENDS + _SHORT_ENDS:
        first, second = table.find(sources), table.find(targets)
        if first is not None and second is not None:
            return first, second
    return None


def _mention_unused(table: Table, ends: tuple[int, int]) -> None:
    third = "".join(table.header[2:])
    if (
        len(table.header) == 3
        and max(ends) < 2
        and column_key(third) not in {"", "type", "directed", *_TIME}
    ):
        warnings.warn(
            f"{table.path}: the column {third!r} is not used. If it holds the edges' weights, give "
            f"--edge-weight-column {third!r}; if not, --edge-weight-column none.",
            stacklevel=2,
        )


def _mention_times(table: Table) -> None:
    warnings.warn(
        f"{table.path} looks like a list of timed contacts. The times are not used: a pair that "
        "ever met is one edge.",
        stacklevel=2,
    )


def _overlap(table: Table, one: int, other: int) -> float:
    """The share of two columns' values that occur in both."""
    first, second = pc.unique(table.text(one)), pc.unique(table.text(other))
    shared = int(pc.is_in(first, second).true_count)
    return shared / (len(first) + len(second) - shared)


def _refuse_time_first(table: Table, columns: list[int]) -> None:
    """In rows of time, i and j, it is the second and third columns that name the same people."""
    time, one, other = columns[:3]
    if len(table) < 4 or len(pc.unique(table.text(time))) == 1:
        return
    later, earlier = _overlap(table, one, other), _overlap(table, time, one)
    times = whole_numbers(table.text(time))
    rising = times is not None and (np.diff(times) >= 0).all()
    apart = rising and not earlier and later > _overlap(table, time, other)
    clock = rising and times is not None and times[0] > _EARLIEST_UNIX_TIME and not earlier
    alike = later > max(0.25, 3 * earlier) and (rising or len(table) >= 20)
    if alike or apart or clock:
        raise InputError(
            f"{table.place(0)}: {some(table.row(0), 5)} looks like a list of timed contacts, with "
            f"the time first. If so, give --source-column {one + 1} --target-column {other + 1}. "
            f"If the first two columns are the households, give those numbers."
        )
    if rising and later > max(0.8, earlier) and len(pc.unique(table.text(time))) == len(table):
        warnings.warn(
            f"{table.path}: the first column was taken for households, but it only rises, as in a "
            f"list of timed contacts. For those, give --source-column {one + 1} --target-column "
            f"{other + 1}.",
            stacklevel=2,
        )


def _refuse_time_last(table: Table, column: int) -> None:
    times = whole_numbers(table.text(column))
    dates = matches(table.text(column), r"^\d{4}-\d\d|^\d\d?/\d\d?/\d").all()
    remedy = (
        f"If it is a time, give --edge-weight-column none; if a weight, --edge-weight-column "
        f"{column + 1}."
    )
    if dates or (times is not None and times.min() > _EARLIEST_UNIX_TIME):
        raise InputError(
            f"{table.describe(0, column)} looks like a list of timed contacts. {remedy}"
        )
    if times is not None and np.unique(times).size > 5 and (np.diff(times) >= 0).all():
        warnings.warn(
            f"{table.path}: the third column was taken for weights, but it only rises, as in a "
            f"list of timed contacts. {remedy}",
            stacklevel=2,
        )


def _other_layout(table: Table) -> str:
    """A sentence of advice if the table looks like something other than an edge list."""
    if np.unique(table.widths).size > 2:
        return (
            " If each row lists a household and its neighbours, give --network-layout neighbours."
        )
    last = int(table.widths.max()) - 1
    if matches(table.text(last), r"^\d{9,13}(\.\d+)?$|^\d{4}-\d\d").all():
        return " It looks like a list of timed contacts, whose times are not used."
    if last > 2 and all(matches(table.text(k), r"^[01](\.0*)?$").all() for k in (1, 2, last)):
        return (
            " If it is a matrix, it is not square, and so looks bipartite: give the ties between "
            "households instead."
        )
    return ""


def refuse_unknown_header(table: Table, names: pa.Array) -> None:
    """Where households have names, a first row of words could be a header or an edge."""
    if table.header:
        first = pa.array(table.header[:2])
        in_doubt = table.find(_WEIGHT) is None and matches(names, r"^\pL").any()
    else:
        first = names.take([0, len(table)])
        only_once = len(table) > 1 and pc.is_in(names, first).true_count == 2
        in_doubt = only_once and table.widths[0] == 2 and matches(first, r"^\pL").all()
    if in_doubt:
        one, other = first.to_pylist()
        raise InputError(
            f"{table.path}: {one!r} and {other!r} could be a header or two households. For a "
            f"header, give --source-column {one!r} --target-column {other!r}; for households, "
            "--network-layout edges."
        )
