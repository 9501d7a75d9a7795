import gzip
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io

from reflexive_dsge import InputError, read_households
from reflexive_dsge.files.networks.reading import read_edges

pytestmark = pytest.mark.filterwarnings("error")

PAIRS = [(k, k % 8 + 1) for k in range(1, 9)] + [(1, 5), (2, 6), (3, 7), (4, 8)]


def rows(form, pairs=PAIRS):
    return "".join(form.format(*pair, 1000 + 20 * k) + "\n" for k, pair in enumerate(pairs))


def ties(file, **options):
    """The network's direction, size, and who watches whom, counted from 1."""
    network = read_households(None, file, **options)[1]
    links = {(k + 1, j + 1) for k in range(network.households) for j in network.neighbors_of(k)}
    return network.directed, network.households, links


ONE_WAY = True, 8, set(PAIRS)
BOTH_WAYS = False, 8, set(PAIRS) | {(b, a) for a, b in PAIRS}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.gml", nx.write_gml),
        ("a.gml.gz", nx.write_gml),
        ("a.gexf", nx.write_gexf),
        ("a.net", nx.write_pajek),
        ("a.graphml.gz", nx.write_graphml),
        ("a.mtx", lambda graph, path: scipy.io.mmwrite(path, nx.to_scipy_sparse_array(graph))),
        ("a.mtx", lambda graph, path: scipy.io.mmwrite(path, nx.to_numpy_array(graph))),
        ("a.txt", lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph))),
        ("a.csv", lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path)),
        ("a.csv", lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path, index=False)),
        ("a.xlsx", lambda graph, path: nx.to_pandas_adjacency(graph).to_excel(path)),
    ],
)
def test_what_other_libraries_write_comes_back(saved, name, write, directed):
    graph = nx.gnm_random_graph(14, 30, seed=1, directed=directed)
    graph.add_node(14)
    for k, (a, b) in enumerate(graph.edges):
        graph.add_edge(a, b, weight=1 + k / 16)
    write(graph, name)
    network = read_households(None, name)[1]
    assert network.directed == directed
    read = nx.to_numpy_array(network.to_networkx(), range(15))
    np.testing.assert_array_equal(read, nx.to_numpy_array(graph))


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ("# Directed graph: x\n# Nodes: 8 Edges: 12\n# FromNodeId\tToNodeId\n", ONE_WAY),
        ("# Directed graph (each unordered pair of nodes is saved once): x\n", ONE_WAY),
        ("# Undirected graph: x\n", BOTH_WAYS),
        ("# directed: false\n", BOTH_WAYS),
        ("% asym unweighted\n% 12 8 8\n", ONE_WAY),
        ("% sym unweighted\n", BOTH_WAYS),
        ("8 12\n", BOTH_WAYS),
        ("8 8 12\n", BOTH_WAYS),
        ("8\n12\n", BOTH_WAYS),
        ("8\n", BOTH_WAYS),
        ("// a DiGraph\n", ONE_WAY),
        ("#from a script\n", BOTH_WAYS),
        ("*Vertices 8\n*Arcs\n", ONE_WAY),
        ("*vertices 8\n*arcs\n*edges\n", BOTH_WAYS),
        ("%%MatrixMarket matrix coordinate pattern general\n% note\n8 8 12\n", ONE_WAY),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n8 8 12\n", BOTH_WAYS),
    ],
)
def test_what_stands_above_the_edges_is_honoured(saved, top, expected):
    assert ties(saved(top + rows("{}\t{}"))) == expected
    Path("a.gz").write_bytes(gzip.compress((top + rows("{} {}")).encode("utf-16")))
    assert ties("a.gz") == expected
    assert ties("a.gz", undirected=True) == BOTH_WAYS


@pytest.mark.parametrize(
    "text",
    [
        "8 12\n" + rows("p{} p{}"),
        "8 12\n" + rows("{}00 {}00"),
        "8 12\n" + rows("{0} {1}") + rows("{1} {0}"),
        '"V1" "V2"\n' + rows('"{2}" {0} {1}'),
        ",a,b\n" + rows("{2},{0},{1}"),
        "from,to,directed\n" + rows("{0},{1},False"),
    ],
)
def test_counts_and_row_numbers_are_no_nodes(saved, text):
    assert ties(saved(text)) == BOTH_WAYS


