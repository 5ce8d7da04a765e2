"""The unmodified `falkordb` client and `redis-cli` against `pathcomb serve`."""

import asyncio
import os
import subprocess
import tempfile
import unittest
import warnings
from pathlib import Path

import falkordb.asyncio
from falkordb import FalkorDB
from redis.exceptions import AuthenticationError, ResponseError

from server import HOST, PASSWORD, ROOT, Server

CORPUS = Path(os.environ.get("PATHCOMB_CORPUS", ROOT / "../shared/corpus"))
D1 = CORPUS / "graphs/property/d1.json"
HAS_CORPUS = "PATHCOMB_CORPUS" in os.environ or D1.exists()

PAPER_QUERY = """PATH PATTERN S = ()-/ [:c ~S :d] | [:c (:y) :d] /->()
MATCH (v:x)-[:a | :c]->()-/ :b ~S /->(to) RETURN """


class RealClients(unittest.TestCase):
    port: int

    @classmethod
    def setUpClass(cls) -> None:
        graphs = [f"calls={ROOT / 'examples/data/calls.json'}"]
        graphs += [f"d1={D1}"] if HAS_CORPUS else []
        server = Server(*graphs)
        cls.addClassCleanup(server.stop)
        cls.port = server.port

    def setUp(self) -> None:
        self.database = FalkorDB(host=HOST, port=self.port, password=PASSWORD)
        self.addCleanup(self.database.connection.close)
        self.calls = self.database.select_graph("calls")

    def redis_cli(self, *words: str) -> list[str]:
        with tempfile.TemporaryDirectory() as home:
            return subprocess.check_output(
                ["redis-cli", "-h", HOST, "-p", str(self.port), *words],
                env={**os.environ, "HOME": home, "REDISCLI_AUTH": PASSWORD},
                text=True,
            ).splitlines()

    @unittest.skipUnless(HAS_CORPUS, "no corpus")
    def test_the_papers_query_through_falkordb(self) -> None:
        rows = self.database.select_graph("d1").query(PAPER_QUERY + "v, to").result_set
        pairs = sorted((v.properties["id"], to.properties["id"]) for v, to in rows)
        self.assertEqual(pairs, [(0, 4), (0, 5)])
        self.assertEqual(rows[0][0].labels, ["x", "y"])

    @unittest.skipUnless(HAS_CORPUS, "no corpus")
    def test_the_papers_query_through_redis_cli(self) -> None:
        lines = self.redis_cli("GRAPH.QUERY", "d1", PAPER_QUERY + "v.id, to.id")
        self.assertEqual(lines[:6], ["v.id", "to.id", "0", "4", "0", "5"])

    def test_redis_cli_speaks_both_protocols(self) -> None:
        for protocol in ["-2", "-3"]:
            lines = self.redis_cli(protocol, "GRAPH.RO_QUERY", "calls", "RETURN null AS n, 1")
            self.assertEqual(lines[:4], ["n", "1", "", "1"])

    def test_parameters_come_back_as_they_went(self) -> None:
        values = [None, True, -3, 1e30, 0.1, 'a "b"\n\\ é', [1, [2.5]], {"k k": {"j": False}}]
        for value in values:
            result = self.calls.query("RETURN $v", {"v": value})
            self.assertEqual(result.result_set, [[value]])
        self.assertEqual(self.calls.ro_query("RETURN 1", {}).result_set, [[1]])

    def test_paths_have_their_nodes_and_edges(self) -> None:
        result = self.calls.query("MATCH p = (:Entry)-/ -+ /->(:Exit) RETURN p")
        [[path]] = result.result_set
        names = [node.properties["name"] for node in path.nodes()]
        self.assertEqual(names, ["main", "parse", "parsed", "done"])
        edges = [(edge.relation, edge.properties["line"]) for edge in path.edges()]
        self.assertEqual(edges, [("call", 10), ("step", 20), ("ret", 10)])
        self.assertGreater(result.run_time_ms, 0)

    def test_plans_and_graph_names_are_understood(self) -> None:
        plan = self.calls.explain("MATCH (a)-/ :call |     :ret /->() RETURN count(*)")
        [aggregate] = plan.structured_plan.children
        self.assertEqual([child.name for child in aggregate.children], ["Path Pattern Count"])
        self.assertIn("calls", self.database.list_graphs())

    def test_a_default_pipeline_gives_each_reply(self) -> None:
        pipeline = self.database.connection.pipeline()
        pipeline.exists("calls", "absent").execute_command("GRAPH.QUERY", "calls", "RETURN 7")
        pipeline.execute_command("GRAPH.QUERY", "calls", "RETURN 1 / 0")
        count, result, error = pipeline.execute(raise_on_error=False)
        self.assertEqual((count, result[1]), (1, [[7]]))
        self.assertIn("division by zero", str(error))

    def test_a_profile_is_a_tree_with_figures(self) -> None:
        query = "MATCH (a) OPTIONAL MATCH (a)-[:call]->(b) WHERE (b)-[:step]->() RETURN b"
        [exists, optional] = self.calls.profile(query).structured_plan.children
        self.assertEqual((exists.name, exists.records_produced), ("Exists Subquery", 1))
        children = [(child.name, child.records_produced) for child in optional.children]
        self.assertEqual(children, [("Branch", 1), ("All Node Scan", 5)])
        self.assertGreater(optional.execution_time, 0)

    def test_indices_constraints_and_settings_are_listed(self) -> None:
        self.assertEqual(self.calls.list_indices().result_set, [])
        self.assertEqual(self.calls.list_constraints(), [])
        self.assertEqual(self.database.config_get("RESULTSET_SIZE"), -1)
        self.assertEqual(self.database.connection.config_get("maxclients"), {"maxclients": "512"})
        with self.assertRaisesRegex(ResponseError, "read-only"):
            self.database.config_set("TIMEOUT", 1)

    def test_errors_are_raised_and_the_connection_goes_on(self) -> None:
        endless = "UNWIND range(0, 9223372036854775807) AS x RETURN count(*)"
        with self.assertRaisesRegex(ResponseError, "read-only"):
            self.calls.query("CREATE (:Entry)")
        with self.assertRaisesRegex(ResponseError, "read-only"):
            self.calls.delete()
        with self.assertRaisesRegex(ResponseError, "Query timed out"):
            self.calls.query(endless, timeout=20)
        with self.assertRaises(AuthenticationError):
            FalkorDB(host=HOST, port=self.port, password="wrong")
        self.assertEqual(self.calls.query("MATCH (n) RETURN count(n)").result_set, [[5]])

    def test_a_url_connects_without_a_warning(self) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            database = FalkorDB.from_url(f"falkor://:{PASSWORD}@{HOST}:{self.port}")
        self.addCleanup(database.connection.close)
        result = database.select_graph("calls").query("RETURN null, [null]")
        self.assertEqual(result.result_set, [[None, [None]]])

    def test_the_asyncio_client_works(self) -> None:
        async def ask() -> dict[str, object]:
            database = falkordb.asyncio.FalkorDB(host=HOST, port=self.port, password=PASSWORD)
            result = await database.select_graph("calls").query("MATCH (n:Leaf) RETURN n")
            await database.connection.aclose()
            return result.result_set[0][0].properties

        self.assertEqual(asyncio.run(ask()), {"id": 3, "name": "lex"})
