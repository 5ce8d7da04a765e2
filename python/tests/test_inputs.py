import gzip
import io
import random
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import rdflib
import scipy.sparse

from pathcomb import Graph, GraphError, InputError, PathcombWarning, UnknownVertexError, UsageError

LONG = "a name too long to stand within a view: Ødegård"
COLUMNS = {"source": ["a", LONG, ""], "target": [LONG, "", "c"], "label": ["x", "x", "y"]}
TRIPLES = {("a", "x", LONG), (LONG, "x", ""), ("", "y", "c")}


def triples(graph: Graph) -> set[tuple[Any, ...]]:
    return {tuple(edge) for edge in graph.slice("S -> _")}


def test_every_reading_option_reaches_the_reader(tmp_path: Path) -> None:
    file = tmp_path / "edges.json"
    file.write_bytes('#я!"x!b\nfrom!label!to\n'.encode("cp1251"))
    options: dict[str, Any] = {"separator": "!", "header": False, "comments": False}
    options |= {"format": "edge-list", "quotes": False, "encoding": "windows-1251"}
    graph = Graph.read(file, columns=["to", "label", "from"], **options)
    assert triples(graph) == {("b", '"x', "#я"), ("to", "label", "from")}

    named = Graph.read(io.BytesIO(b"from,to,type,how\na,b,x,y\n"), label_key="how")
    assert named.labels == ["y"]
    assert Graph.read(io.BytesIO(b"a b c\n"), labels_from="S -> b").labels == ["b"]
    assert Graph.read(io.BytesIO(b"a b c\n"), labels_from="S -> c").labels == ["c"]
    loose = b"<x:a> <x:p> <x:%zz> .\n"
    assert Graph.read(io.BytesIO(loose), format="n-triples").edge_count == 1
    with pytest.raises(GraphError):
        Graph.read(io.BytesIO(loose), format="n-triples", strict_rdf=True)


def test_the_files_of_other_libraries_are_read(tmp_path: Path) -> None:
    original = nx.DiGraph([("a", "b", {"label": "x"}), ("b", "c", {"label": "y"})])
    nx.write_graphml(original, tmp_path / "g.graphml")
    frame = nx.to_pandas_edgelist(original)
    (tmp_path / "g.csv.gz").write_bytes(gzip.compress(frame.to_csv(index=False).encode()))
    for name in ["g.graphml", "g.csv.gz"]:
        assert triples(Graph.read(tmp_path / name)) == {("a", "x", "b"), ("b", "y", "c")}


def test_parquet_is_read(tmp_path: Path) -> None:
    pl.DataFrame({"source": ["a"], "target": ["b"], "label": ["x"]}).write_parquet(
        tmp_path / "g.parquet"
    )
    assert triples(Graph.read(tmp_path / "g.parquet")) == {("a", "x", "b")}


def test_a_bad_file_or_option_is_named(tmp_path: Path) -> None:
    with pytest.raises(InputError, match="absent"):
        Graph.read(tmp_path / "absent")
    with pytest.raises(UsageError, match="pdf"):
        Graph.read(tmp_path, format="pdf")
    with pytest.raises(GraphError) as caught:
        Graph.read(io.BytesIO(b"from,to,label\na,b,x\nc\n"))
    assert caught.value.line == 3
    with pytest.warns(PathcombWarning, match="1252"):
        Graph.read(io.BytesIO(b"from,to,label\nzo\xeb,b,x\n"))


def arrow(kind: pa.DataType) -> pa.Table:
    return pa.table({name: pa.array(values, kind) for name, values in COLUMNS.items()})


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame(COLUMNS),
        pd.DataFrame(COLUMNS, dtype=object, index=[(1, 2), "b", None]),
        pd.DataFrame(COLUMNS, dtype="category"),
        pd.DataFrame(COLUMNS).assign(when=pd.Timestamp(0), odd=[{}, 1, object()]),
        pl.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS).cast(pl.Categorical).with_columns(nested=[1, 2]),
        arrow(pa.string()),
        arrow(pa.large_string()),
        arrow(pa.string_view()),
        arrow(pa.dictionary(pa.int8(), pa.string())),
        pa.concat_tables([arrow(pa.string())] * 2).slice(1, 3),
        pa.concat_tables([arrow(pa.string_view())] * 2).combine_chunks().slice(2, 3),
    ],
)
def test_tables_of_text_give_the_same_graph(table: Any) -> None:
    graph = Graph.from_edges(table)
    assert (triples(graph), graph.edge_count) == (TRIPLES, 3)


