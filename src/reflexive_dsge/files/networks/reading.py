"""A network file of any format as `Edges`. The content tells the format."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from reflexive_dsge.files import tables
from reflexive_dsge.files.archives import Content, unpack
from reflexive_dsge.files.cells import TypedTable
from reflexive_dsge.files.decoding import decode
from reflexive_dsge.files.formats import refuse_other_text, typed_format
from reflexive_dsge.files.layout import SAMPLE_ROWS, column_key
from reflexive_dsge.files.networks import columns, graphs, lists, matrices, preamble
from reflexive_dsge.files.networks.edges import Edges as Edges
from reflexive_dsge.files.networks.pajek import read_pajek
from reflexive_dsge.files.options import InputOptions, is_none
from reflexive_dsge.files.workbooks import is_workbook
from reflexive_dsge.utils.errors import InputError

_LAYOUTS = ("edges", "matrix", "neighbours")
_PAJEK = r"(?im)^\s*\*\s*vertices\s+\d"
_GML = r'(?m)(^|" )\s*graph\s*\[(?![^\n\[]*\])'
_MATRIX_MARKET = r"(?i)\s*%+\s*matrixmarket"


def read_edges(path: Path, *, directed: bool, options: InputOptions | None = None) -> Edges:
    options = options or InputOptions()
    if directed and options.undirected:
        raise InputError("directed and undirected contradict each other. Drop one.")
    if options.network_layout not in (None, *_LAYOUTS):
        raise InputError(
            f"network_layout = {options.network_layout!r} is refused. Choose from "
            f"{', '.join(_LAYOUTS)}."
        )
    content = unpack(path)
    is_text = not (typed_format(content.data) or is_workbook(content.data))
    edges = _in_markup(content, options) if is_text else None
    text = decode(content.data, path) if is_text and edges is None else None
    if text is not None:
        edges = _in_own_format(text, path, options)
    if edges is None:
        edges = _in_table(content, text, options)
    elif options.source_column or options.target_column or options.network_layout:
        raise InputError(f"{path} is {edges.kind}, and has no columns or layout to choose.")
    if is_none(options.edge_weight_column):
        edges = replace(edges, weights=None)
    source = f"{path} ({content.member})" if content.member else str(path)
    return _with_direction(replace(edges, source=source), directed, options.undirected)


def _weight_name(options: InputOptions) -> str | None:
    chosen = options.edge_weight_column
    return None if chosen is None or is_none(chosen) else str(chosen)


def _in_markup(content: Content, options: InputOptions) -> Edges | None:
    start = content.data[:8192].replace(b"\x00", b"").lower()
    gexf = b"<gexf" in start
    if not (gexf or b"<graphml" in start or content.suffix == ".graphml"):
        return None
    data = content.data.lstrip()
    # An editor that saves in another encoding leaves the declared one as it was.
    if b"\x00" in data[:8] or not re.search(rb"encoding=.(?!utf)", start[:200]):
        data = re.sub(r"^\s*<\?xml[^>]*>", "", decode(content.data, content.path)).encode()
    read = graphs.read_gexf if gexf else graphs.read_graphml
    return read(data, content.path, _weight_name(options))


def _in_own_format(text: str, path: Path, options: InputOptions) -> Edges | None:
    start = text[:65536]
    if re.match(_MATRIX_MARKET, start):
        return matrices.read_matrix_market(text, path)
    if re.search(_PAJEK, start):
        return read_pajek(text, path)
    if re.search(_GML, start):
        return graphs.read_gml(text, path, _weight_name(options))
    return None


def _in_table(content: Content, text: str | None, options: InputOptions) -> Edges:
    def is_header(keys: Sequence[str]) -> int:
        # Above a matrix, id1, id2, id3 and so on are no ends of an edge.
        numbered = sum(re.fullmatch(r"(id|node|household)\d+", key) is not None for key in keys)
        return 0 if numbered > 3 and not options.source_column else columns.is_header(keys, options)

    layout = options.network_layout or ("neighbours" if content.suffix == ".adjlist" else None)
    if text is None:
        rows = tables.all_rows(content, is_header)
        top = [] if isinstance(rows, TypedTable) else rows.top(20)
        declared = preamble.declared_in([" ".join(row) for row in top], content.path)
    else:
        refuse_other_text(text, content.path)
        declared = preamble.declared_in(text[:65536].split("\n")[:SAMPLE_ROWS], content.path)
        text = _weights_for_attributes(_without_remarks(text, options))
        rows = tables.rows_in(text, content.path, is_header, " " if _spaced_numbers(text) else None)
    plain = tables.with_data(tables.without_comments(rows))
    preamble.refuse_metis(plain)
    if layout == "neighbours":
        return lists.neighbour_lists(plain, declared)
    headed = any(is_header(list(map(column_key, row))) for row in [*plain.top(3), plain.header])
    if layout == "matrix" or not (layout or headed or declared.konect or options.source_column):
        if matrix := matrices.matrix_in(plain, sure=layout == "matrix"):
            return matrix
        if layout:
            raise InputError(f"{content.path} holds no square matrix of numbers. Check its rows.")
    if layout == "edges" and not headed and not isinstance(plain, TypedTable):
        return lists.edge_list(plain, declared, options)
    return lists.edge_list(
        tables.with_data(tables.below_header(rows, is_header)), declared, options
    )


def _without_remarks(text: str, options: InputOptions) -> str:
    """Blank the comments at the top. The last may name the columns, and is then made a header."""
    *lines, rest = text.split("\n", SAMPLE_ROWS)
    places = preamble.remarks(lines)
    comments = {place: lines[place] for place in places}
    for place in places:
        lines[place] = ""
    if places:
        names = re.findall(r"[^\s,;|\"#%]+", comments[places[-1]])
        below = next(filter(str.strip, [*lines[places[-1] :], rest[:1000]]), "")
        separator = next((mark for mark in "\t;|," if mark in below), " ")
        width = len([cell for cell in below.split(separator) if cell.strip()])
        if len(names) == width and columns.is_header(list(map(column_key, names)), options):
            lines[places[-1]] = separator.join(names)
    return "\n".join([*lines, rest])


def _spaced_numbers(text: str) -> bool:
    """Whether the text is numbers between spaces, which such files often mix with tabs."""
    start = text[:4096].rpartition("\n")[0]
    only_numbers = re.fullmatch(r"[-+.\deE\s]*", start) and not re.search(r"\t\t+\d", start)
    return bool(only_numbers and re.search(r"\d +\d", start))


def _weights_for_attributes(text: str) -> str:
    """NetworkX ends each line with a dictionary, of which only the weight matters."""
    if "}" not in text:
        return text
    text = re.sub(r"\{[^{\n]*'weight': (?:np\.\w+\()?([^,})\n]+).*\}$", r"\1", text, flags=re.M)
    return re.sub(r"\{('.*)?\}$", "1", text, flags=re.M)


def _with_direction(edges: Edges, directed: bool, undirected: bool) -> Edges:
    """Settle the direction: by the user's flag, else by the file, else as undirected."""
    if directed and edges.directed is False and edges.kind != matrices.MATRIX:
        if "list" not in edges.kind:
            raise InputError(
                f"{edges.path} declares its edges undirected, but a directed network was asked "
                "for. Export it as directed, or drop that option."
            )
        warnings.warn(
            f"{edges.path} declares its edges undirected, but is read as directed, as asked.",
            stacklevel=2,
        )
    if directed or undirected:
        return replace(edges, directed=directed, direction_by="as asked")
    if edges.directed is None:
        return replace(edges, directed=False, direction_by="by default; --directed changes that")
    by = "as the matrix shows" if edges.kind == matrices.MATRIX else "as the file declares"
    return replace(edges, direction_by=by)
