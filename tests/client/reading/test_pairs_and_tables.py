"""The small tables beside a graph."""

import networkx as nx
import pandas as pd
import pytest

from boundcut.client.reading import InputError, as_graph, read_pairs, read_table
from tests.readings import as_file

GRAPH = as_graph([("1", "2", 1), ("2", "José", -1), ("#4", "1", 1)])


def named(pairs):
    return [tuple(GRAPH.names(pair)) for pair in pairs]


@pytest.mark.parametrize(
    "source",
    [
        "1 2\nJosé 2\n",
        "u,v\n1,2\nJosé,2\n",
        "# sure\nSource;Target;Why\n1;2;x\nJosé;2;y\n",
        "1,2,1\nJose\u0301,2,-1\n",
        [(1, 2), ["José", "2"]],
        nx.DiGraph([(1, 2), ("José", 2)]).edges,
        pd.DataFrame({"id2": [2, 2], "id1": [1, "José"]}),
    ],
)
def test_pairs(source):
    source = as_file(source) if isinstance(source, str) else source
    assert named(read_pairs(source, GRAPH, edges=True)) == [("1", "2"), ("José", "2")]


def test_a_line_is_a_comment_unless_the_graph_has_such_ids():
    assert named(read_pairs(as_file("#4 1\n"), GRAPH)) == [("#4", "1")]
    assert len(read_pairs(as_file("1 2\n#2 1\n"), as_graph([(1, 2)]))) == 1


def test_no_pairs():
    assert read_pairs(as_file(""), GRAPH).shape == read_pairs([], GRAPH).shape == (0, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n\n2 9\n", "line 3: the graph has no node '9'"),
        ("x 2\n1 2\n", "line 1: the graph has no node 'x'"),
        ("1 2\n2 2\n", "line 2: '2' is paired with itself"),
        ("1 José\n", "line 1: the graph has no edge"),
        ("1 2\n1 2\n1\n", "line 3: column 2 has no node id"),
    ],
)
def test_bad_pairs(text, message):
    with pytest.raises(InputError, match=message):
        read_pairs(as_file(text), GRAPH, edges=True)


def test_a_table_gives_columns_by_name():
    text = "Sizes\nID;Size Penalty;Note\n#4;0,5\n\n9;2;new\n"
    table = read_table(as_file(text), "node", "penalty")
    assert (len(table), "note" in table, "cluster" in table) == (2, True, False)
    assert table.numbers("penalty").tolist() == [0.5, 2]
    assert table.texts("note") == ["", "new"]
    assert table.nodes("node", GRAPH, unknown_ok=True).tolist() == [0, -1]
    assert str(table.error(1, "bad")) == "line 5: bad"


def test_a_table_without_a_header_has_just_the_required_columns():
    assert read_table(as_file("a 1\nb 2\n"), "node", "cluster").texts("cluster") == ["1", "2"]
    with pytest.raises(InputError, match="no column is named 'decision'"):
        read_table(as_file("source,target\n1,2\n"), "source", "target", "decision")
