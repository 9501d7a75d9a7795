from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from reflexive_dsge.files.households import read_households, read_shocks, read_skills
from reflexive_dsge.utils.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

THREE = "1.5\n2\n30\n"
NAMED = "id,income\nZoë,1.5\nbob,2\nann,30\n"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, name="skills.csv"):
    if text is not None:
        Path(name).write_text(text, encoding="utf-8")
        return name
    return None


def neighbours(skills, edges, **options):
    network = read_households(saved(skills), saved(edges, "edges.csv"), **options)[1]
    return [network.neighbors_of(k).tolist() for k in range(network.households)]


@pytest.mark.parametrize(
    "text",
    [
        THREE,
        NAMED,
        "hinc_2016\n" + THREE,
        "Incomes, by household\n\nIncome\n1,5\n2\n30\n",
        "My survey of 2016\nrevenu\n" + THREE,
        "id;revenu\n1;1,5\n2;2\n3;30\n",
        ",age,Skill,income\n0,40,1.5,9\n1,50,2,9\n2,60,30,9\n",
    ],
)
def test_skills_are_used_as_they_stand(text):
    assert read_skills(saved(text)).tolist() == [1.5, 2, 30]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("NA\n1\n2\n", "line 1: 'NA' is a missing value"),
        ("1.5x\n1\n2\n", "line 1: '1.5x' is not a number"),
        ('income\n1\n""\n2\n', "line 3.* missing value"),
        ("id,income\na,1\nb,\n", "line 3: the empty cell in column 'income' is a missing"),
        ("income\n1\n-2\n", "line 3: '-2'.* not positive"),
        ("income\n0\n2\n", "line 2: '0'.* not positive"),
        ("1,5\n2,5\n", "decimal commas"),
        ("age,size\n1,2\n", "cannot tell which column .* 'age', 'size'"),
        ("id,income\na,1\nb,2\nTotal,3\n", "line 4: 'Total'.* no household"),
    ],
)
def test_bad_skills_are_refused_by_line(text, message):
    with pytest.raises(InputError, match=message):
        read_skills(saved(text))


@pytest.mark.parametrize(
    ("skills", "edges", "message"),
    [
        ("1\n\n2\n3\n", "0,1\n", "line 2 has no value"),
        ("income,weight\n1,9\n2,9\n", "0,1\n", "survey weights"),
        (THREE, "source,target,calls\n0,1,5\n", "'calls' is not used"),
        (THREE, "0,1\n2,2\n", "line 2: '2' is linked to itself.* Dropped 1 self-loop"),
        (None, "0,1\n1,5\n", "skips 3 of the numbers"),
    ],
)
def test_what_is_passed_over_is_said(skills, edges, message):
    with pytest.warns(UserWarning, match=message):
        assert neighbours(skills, edges)[0] == [1]


def test_shocks():
    assert read_shocks(saved("step,xi\n1,-0.5\n2,0\n")).tolist() == [-0.5, 0]
    assert read_shocks(saved("Step;Ξ\n1;-0,5\n2;0\n")).tolist() == [-0.5, 0]
    assert read_shocks(saved("-0.5\n0\n")).tolist() == [-0.5, 0]
    assert read_shocks(saved("year,xi\n2009,0\n2008,-0.5\n")).tolist() == [-0.5, 0]
    with pytest.raises(InputError, match="logarithm"):
        read_shocks(saved("step,productivity\n1,0.6\n"))


@pytest.mark.parametrize(
    ("skills", "edges"),
    [
        (THREE, "0,2\n2,1\n"),
        (THREE, "1 3\n3 2\n"),
        (THREE, "# FromNodeId\tToNodeId\n0\t2\n2\t1\n1\t2\n"),
        (THREE, "Friends\nperson;friend\n0;2\n2;1\n"),
        (THREE, ",Target,Source\n0,2,0\n1,1,2\n"),
        (NAMED, "source,target\nZoe\u0308,ann\nann,bob\n"),
        (NAMED, "Zoë ann\nann bob\n"),
        ("id,income\n2,1\n0,1\n001,1\n", "2,1.0\n1,0\n"),
        (None, "0,2\n2,1\n"),
        (None, "1,3\n3,2\n"),
        (None, "9,1000\n1000,10\n"),
        (None, "a,c\nc,b\n"),
    ],
)
def test_nodes_line_up_with_skills(skills, edges):
    assert neighbours(skills, edges) == [[2], [2], [0, 1]]


