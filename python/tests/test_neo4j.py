import os

import pytest

from pathcomb import Graph, InputError

pytestmark = pytest.mark.neo4j


def test_a_database_is_copied() -> None:
    import neo4j

    url, database = os.environ["PATHCOMB_TEST_NEO4J"], "pathcomb-scratch"
    with neo4j.GraphDatabase.driver(url, auth=("neo4j", os.environ["NEO4J_PASSWORD"])) as driver:
        for statement in [
            "MATCH (n) DETACH DELETE n",
            "CREATE (a:Person {name: 'ann'})-[:PARENT {since: 1990}]->({name: 'carl'})"
            "<-[:PARENT]-(b {name: 'bob'}), (a)-[:KNOWS]->(b)",
        ]:
            driver.execute_query(statement, database_=database)

    graph = Graph.from_neo4j(url, database=database, name_property="name")
    path = graph.query("S -> (:Person) PARENT ^PARENT").witness("ann", "bob")
    assert path is not None
    assert (path.vertices, path.edges[0].properties) == (["ann", "carl", "bob"], {"since": 1990})
    part = Graph.from_neo4j(url, database=database, types=["PARENT"], properties=False)
    assert [edge.properties for edge in part.slice("S -> _")] == [{}, {}]
    with pytest.raises(InputError, match="password") as caught:
        Graph.from_neo4j(url, password="not-the-secret")
    assert "not-the-secret" not in str(caught.value)