@pytest.mark.parametrize("kind", [f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)])
def test_integers_come_back_as_integers(kind: str) -> None:
    low, high = np.iinfo(kind).min, np.iinfo(kind).max
    ends = {"u": np.array([low, 7], kind), "v": np.array([7, high], kind), "k": [5, 5]}
    for table in pd.DataFrame(ends), pl.DataFrame(ends), pa.table(ends):
        graph = Graph.from_edges(table, source="u", target="v", label="k")
        answer = graph.query('S -> "5" "5"', sources=ends["u"])
        assert list(answer) == [(low, high)]
        assert answer.to_pandas().to_numpy().tolist() == [[low, high]]
    with pytest.raises(UnknownVertexError, match="no vertex '7'; did you mean 7"):
        graph.query("S -> _", sources=["7"])


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_further_columns_are_properties_and_faults_are_named(make: Any) -> None:
    table = make(COLUMNS | {"km": [1.5, None, 3.0], "toll": [False, True, False]})
    found = [edge.properties for edge in Graph.from_edges(table).slice("S -> x")]
    assert found == [{"km": 1.5, "toll": False}, {"toll": True}]
    assert Graph.from_edges(table, properties=[]).slice("S -> y").edges[0].properties == {}
    with pytest.raises(GraphError, match="no column `from`; it has source, target"):
        Graph.from_edges(table, source="from")
    with pytest.raises(GraphError, match="edge 1 has no `target`"):
        Graph.from_edges(make(COLUMNS | {"target": ["b", None, "c"]}))
    with pytest.raises(GraphError, match=r"edge 2 .*label"):
        Graph.from_edges(make(COLUMNS | {"label": ["x", "x", None]}))
    assert len(Graph.from_edges(make({name: [] for name in COLUMNS})).query("S -> _")) == 0


def test_what_is_no_table_or_triple_is_refused() -> None:
    for edges in [["abc"], [("a", "b")], [([], "x", "b")], [("a", None, "b")], [(None, "x", "b")]]:
        with pytest.raises(GraphError, match="edge 0"):
            Graph.from_edges(edges)
    with pytest.raises(GraphError, match="not a table"):
        Graph.from_edges(pl.Series([1]))
    with pytest.raises(GraphError, match="same type"):
        Graph.from_edges(pl.DataFrame(COLUMNS | {"target": [1, 2, 3]}))

    def batches() -> Any:
        yield from arrow(pa.string()).to_batches()
        raise OSError("the disk is gone")

    with pytest.raises(GraphError, match="the disk is gone"):
        Graph.from_edges(pa.RecordBatchReader.from_batches(arrow(pa.string()).schema, batches()))


@dataclass(frozen=True)
class Site:
    line: int


def test_any_hashable_node_comes_back_as_the_same_object() -> None:
    nodes = [Site(1), (1, 2), 1, "1", frozenset([3]), object(), "\udc80"]
    original = nx.path_graph(nodes, nx.DiGraph)
    original.add_node("alone")
    graph = Graph.from_networkx(original, default_label="next")
    answer = graph.query("S -> next{6}", sources=[Site(1)])
    path = answer.witness(Site(1), "\udc80")
    assert path is not None
    assert all(found is node for found, node in zip(path.vertices, nodes, strict=True))
    assert graph.vertices == [*nodes, "alone"]
    frame = graph.query("S -> next").to_pandas()
    assert all(found is node for found, node in zip(frame["source"], nodes[:-1], strict=True))
    assert triples(Graph.from_edges(frame.astype(object).assign(label="next"))) == triples(graph)
    with pytest.raises(GraphError, match="no attribute `label`"):
        Graph.from_networkx(original)


