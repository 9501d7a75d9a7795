"""What stands above an edge list: comments that declare its kind, and lines that count."""

import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.networks.edges import declared_count, whole_numbers
from reflexive_dsge.utils.arrays import Integers
from reflexive_dsge.utils.errors import InputError

_KONECT = r"\W*%\W*(sym|asym|bip)\b"
_REMARK = rf'(?i){_KONECT}|\s*"?(([#%]|//)([\s#%]|$)|#?(un)?directed (graph|network))'
_MAYBE_REMARK = r"[#%](?!N/A|[A-Z/0]+[!?])"  # but not a spreadsheet's #N/A or #REF!
_DIRECTION = r"(?i)\b(un|non-?|not )?(?:directed|digraph)\b(\W{1,3}(?:false|no|0)\b)?"


@dataclass(frozen=True)
class Declared:
    """What the comments of a SNAP or KONECT file say."""

    directed: bool | None = None
    two_sided: bool = False
    konect: bool = False
    edges: int | None = None


def remarks(lines: list[str]) -> list[int]:
    """The places of the comments among a file's first lines, up to its first row of numbers.

    A #word could be a name. It opens a comment only at the top, above another or above numbers.
    """
    found: list[int] = []
    unsure: list[int] = []
    for place, line in enumerate(lines):
        if re.match(r'\s*"?\d+\W+\d', line):
            return found + unsure
        if re.match(_REMARK, line):
            found, unsure = [*found, *unsure, place], []
        elif re.match(_MAYBE_REMARK, line) and len(found) + len(unsure) == place < 5:
            unsure.append(place)
        elif line.strip():
            unsure = []
    return found


def declared_in(lines: list[str], path: Path) -> Declared:
    comments = [lines[place] for place in remarks(lines)]
    text = "\n".join(comments)
    if kind := re.search(f"(?im)^{_KONECT}", text):
        count = re.search(r"(?m)^\W*%\W*(\d{1,12})\W+\d+\W+\d+\W*$", text)
        word = kind[1].lower()
        return Declared(word == "asym", word == "bip", True, int(count[1]) if count else None)
    said = [bool(un) == bool(no) for un, no in re.findall(_DIRECTION, text)]
    if len(set(said)) > 1:
        warnings.warn(
            f"{path} calls itself both directed and undirected, and the first counts. To choose, "
            "give --directed or --undirected.",
            stacklevel=2,
        )
    count = re.search(r"(?i)\bedges:\W*(\d{1,12})\b(?![.,]\d)", text)
    return Declared(said[0] if said else None, edges=int(count[1]) if count else None)


def without_counts(table: Table) -> tuple[Table, Integers | None]:
    """Drop the first lines if they count the nodes and edges. Also gives the nodes so declared.

    A line of two counts looks just like an edge, so it is dropped only if the counts are right.
    """
    if table.header or len(table) < 4:
        return table, None
    lines = int(np.argmax(table.widths[:3] > 1)) or 1  # a line for each number, or one for both
    counts = whole_numbers(pa.array([cell for row in range(lines) for cell in table.row(row)]))
    if counts is None or counts.size > 3:
        return table, None
    rest = table.select(slice(lines, None))
    ends = pa.concat_arrays([rest.text(0), rest.text(1)])
    nodes, named = whole_numbers(ends), len(pc.unique(ends))
    start = int(nodes is not None and nodes.min() > 0)
    highest = named if nodes is None else int(nodes.max()) + 1 - start

    sizes = counts.tolist()
    both_ways = sizes == [named, len(rest) / 2] and sizes[1] > named
    if counts_edges := len(rest) in sizes or both_ways:
        sizes.remove(len(rest) // (1 + both_ways))
    size = sizes[0] if len(set(sizes)) == 1 else 0
    could_be_an_edge = table.widths[0] >= rest.widths.min()
    fits = size == named or (size >= highest and counts[-1] == len(rest))
    if could_be_an_edge and not (counts_edges and fits):
        if counts.size == 2 and counts[0] == highest and counts[1] > highest + 1:
            warnings.warn(
                f"{table.place(0)} was read as an edge, but could count {highest:,} nodes and "
                f"{counts[1]:,} edges, of which the file has {len(rest):,}. If so, remove it.",
                stacklevel=2,
            )
        return table, None
    both_named = nodes is not None and np.isin(counts, nodes).all()
    if (could_be_an_edge and both_named) or not (counts_edges or counts.size == 1):
        warnings.warn(
            f"{table.place(0)} was taken to count nodes and edges, with {len(rest):,} edges below. "
            "If it is an edge itself, give --network-layout edges.",
            stacklevel=2,
        )
    declared = declared_count(size, table.path) if nodes is not None and size >= highest else 0
    return rest, np.arange(start, start + declared)


def refuse_metis(table: Table) -> None:
    """Refuse the METIS format, whose line k lists node k's neighbours and would pass for edges."""
    counts = whole_numbers(pa.array(table.row(0)))
    if counts is not None and 2 <= counts.size <= 4 and np.unique(table.widths[1:]).size > 2:
        nodes, edges = counts[:2].tolist()
        cells = table.widths[1:].sum()  # with or without weights on edges and nodes
        if nodes >= len(table) - 1 and {cells, cells - nodes} & {2 * edges, 4 * edges}:
            raise InputError(
                f"{table.path} is a METIS graph. That format is not read here. Save the network "
                "as an edge list or as GraphML."
            )
