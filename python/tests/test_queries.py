import random
from itertools import islice
from pathlib import Path
from typing import Any

import networkx as nx
import pytest

import pathcomb
from pathcomb import Graph, Query, QueryError, UsageError, edge, family, recursive, templates

CALL, RET, STORE, LOAD = map(family, ["call", "ret", "store", "load"])
LABELS = ["a", "b", *(f"{stem}_{n}" for stem in ["call", "ret", "store", "load"] for n in (1, 2))]
MATCHED = "M -> (a | call_i M ret_i)*"
VALUE = "V -> (M? ^a)* M? (a M?)*"


def random_edges(seed: int, count: int = 70) -> list[tuple[int, str, int]]:
    pick = random.Random(seed)
    return [(pick.randrange(25), LABELS[n % 10], pick.randrange(25)) for n in range(count)]


def even_and_odd() -> pathcomb.Pattern:
    rules = pathcomb.Rules()
    even, odd = rules.declare("Even"), rules.declare("Odd")
    rules.define(even, pathcomb.empty() | "a" >> odd)
    rules.define(odd, "a" >> even)
    return rules.start(odd)


@pytest.mark.parametrize(
    ("pattern", "text"),
    [
        ("a" >> edge("b") | ~edge("a"), "a b | ^a"),
        (pathcomb.many1("a" | edge("b")) & edge() >> edge(), "(a | b) (a | b)"),
        (pathcomb.many("a") >> pathcomb.opt("b") >> pathcomb.edge_in("a"), "a* b? ^a"),
        (pathcomb.repeat(pathcomb.choice("ab"), 2, 3), "(a | b){2,3}"),
        (pathcomb.repeat(pathcomb.sequence("ab"), 1, None), "(a b)+"),
        ((CALL >> ~CALL).scoped() >> pathcomb.family_in("load"), "C ^load_i; C -> call_i ^call_i"),
        (recursive(lambda s: "a" >> pathcomb.opt(s) >> "b").named("Nest"), "a S? b"),
        (even_and_odd(), "a (a a)*"),
        (templates.same_generation([("a", ~edge("a"))]), "a S? ^a"),
        (templates.adjacent_layers("a", "b"), "G? b; G -> a G? b"),
        (templates.dyck([("a", "b"), (CALL, RET)]), "(a S b | call_i S ret_i)*"),
        (templates.value_flow("a", CALL, RET), f"M; {MATCHED}"),
        (templates.taint_flow("a", CALL, RET), f"(M | ret_i)* (M | call_i)*; {MATCHED}"),
        (templates.may_alias("a", "b").memory, f"M; M -> ^b V b; {VALUE}"),
        (templates.may_alias("a", "b").value, f"V; M -> ^b V b; {VALUE}"),
        (
            templates.field_alias("a", "b", LOAD).memory,
            "^b V b; V -> ^A V A | ^load_i V load_i | S | eps; A -> a S? | eps",
        ),
        (
            templates.java_points_to("b", "a", LOAD, STORE),
            "(a | load_i S ^S store_i)* b",
        ),
    ],
)
def test_combinators_and_templates_mean_what_their_text_does(
    pattern: pathcomb.Pattern, text: str
) -> None:
    graph = Graph.from_edges(random_edges(1))
    expected = set(graph.query(f"S -> {text}"))
    assert expected
    assert set(graph.query(pattern)) == set(graph.query(str(Query(pattern)))) == expected


def test_ends_narrow_the_answer(family: Graph) -> None:
    same = "S -> parent S? ^parent"
    assert set(family.query(same, sources=["ann"])) == {("ann", v) for v in ["ann", "bob", "dora"]}
    assert set(family.query(same, targets=iter(["eve"]))) == {("carl", "eve"), ("eve", "eve")}
    assert len(family.query(same, sources=[])) == 0
    with pytest.raises(TypeError, match=r"write \['ann'\]"):
        family.query(same, sources="ann")
    assert "parent+" in family.explain("S -> S S | parent")


