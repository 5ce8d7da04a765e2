"""What a connected client sees when the graph's file changes."""

import json
import signal
import tempfile
import unittest
from pathlib import Path

from falkordb import FalkorDB, QueryResult
from falkordb.exceptions import SchemaVersionMismatchException
from redis.exceptions import ResponseError

from server import HOST, PASSWORD, Server

QUERY = "MATCH (n)-[e]->() RETURN n, e"
OLD = ("Person", "name", "knows")
NEW = ("City", "area", "near")


def names(result: QueryResult) -> tuple[str, str, str]:
    [[node, edge]] = result.result_set
    [key] = node.properties.keys() - {"id"}
    return node.labels[0], key, edge.relation


class ChangedFile(unittest.TestCase):
    def setUp(self) -> None:
        self.file = Path(self.enterContext(tempfile.TemporaryDirectory())) / "graph.json"
        self.write(*OLD)
        self.start()
        self.database = FalkorDB(host=HOST, port=self.server.port, password=PASSWORD)
        self.addCleanup(self.database.connection.close)
        self.graph = self.database.select_graph("g")
        self.assertEqual(names(self.graph.query(QUERY)), OLD)

    def write(self, label: str, key: str, relation: str) -> None:
        nodes = [{"id": "a", "labels": [label], key: 1}]
        edges = [{"source": "a", "target": "a", "label": relation}]
        self.file.write_text(json.dumps({"directed": True, "nodes": nodes, "edges": edges}))

    def start(self, port: int = 0) -> None:
        self.server = Server(f"g={self.file}", port=port)
        self.addCleanup(self.server.stop)

    def restart(self) -> None:
        self.server.stop()
        self.start(self.server.port)
        self.database.connection.connection_pool.disconnect()

    def query_with_version(self) -> QueryResult:
        """The client handles a mismatch, but does not itself send its version."""
        words = ["GRAPH.QUERY", "g", QUERY, "--compact", "version", self.graph.schema.version]
        return QueryResult(self.graph, self.database.execute_command(*words))

    def refresh_after_mismatch(self) -> None:
        with self.assertRaises(SchemaVersionMismatchException) as raised:
            self.query_with_version()
        self.graph.schema.refresh(raised.exception.version)

    def test_after_a_reload_cached_names_are_still_right(self) -> None:
        self.write(*NEW)
        self.database.execute_command("GRAPH.RELOAD", "g")
        self.assertEqual(names(self.graph.query(QUERY)), NEW)

    def test_a_signal_reloads_and_a_bad_file_leaves_the_old_graph(self) -> None:
        self.file.write_text('{"nodes": [')
        with self.assertRaisesRegex(ResponseError, "the old graph stays.*graph.json"):
            self.database.execute_command("GRAPH.RELOAD", "g")
        self.server.process.send_signal(signal.SIGHUP)
        self.assertIn("the old graph g stays", self.server.next_note())
        self.assertEqual(names(self.graph.query(QUERY)), OLD)

        self.write(*NEW)
        self.server.process.send_signal(signal.SIGHUP)
        self.assertEqual(self.server.next_note(), "reloaded g")
        self.assertEqual(names(self.graph.query(QUERY)), NEW)

    def test_after_a_restart_the_version_tells_whether_names_have_changed(self) -> None:
        self.refresh_after_mismatch()
        self.restart()
        self.assertEqual(names(self.query_with_version()), OLD)

        self.write(*NEW)
        self.restart()
        self.refresh_after_mismatch()
        self.assertEqual(names(self.query_with_version()), NEW)

    def test_after_a_restart_a_client_without_a_version_must_clear_its_names(self) -> None:
        self.write(*NEW)
        self.restart()
        self.assertEqual(names(self.graph.query(QUERY)), OLD)
        self.graph.schema.clear()
        self.assertEqual(names(self.graph.query(QUERY)), NEW)
