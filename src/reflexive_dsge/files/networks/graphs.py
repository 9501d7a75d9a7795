"""GraphML, GEXF and GML: formats that declare their nodes, edges and direction."""

import io
import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from reflexive_dsge.files.networks.edges import Edges, as_weight, of_graph
from reflexive_dsge.files.understood import some
from reflexive_dsge.utils.errors import InputError

Attributes = Mapping[str, Any]


def read_graphml(content: bytes, path: Path, weight: str | None) -> Edges:
    import networkx as nx

    try:
        with warnings.catch_warnings(action="ignore"):  # about attributes that we do not read
            graph = nx.read_graphml(io.BytesIO(content))
    except (nx.NetworkXError, SyntaxError, ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path} is not valid GraphML ({error}). Export it again.") from None
    usual = graph.graph.get("edge_default", {})
    edges = [(a, b, usual | about) for a, b, about in graph.edges(data=True)]
    nodes = {node: _label(about) for node, about in graph.nodes(data=True)}
    read = of_graph(path, "GraphML", nodes, _weighted(edges, path, weight), graph.is_directed())
    return replace(read, complete=False)  # a gap in the numbers is an isolated household


def read_gml(text: str, path: Path, weight: str | None) -> Edges:
    import networkx as nx

    # Published files repeat edges, which NetworkX takes only in a multigraph.
    text = re.sub(r"(?m)^\s*multigraph\s+\d\s*$", "", text)
    text = re.sub(r'(?m)((^|" )\s*graph\s*\[)', r"\1 multigraph 1 ", text, count=1)
    # NetworkX ends a number without a decimal point before its exponent, and reads 1e-05 as 1.
    text = re.sub(
        r'"[^"]*"|(?<=\s)([-+]?\d+)([eE][-+]?\d+)\b',
        lambda found: f"{found[1]}.0{found[2]}" if found[1] else found[0],
        text,
    )
    try:
        graph = nx.parse_gml(text, label="id")
    except (
        nx.NetworkXError,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        RecursionError,
    ) as error:
        raise InputError(
            f"{path} is not valid GML ({str(error)[:200]}). Export it again."
        ) from None
    edges = [(str(a), str(b), about) for a, b, about in graph.edges(data=True)]
    nodes = {str(node): _label(about) for node, about in graph.nodes(data=True)}
    weighted = _weighted(edges, path, weight, also="value")
    return replace(of_graph(path, "GML", nodes, weighted, graph.is_directed()), labels_first=True)


def read_gexf(content: bytes, path: Path, weight: str | None) -> Edges:
    """Parsed here, since NetworkX refuses newer versions, and graphs that are partly directed."""
    try:
        root = ElementTree.fromstring(content)
        [graph] = root.findall("{*}graph")
        nodes = {each.attrib["id"]: each.get("label") for each in graph.iterfind(".//{*}node")}
        titles = {
            each.get("id"): each.get("title", "")
            for each in graph.iterfind("{*}attributes[@class='edge']/{*}attribute")
        }
        edges, kinds = [], []
        for edge in graph.iterfind(".//{*}edge"):
            about = {
                titles.get(each.get("for"), each.get("for", "")): each.get("value")
                for each in edge.iterfind("{*}attvalues/{*}attvalue")
            }
            about |= {"weight": edge.get("weight")} if "weight" in edge.attrib else {}
            edges.append((edge.attrib["source"], edge.attrib["target"], about))
            kinds.append(edge.get("type", graph.get("defaultedgetype", "undirected")).lower())
    except (SyntaxError, ValueError, LookupError) as error:
        raise InputError(f"{path} is not valid GEXF ({error}). Export it again.") from None
    read = of_graph(path, "GEXF", nodes, _weighted(edges, path, weight), "directed" in kinds)
    return replace(read, mutual=np.array([kind != "directed" for kind in kinds], np.bool_))


def _label(about: Attributes) -> str | None:
    return next((str(about[key]) for key in ("label", "name") if key in about), None)


def _weighted(
    edges: list[tuple[str, str, Any]], path: Path, chosen: str | None, also: str = ""
) -> list[tuple[str, str, float]]:
    """Each edge with the attribute that was `chosen`, or else its weight; 1 where it has none."""
    found = {name.lower(): name for *_, about in edges for name in about}
    if chosen and chosen.lower() not in found:
        known = some(list(found.values())) or "none"
        raise InputError(f"{path} has no edge attribute {chosen!r}. It has {known}.")
    names = [
        found[key] for key in ([chosen.lower()] if chosen else ["weight", also]) if key in found
    ]
    return [(a, b, as_weight(about.get(names[0], 1)) if names else 1.0) for a, b, about in edges]