def test_a_query_comes_from_a_file_and_starts_anywhere(family: Graph, tmp_path: Path) -> None:
    (tmp_path / "rules.txt").write_text("A -> parent\nB -> A A\n")
    assert len(family.query(Query.read(tmp_path / "rules.txt"))) == 5
    assert len(family.query(Query.read(tmp_path / "rules.txt", start="B"))) == 3
    with pytest.raises(pathcomb.Error, match="`C`"):
        Query("A -> parent", start="C")


def test_faulty_combinators_are_refused() -> None:
    rules = pathcomb.Rules()
    with pytest.raises(QueryError, match="`Lost` is never defined"):
        rules.start(rules.declare("Lost"))
    with pytest.raises(QueryError):
        Query(pathcomb.repeat("a", 3, 2))
    with pytest.raises(ZeroDivisionError):
        recursive(lambda _: str(1 // 0))
    deep = edge("a")
    for _ in range(50_000):
        deep = pathcomb.opt(deep >> "a")
    with pytest.raises(pathcomb.LimitError):
        Query(deep)


def test_python_functions_test_properties_and_their_exceptions_come_back() -> None:
    original = nx.DiGraph([(1, 2, {"km": 5}), (2, 3, {"km": 50})])
    original.nodes[3]["port"] = True
    graph = Graph.from_networkx(original, default_label="road")
    assert list(graph.query(edge("road", where=lambda road: road["km"] < 10))) == [(1, 2)]
    assert list(graph.query("road" >> pathcomb.vertex(lambda town: town.get("port")))) == [(2, 3)]
    with pytest.raises(KeyError, match="miles"):
        graph.query(edge(where=lambda road: road["miles"]))


def test_precision_tells_bounds_from_the_truth() -> None:
    # One route from x to y matches its calls, and the other its fields.
    routes = {"p": ["call_1", "store_1", "ret_1", "load_2"], "q": ["call_1", "ret_2"]}
    routes["r"] = ["store_1", "call_1", "load_1", "ret_1"]
    edges = []
    for name, labels in routes.items():
        stops = ["x", *(f"{name}{n}" for n in range(1, len(labels))), "z" if name == "r" else "y"]
        edges += zip(stops, labels, stops[1:], strict=False)
    graph = Graph.from_edges([*edges, ("u", "a", "u")])
    for flow in [
        templates.field_taint_flow("a", CALL, RET, STORE, LOAD),
        templates.interleaved_dyck("a", [(CALL, RET), (STORE, LOAD)]),
    ]:
        quick = graph.query(flow, sources=["x"], targets=["y", "z"])
        assert (set(quick), quick.certainty) == ({("x", "y"), ("x", "z")}, "upper bound")
        assert quick.witness("x", "y") is None
        proven = graph.query(flow, sources=["x"], targets=["y", "z"], precision="proven")
        assert (set(proven), proven.certainty) == ({("x", "z")}, "exact")
        path = proven.witness("x", "z")
        assert path is not None
        assert [step.label for step in path.edges] == routes["r"]


def test_paths_are_lazy_and_have_vertices_and_edges(family: Graph) -> None:
    loop = Graph.from_edges([(0, "a", 0)])
    assert [len(path) for path in islice(loop.paths("S -> a*"), 4)] == [0, 1, 2, 3]
    assert next(loop.paths("S -> a*"))
    assert len(list(loop.paths("S -> a*", max_length=5))) == 6

    paths = family.paths("S -> parent ^parent", sources=["ann"], targets=["bob"])
    (path,) = paths
    assert next(paths, None) is None
    assert path.vertices == ["ann", "carl", "bob"]
    assert [(*step, step.backward) for step in path.edges] == [
        ("ann", "parent", "carl", False),
        ("bob", "parent", "carl", True),
    ]


def test_modes_selectors_and_weights_agree_with_networkx() -> None:
    original = nx.gnm_random_graph(9, 30, 4, directed=True)
    for source, target, data in original.edges(data=True):
        data["km"] = (source * 7 + target * 3) % 11 + 1
    graph = Graph.from_networkx(original, default_label="e")

    def paths(**options: Any) -> list[pathcomb.Path]:
        return list(graph.paths("S -> e+", sources=[0], targets=[8], **options))

    def routes(**options: Any) -> list[list[int]]:
        return sorted(path.vertices for path in paths(**options))

    assert routes(mode="acyclic") == sorted(nx.all_simple_paths(original, 0, 8))
    assert routes(all_shortest=True) == sorted(nx.all_shortest_paths(original, 0, 8))
    cheapest = islice(nx.shortest_simple_paths(original, 0, 8, "km"), 5)
    costs = [nx.path_weight(original, route, "km") for route in cheapest]
    assert [path.cost for path in paths(mode="acyclic", weight="km", shortest=5)] == costs
    wrong: list[dict[str, Any]] = [{"mode": "run"}, {"shortest": 1, "all_shortest": True}]
    for options in [*wrong, {"max_length": -1}, {"timeout": -1}, {"max_memory": "much"}]:
        with pytest.raises(UsageError):
            paths(**options)
    with pytest.raises(pathcomb.Error, match="has no `miles`"):
        paths(weight="miles")


def test_cypher_gives_values_and_the_users_vertices(family: Graph) -> None:
    table = family.cypher(
        "PATH PATTERN S = ()-/ :parent [~S | ()] <:parent /->() "
        "MATCH (a {id: $who})-/~S/->(b) RETURN b.id AS name ORDER BY name",
        {"who": "ann"},
    )
    assert table.to_pandas().to_dict("list") == {"name": ["ann", "bob", "dora"]}

    graph = Graph.from_edges([((0, 0), "road", 5, {"km": 2})])
    value = {"k": [1, 2.5, None, True, "t"]}
    ((node, road, path, same),) = graph.cypher(
        "MATCH p = (a)<-[r]-() RETURN a, r, p, $v", {"v": value}
    )
    assert (node.vertex, road.properties, same) == (5, {"km": 2}, value)
    assert str(path) == "5 <-road- (0, 0)"
    with pytest.raises(UsageError, match="`v`"):
        graph.cypher("RETURN $v", {"v": object()})
    with pytest.raises(QueryError):
        graph.cypher("CREATE (a)")


def test_a_live_answer_equals_a_fresh_one_after_each_update() -> None:
    rule, pick = "S -> (a | b) S? (a | call_1)", random.Random(3)
    edges: set[Any] = set(random_edges(2))
    live = Graph.from_edges(sorted(edges)).live(rule)
    for step in range(15):
        before = live.pairs()
        remove = pick.sample(sorted(edges, key=str), 2)
        insert = [(pick.randrange(25), "a", ("new", step)), (("new", step), "a", step)]
        added, removed = live.update(insert=insert, remove=remove)
        edges = edges - set(remove) | set(insert)
        now = set(Graph.from_edges(edges).query(rule))
        assert (set(live), len(live)) == (now, len(now))
        assert all(pair in live for pair in now)
        assert (set(added), set(removed)) == (now - set(before), set(before) - now)
    assert set(live.pairs().to_pandas().itertuples(index=False)) == now


def test_a_live_answer_follows_sources_and_vertex_labels(family: Graph) -> None:
    with pytest.warns(pathcomb.PathcombWarning, match="Old"):
        live = family.live("S -> parent+ (:Old)", sources=["ann"])
    assert list(live.update(insert_labels=[("fay", "Old")]).added) == [("ann", "fay")]
    live.update(insert_sources=["eve"], remove_sources=["ann"])
    assert list(live) == [("eve", "fay")]
    assert list(live.update(remove_labels=[("fay", "Old")]).removed) == [("eve", "fay")]
