"""Pajek's .net files. NetworkX reads neither their lists of neighbours nor their mixed graphs."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from reflexive_dsge.files.networks.edges import Edges, as_weight, declared_count, of_graph
from reflexive_dsge.files.understood import some
from reflexive_dsge.utils.errors import InputError

_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")


def read_pajek(text: str, path: Path) -> Edges:
    nodes: dict[str, str | None] = {}
    edges: list[tuple[str, str, float]] = []
    mutual: list[bool] = []
    section, two_sided, entries = "", False, 0
    for number, line in enumerate(text.split("\n"), 1):
        cells = re.findall(r'"[^"]*"|\S+', line)
        if not cells or cells[0].startswith(("%", "#", "/*")):
            continue
        try:
            if cells[0].startswith("*"):
                name, *rest = line.strip("* \t").lower().split() or [""]
                if nodes and name not in _LINKS:
                    if re.search(r"(?im)^\s*\*network", "\n".join(text.split("\n")[number - 1 :])):
                        warnings.warn(
                            f"{path} holds several networks; read the first.", stacklevel=2
                        )
                    break
                section, entries = name, 0
                if name == "vertices":
                    count = declared_count(int(rest[0]), path)
                    nodes = dict.fromkeys(map(str, range(1, count + 1)))
                    two_sided = len(rest) > 1 and rest[1].isdigit()
            elif section == "vertices":
                nodes[_node(cells[0], nodes)] = cells[1].strip('"') if len(cells) > 1 else None
            elif section == "matrix":
                if two_sided:
                    raise ValueError("it is the matrix of a bipartite network")
                for place, cell in enumerate(cells, entries):
                    if weight := float(cell):
                        row, column = divmod(place, len(nodes))
                        edges.append((str(row + 1), str(column + 1), weight))
                entries += len(cells)
            elif section in _LINKS:
                edges += _links(cells, section, nodes)
            mutual += [section.startswith("edges")] * (len(edges) - len(mutual))
        except (ValueError, IndexError, ZeroDivisionError) as error:
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"{path}, line {number}: {line[:60]!r} cannot be read as Pajek's *{section} "
                f"({error}). Correct it."
            ) from None
    _warn_of_relations(text, path)
    read = of_graph(path, "Pajek", nodes, edges, not all(mutual))
    return replace(read, mutual=np.array(mutual, np.bool_), labels_first=True, two_sided=two_sided)


def _warn_of_relations(text: str, path: Path) -> None:
    """A relation is numbered in a section's heading, which may name it too, or before each link."""
    headings = re.findall(r'(?m)^\s*\*\w+\s*:\s*(\d+)[ \t]*(?:"([^"]*)")?', text)
    relations = dict.fromkeys(re.findall(r"(?m)^\s*(\d+):", text), "") | dict(headings)
    if len(relations) > 1:
        names = some([name or number for number, name in relations.items()], 6)
        warnings.warn(
            f"{path} holds the relations {names}, which were merged into one network. To use one "
            "alone, remove the links of the others.",
            stacklevel=2,
        )


def _node(cell: str, nodes: dict[str, str | None]) -> str:
    if (node := str(int(cell))) not in nodes:
        raise ValueError(f"the vertices are numbered from 1 to {len(nodes)}")
    return node


def _links(
    cells: list[str], section: str, nodes: dict[str, str | None]
) -> list[tuple[str, str, float]]:
    cells = cells[cells[0].endswith(":") :]  # the number of a relation
    source = _node(cells[0], nodes)
    if section.endswith("list"):
        return [(source, _node(cell, nodes), 1.0) for cell in cells[1:]]
    has_weight = len(cells) > 2 and re.match(r"[-+.\d]", cells[2])  # or else a colour or the like
    return [(source, _node(cells[1], nodes), as_weight(cells[2]) if has_weight else 1.0)]