def test_networkx_keeps_parallel_edges_directions_and_attributes() -> None:
    original: nx.MultiGraph[str] = nx.MultiGraph()
    original.add_node("a", labels=["Town", "Port"], size=np.int32(3), shape=object())
    original.add_edge("a", "b", kind="road", km=np.float32(2.5))
    original.add_edge("a", "b", kind="road", km=1)
    graph = Graph.from_networkx(original, label="kind")
    assert set(graph.query("S -> road (:Port)")) == {("b", "a")}
    assert graph.node("a").properties == {"size": 3}
    trails = graph.paths("S -> road+", sources=["a"], mode="trail", weight="km")
    assert [path.cost for path in trails] == [1, 2.5, 3.5, 3.5]


@pytest.mark.parametrize("seed", range(5))
def test_reachability_agrees_with_networkx(seed: int) -> None:
    original = nx.gnm_random_graph(60, 90, seed, directed=True)
    answer = Graph.from_networkx(original, default_label="e").query("S -> e+")
    assert set(answer) == set(nx.transitive_closure(original).edges)
    for source, target in random.Random(seed).sample(list(answer), 20):
        if source != target:
            path = answer.witness(source, target)
            assert path is not None
            assert (path.vertices[0], path.vertices[-1]) == (source, target)
            assert nx.is_path(original, path.vertices)
            path = answer.witness(source, target, shortest=True)
            assert path is not None
            assert len(path) == nx.shortest_path_length(original, source, target)


def test_rdflib_agrees_with_its_own_sparql() -> None:
    original = rdflib.Graph().parse(
        data="""@prefix e: <http://example.org/> .
        @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
        e:cat rdfs:subClassOf [ rdfs:subClassOf e:animal ] ;
            e:name "cat", "cat"@en, 1, "http://example.org/cat" ."""
    )
    graph = Graph.from_rdflib(original)
    for path in ["rdfs:subClassOf+", "^e:name / rdfs:subClassOf"]:
        expected = set(original.query(f"SELECT ?a ?b {{ ?a {path} ?b }}"))
        assert set(graph.query("S -> " + path.replace("/", ""))) == set(map(tuple, expected))
    cat, animal = (rdflib.URIRef(f"http://example.org/{name}") for name in ["cat", "animal"])
    assert list(graph.query("S -> subClassOf{2}", sources=["e:cat"])) == [(cat, animal)]

    dataset = rdflib.Dataset()
    for name in "ab":
        dataset.graph(rdflib.URIRef(f"x:{name}")).add((cat, rdflib.RDF.type, animal))
    assert Graph.from_rdflib(dataset).edge_count == 1


def test_scipy_agrees_with_its_own_products() -> None:
    a, b = (scipy.sparse.random_array((50, 50), density=0.04, rng=seed) for seed in (1, 2))
    found = Graph.from_scipy({"a": a, "b": b.tocsc()}).query("S -> a ^b a").to_scipy()
    assert found.nnz > 0
    assert np.array_equal(found.toarray(), (a @ b.T @ a).toarray() > 0)

    zero = scipy.sparse.coo_array(([2.0, 0.0], ([0, 1], [1, 0])))
    graph = Graph.from_scipy({"a": zero}, vertices="xy", weight="w")
    assert [(str(p), p.cost) for p in graph.paths("S -> a", weight="w")] == [("x -a-> y", 2)]
    with pytest.raises(GraphError, match="shape"):
        Graph.from_scipy({"a": a, "b": zero})


@pytest.mark.parametrize("name", [int, str, "v{}".format, lambda n: n * 1000 - 5000])
def test_a_long_table_gives_what_its_triples_do(name: Any) -> None:
    pick = random.Random(1)
    rows = [(name(pick.randrange(9000)), "a", name(pick.randrange(n + 1))) for n in range(20_000)]
    table = pl.DataFrame(rows, schema=["source", "label", "target"], orient="row")
    graph, expected = Graph.from_edges(table), Graph.from_edges(rows)
    assert graph.vertices == expected.vertices
    assert set(graph.query("S -> a")) == {(source, target) for source, _, target in rows}
    with pytest.raises(GraphError, match="edge 20000 has no `source`"):
        Graph.from_edges(table.vstack(table.clear(1)).rechunk())
