"""From the names of a network's nodes to the numbers of households."""

import warnings

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from reflexive_dsge.core.parameters import MAX_HOUSEHOLDS
from reflexive_dsge.files.cells import Table
from reflexive_dsge.files.networks.edges import Edges, whole_numbers
from reflexive_dsge.files.numerals import is_missing, matches
from reflexive_dsge.files.skills import Skills
from reflexive_dsge.utils.arrays import Flags, Integers
from reflexive_dsge.utils.errors import InputError


def refuse(edges: Edges, names: Flags, cause: str) -> None:
    if names.any():
        raise InputError(f"{edges.describe(int(names.argmax()))} {cause}")


def number_nodes(edges: Edges, skills: Skills | None, *, renumber: bool) -> Integers:
    """For each of the names, its household: with skills, a row of their table."""
    if skills is not None and skills.id_column is not None:
        return _by_id(edges, skills.table, skills.id_column)
    names = _own_numbers(edges)
    if skills is None:
        return _ranks(names) if renumber or edges.complete else _without_skills(edges, names)
    if not renumber:
        return _by_row(edges, names, skills)
    if (numbers := _ranks(names)).max() + 1 != len(skills.table):
        raise InputError(
            f"{edges.path} names {numbers.max() + 1:,} nodes, but {skills.table.path} has "
            f"{len(skills.table):,} rows. Add an id column to it."
        )
    return numbers


def _own_numbers(edges: Edges) -> pa.Array:
    """The nodes' names, or their labels where those are the user's own numbering.

    When NetworkX writes GML or Pajek, it numbers the nodes anew and keeps the old names as labels.
    """
    if edges.labels_first and edges.labels is not None:
        numbers = whole_numbers(edges.labels)
        if numbers is not None and np.unique(numbers).size == len(pc.unique(edges.names)):
            return edges.labels if numbers.min() < 2 else edges.names
    return edges.names


def _ranks(names: pa.Array) -> Integers:
    numbers = whole_numbers(names)
    names = names if numbers is None else pa.array(numbers)
    return np.asarray(pc.index_in(names, pc.unique(names).sort()), dtype=np.int64)


def _by_id(edges: Edges, skills: Table, column: int) -> Integers:
    ids = skills.text(column)
    absent = is_missing(ids) & ~np.asarray(pc.is_in(ids, edges.names))
    skills.refuse(
        absent & ~matches(ids, "^(Nan|Na)$"), column, "is no id. Give every household one."
    )
    choices = [edges.names] if edges.labels is None else [edges.names, edges.labels]
    tried = [
        _places(names, skills, column) for names in choices[:: -1 if edges.labels_first else 1]
    ]
    numbers = min(tried, key=lambda places: int(np.sum(places < 0)))
    cause = f"is not in column {skills.name(column)!r} of {skills.path}."
    refuse(edges, numbers < 0, f"{cause} Add that household, or correct the name.")
    return numbers


def _places(names: pa.Array, skills: Table, column: int) -> Integers:
    ids = skills.text(column)
    whole_ids, whole_names = whole_numbers(ids), whole_numbers(names)
    if whole_ids is not None and whole_names is not None:
        ids, names = pa.array(whole_ids), pa.array(whole_names)
    again = np.asarray(pc.index_in(ids, ids)) != np.arange(len(ids))
    skills.refuse(again, column, "is the id of an earlier row too. Give each household its own.")
    return np.asarray(pc.index_in(names, ids).fill_null(-1), dtype=np.int64)


def _by_row(edges: Edges, names: pa.Array, skills: Skills) -> Integers:
    """Take nodes as row numbers. They count from 1 only if a node has the last row's number."""
    path, rows = skills.table.path, len(skills.table)
    remedy = (
        f"Add an id column to {path} or name it with --id-column, or number the nodes from 0 to "
        f"{rows - 1}."
    )
    numbers = whole_numbers(names)
    if numbers is None:
        odd = ~matches(names, r"^\d{1,15}$")
        raise InputError(f"{edges.describe(int(odd.argmax()))} is not a row number. {remedy}")
    first = int(numbers.min() > 0)
    refuse(
        edges, numbers - first >= rows, f"is beyond the {rows:,} households with skills. {remedy}"
    )
    if first and numbers.max() < rows:
        raise InputError(
            f"{edges.path} names neither household 0 nor household {rows}, so its numbers could "
            f"count from 0 or from 1. Add an id column to {path}."
        )
    _refuse_unnamed_ids(skills, numbers, first)
    return numbers - first


def _refuse_unnamed_ids(skills: Skills, nodes: Integers, first: int) -> None:
    """A column that we do not know as ids may be what the nodes refer to, and not the rows."""
    table = skills.table
    for column in set(table.filled_columns()) - {skills.column}:
        ids = whole_numbers(table.text(column))
        if ids is not None and np.unique(ids).size == ids.size and np.isin(nodes, ids).all():
            cause = "is not that row's number, so the nodes could be rows or this column's values."
            remedy = f"Name the column 'id', give --id-column {table.name(column)!r}, or remove it."
            table.refuse(ids != np.arange(ids.size) + first, column, f"{cause} {remedy}")


def _without_skills(edges: Edges, names: pa.Array) -> Integers:
    """Number nodes when there is no skills file. Numbers from 0 or 1 stay, others are sorted."""
    numbers = whole_numbers(names)
    if numbers is None or numbers.min() > 1:
        return _ranks(names)
    numbers -= numbers.min()
    named = len(pc.unique(pa.array(numbers)))
    remedy = f"To have only the {named:,} that it names, give --renumber."
    refuse(
        edges,
        numbers >= MAX_HOUSEHOLDS,
        f"implies more than {MAX_HOUSEHOLDS:,} households. {remedy}",
    )
    if absent := int(numbers.max()) + 1 - named:
        warnings.warn(
            f"{edges.path} skips {absent:,} of the numbers below its highest. They count as "
            f"households with no neighbours. {remedy}",
            stacklevel=2,
        )
    return numbers