def test_households_without_edges_are_isolated():
    assert neighbours(THREE, "0,1\n") == [[1], [0], []]


def test_direction():
    assert neighbours(THREE, "0,2\n2,1\n", directed=True) == [[2], [], [1]]
    assert neighbours(THREE, "Source,Target,Type\n0,2,Directed\n") == [[2], [], []]


@pytest.mark.parametrize(
    ("skills", "edges", "message"),
    [
        (THREE, "1,2\n", "count from 0 or from 1"),
        (THREE, "0,1\n1,3\n", "line 2: '3' is beyond the 3 households"),
        (THREE, "a,b\nb,c\n", "line 1: 'a' is not a row number"),
        (THREE, "0,1\n1,-2\n", "line 2: '-2' is not a row number"),
        (THREE, "0,1,2\n1,0,3\n", "line 2.* another weight"),
        (THREE, "0,1,2\n1,2,0\n", "line 2: '0' is no weight"),
        (THREE, "source,target\n0,1\n2,\n", "line 3.* names no household"),
        (THREE, "0,1,0,1\n1,0,1,0\n", "cannot tell the ends"),
        (NAMED, "source,target\nann,Bob\n", "line 2: 'Bob' .* is not in column 'id'"),
        ("id,income\na,1\na,2\nb,3\n", "a,b\n", "line 3: 'a'.* earlier row"),
        ("person,income\n2,1\n0,2\n1,3\n", "0,1\n", "line 2: '2'.* Name the column 'id'"),
        (None, "person,friend\na,b\nb,c\n", "could be a header"),
        (None, "a,b\nb,c\nc,7\n", "could be a header"),
        (None, "0,99999999999\n", "implies more than"),
    ],
)
def test_networks_that_might_be_misaligned_are_refused(skills, edges, message):
    with pytest.raises(InputError, match=message):
        neighbours(skills, edges)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.graphml", nx.write_graphml),
        ("a.txt", nx.write_edgelist),
        ("a.txt", nx.write_weighted_edgelist),
        ("a.csv", lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path)),
        ("a.xlsx", lambda graph, path: nx.to_pandas_edgelist(graph).to_excel(path)),
        ("a.txt", lambda graph, path: np.savetxt(path, list(graph.edges(data="weight")))),
    ],
)
def test_what_other_libraries_write_comes_back(name, write, directed):
    graph = nx.gnm_random_graph(30, 80, seed=1, directed=directed)
    for k, (a, b) in enumerate(graph.edges):
        graph.add_edge(a, b, colour="red", weight=1 + k / 8)
    write(graph, name)
    order = np.random.default_rng(1).permutation(30)
    pd.DataFrame({"id": order, "skill": order + 1}).to_csv("skills.csv")
    skills, network = read_households("skills.csv", name, directed=directed)
    assert skills.tolist() == (order + 1).tolist()
    read = nx.to_numpy_array(network.to_networkx(), range(30))
    np.testing.assert_array_equal(read, nx.to_numpy_array(graph, order.tolist()))


def test_graphml_declares_direction_and_lone_nodes():
    graph = nx.DiGraph([("b", "a")])
    graph.add_node("c")
    nx.write_graphml(graph, "a.graphml")
    network = read_households(None, "a.graphml")[1]
    assert network.directed and network.degrees().tolist() == [0, 1, 0]
    nx.write_graphml(graph.to_undirected(), "a.graphml")
    with pytest.raises(InputError, match="undirected"):
        read_households(None, "a.graphml", directed=True)
    with pytest.raises(InputError, match="not valid GraphML"):
        read_households(None, saved("<graphml", "a.graphml"))