@pytest.mark.parametrize(
    "text",
    [
        "id1,id2,id3,id4\n0,1,1,0\n1,0,0,0\n1,0,0,1\n0,0,1,0\n",
        "0,1,2,3,4\n1,0,1,1,0\n2,1,0,0,0\n3,1,0,0,1\n4,0,0,1,0\n",
        '"a" "b" "c" "d"\n"a" 0 1 1 0\n"b" 1 0 0 0\n"c" 1 0 0 1\n"d" 0 0 1 0\n',
        "NA,1,1,0\n1,NA,0,0\n1,0,NA,1\n0,0,1,NA\n",
        "0,1,1,0\n1,0,0,0\n1,0,0,1\n0,0,1,0\n".replace("0", "FALSE").replace("1", "TRUE"),
    ],
)
def test_a_matrix_however_it_is_labelled(saved, text):
    assert ties(saved(text)) == (False, 4, {(1, 2), (2, 1), (1, 3), (3, 1), (3, 4), (4, 3)})


@pytest.mark.parametrize(
    ("top", "doubt"),
    [
        ("% asym unweighted\n% 50 8 8\n", "declares 50 edges, but lists 12"),
        ("# Directed at first, then made undirected\n", "both directed and undirected"),
    ],
)
def test_a_declaration_that_cannot_be_trusted_is_pointed_out(saved, top, doubt):
    with pytest.warns(UserWarning, match=doubt):
        assert ties(saved(top + rows("{} {}"))) == ONE_WAY


def test_pajek_mixes_arcs_and_edges_and_keeps_lone_nodes(saved):
    text = '*Vertices 4\n1 "a b"\n2 "c"\n*Arcslist\n1 2 3\n*Edges\n2 3 1 c Blue\n'
    assert ties(saved(text)) == (True, 4, {(1, 2), (1, 3), (2, 3), (3, 2)})


def test_labels_line_up_with_the_ids_of_the_skills(saved):
    nx.write_gml(nx.Graph([("ann", "bob"), ("bob", "Nan")]), "a.gml")
    network = read_households(saved("id,income\nbob,1\nNan,2\nann,3\n"), "a.gml")[1]
    assert network.degrees().tolist() == [2, 1, 1]


@pytest.mark.parametrize("form", ["{2}\t{0}\t{1}", "{2} {0} {1} 3A 3B", "1000{2}00,{0},{1}"])
def test_timed_contacts_are_doubted_until_their_columns_are_named(saved, form):
    file = saved(rows(form))
    with pytest.raises(InputError, match=r"timed contacts.* --source-column 2 --target-column 3"):
        ties(file)
    assert ties(file, source_column=2, target_column=3) == BOTH_WAYS


@pytest.mark.parametrize(
    "text",
    ["3,5\n5,4\n1,5\n2,5\n", "4 1 1\n3 4 2\n3 1 4\n3 2 1\n", "1 5 3\n1 6 2\n2 7 5\n3 8 1\n4 8 4\n"],
)
def test_a_short_list_is_not_taken_for_counts_or_times(saved, text):
    edges = {(int(line[0]), int(line[2])) for line in text.splitlines()}
    assert ties(saved(text), directed=True)[2] == edges


def test_a_time_is_no_weight(saved):
    file = saved(rows("{0} {1} 108204{2}"))
    with pytest.raises(InputError, match="timed contacts"):
        ties(file)
    assert ties(file, edge_weight_column="none") == BOTH_WAYS


def test_columns_are_named(saved):
    file = saved("calls,b,a\n" + rows("{2},{1},{0}"))
    how = {"source_column": "a", "target_column": "b", "edge_weight_column": "calls"}
    assert ties(file, directed=True, **how) == ONE_WAY
    assert read_households(None, file, **how)[1].weights is not None


