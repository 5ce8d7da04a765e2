"""Real clients over TLS, with certificates that `openssl` makes for the test."""

import os
import socket
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from falkordb import FalkorDB
from redis import Redis
from redis.exceptions import ConnectionError as RedisConnectionError

from server import HOST, PASSWORD, ROOT, Server

GRAPH = f"calls={ROOT / 'examples/data/calls.json'}"


class Tls(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.certificate, self.key = self.make_certificate("server")
        files = ["--tls-cert", self.certificate, "--tls-key", self.key]
        server = Server(GRAPH, *files, "--client-timeout", "5")
        self.addCleanup(server.stop)
        self.port = server.port

    def make_certificate(self, name: str) -> tuple[str, str]:
        certificate, key = str(self.folder / f"{name}.crt"), str(self.folder / f"{name}.key")
        command = "openssl req -x509 -nodes -days 1 -newkey ec -pkeyopt ec_paramgen_curve:P-256"
        subject = ["-subj", f"/CN={name}", "-addext", f"subjectAltName=IP:{HOST}"]
        files = ["-out", certificate, "-keyout", key]
        subprocess.run([*command.split(), *subject, *files], check=True, capture_output=True)
        return certificate, key

    def connect(self, trusted: str) -> FalkorDB:
        database = FalkorDB(HOST, self.port, PASSWORD, ssl=True, ssl_ca_certs=trusted)
        self.addCleanup(database.connection.close)
        return database

    def test_long_requests_and_replies_come_whole(self) -> None:
        text = "é" * 1_000_000
        graph = self.connect(self.certificate).select_graph("calls")
        self.assertEqual(graph.query("RETURN $text", {"text": text}).result_set, [[text]])

    def test_redis_cli_connects(self) -> None:
        place = ["-h", HOST, "-p", str(self.port), "--tls", "--cacert", self.certificate]
        environment = {**os.environ, "HOME": str(self.folder), "REDISCLI_AUTH": PASSWORD}
        listed = subprocess.check_output(["redis-cli", *place, "GRAPH.LIST"], env=environment)
        self.assertEqual(listed, b"calls\n")

    def test_a_query_is_cancelled_when_its_client_goes(self) -> None:
        client = self.connect(self.certificate).connection

        def wait_for(running: int) -> None:
            deadline = time.monotonic() + 45
            while client.info()["running_queries"] != running:
                self.assertLess(time.monotonic(), deadline)
                time.sleep(0.02)

        leaving = self.connect(self.certificate).connection.connection_pool.get_connection()
        endless = "UNWIND range(0, 9223372036854775807) AS x RETURN count(*)"
        leaving.send_command("GRAPH.QUERY", "calls", endless)
        wait_for(1)
        leaving.disconnect()
        wait_for(0)

    def test_plain_distrustful_and_silent_clients_get_nowhere(self) -> None:
        with socket.create_connection((HOST, self.port), timeout=45) as silent:
            with self.assertRaisesRegex(RedisConnectionError, "CERTIFICATE_VERIFY_FAILED"):
                Redis(HOST, self.port, ssl=True, ssl_ca_certs=self.other(), retry=None).ping()
            with socket.create_connection((HOST, self.port), timeout=45) as plain:
                plain.sendall(f"AUTH {PASSWORD}\r\nPING\r\n".encode())
                self.assertNotIn(b"+", plain.makefile("rb").read())
            self.assertEqual(silent.recv(1), b"")
        self.assertTrue(self.connect(self.certificate).connection.ping())

    def other(self) -> str:
        return self.make_certificate("other")[0]

    def test_a_wrong_key_is_refused_at_the_start(self) -> None:
        for key, message in [
            (self.make_certificate("other")[1], "cannot be used"),
            (self.certificate, "not an unencrypted private key"),
            (str(self.folder / "absent"), "absent"),
        ]:
            options = ["--bind", f"{HOST}:0", "--tls-cert", self.certificate, "--tls-key", key]
            command = [os.environ["PATHCOMB"], "serve", GRAPH, *options]
            ended = subprocess.run(command, capture_output=True, text=True, timeout=45, check=False)
            self.assertEqual(ended.returncode, 2)
            self.assertIn(message, ended.stderr)