def test_self_loops_are_dropped_with_a_count(saved):
    with pytest.warns(UserWarning, match="Dropped 2 self-loops"):
        assert ties(saved(rows("{} {}", [*PAIRS, (3, 3), (5, 5)]))) == BOTH_WAYS


def test_gaps_in_the_numbers_can_be_closed(saved):
    file = saved(rows("{} {}", [(a * a, b * b) for a, b in PAIRS]))
    with pytest.warns(UserWarning, match="only the 8 that it names, give --renumber"):
        assert ties(file)[1] == 64
    assert ties(file, renumber=True) == BOTH_WAYS


def test_a_person_can_be_called_nan(saved):
    assert ties(saved("Source,Target\nAda,Nan\nNan,Bo\n"))[1] == 3
    with pytest.raises(InputError, match="'NaN' in column 'Target' names no household"):
        ties(saved("Source,Target\nAda,NaN\nAda,Bo\n"))


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ("from,to\n" + "".join(f"p{a},g{b}\n" for a in range(4) for b in range(3)), 7),
        ("% bip unweighted\n1 1\n2 1\n2 2\n", 4),
        ("%%MatrixMarket matrix coordinate pattern general\n2 3 2\n1 1\n2 3\n", 5),
    ],
)
def test_two_kinds_of_node_are_pointed_out(saved, text, nodes):
    with pytest.warns(UserWarning, match="looks bipartite"):
        assert ties(saved(text))[1] == nodes


def test_lists_of_neighbours(saved):
    nx.write_adjlist(nx.Graph(PAIRS), "a.adjlist")
    assert ties("a.adjlist") == BOTH_WAYS
    file = saved("id,friend1,friend2\n1,2,3\n2,,\n3,1,\n")
    expected = True, 3, {(1, 2), (1, 3), (3, 1)}
    assert ties(file, network_layout="neighbours", directed=True) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("digraph G {\n a -> b\n}\n", "Graphviz"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("dl n=4\nformat=edgelist1\n", "UCINET"),
        ("graph [\n node [ id 1 \n", "not valid GML"),
        ("4 4\n2 3 4\n1 3\n1 2\n1\n", "METIS"),
        ("c a comment\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("0,1,0,0,1\n" * 4 + "0,1,O,0,1\n", "line 5: 'O' is not a number"),
        ("<gexf><graph>", "not valid GEXF"),
        ("*Vertices 2\n*Edges\n1 3\n", "line 3.* numbered from 1 to 2"),
        ("%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", "declares 2 entries"),
        (",a,b,c,d\n" + "".join(f"{k},0,1,0,1\n" for k in "wxyz"), "bipartite"),
    ],
)
def test_what_cannot_be_read_is_refused_by_its_cause(saved, text, message):
    with pytest.raises(InputError, match=message):
        ties(saved(text))


def test_a_gml_weight_keeps_its_exponent(saved):
    links = zip("001", "122", ("1e-05", "3E+02", "0.5"), strict=True)
    edges = "".join(f"edge [ source {a} target {b} weight {w} ]\n" for a, b, w in links)
    nodes = "".join(f'node [ id {k} label "no 1e{k}" ]\n' for k in range(3))
    edges = read_edges(Path(saved(f"graph [\n{nodes}{edges}]\n")), directed=False)
    assert edges.weights.tolist() == [1e-5, 300, 0.5]
    assert edges.labels[0].as_py() == "no 1e0"


@pytest.mark.parametrize(
    ("links", "names"),
    [
        ('*Arcs :1 "likes"\n1 2\n*Arcs :2 "dislikes"\n2 3\n', "'likes', 'dislikes'"),
        ("*Arcs\n1: 1 2\n2: 2 3\n", "'1', '2'"),
    ],
)
def test_pajeks_relations_are_not_merged_in_silence(saved, links, names):
    with pytest.warns(UserWarning, match=f"relations {names}, which were merged"):
        read_edges(Path(saved(f"*Vertices 3\n{links}")), directed=False)
