"""Runs `pathcomb serve` on the loopback interface."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
HOST = "127.0.0.1"
PASSWORD = "sesame"


class Server:
    def __init__(self, *arguments: str, port: int = 0) -> None:
        self.process = subprocess.Popen(
            [os.environ["PATHCOMB"], "serve", *arguments, "--bind", f"{HOST}:{port}"],
            env={**os.environ, "PATHCOMB_PASSWORD": PASSWORD},
            stderr=subprocess.PIPE,
            text=True,
        )
        self.port = int(self.next_note().removeprefix(f"listening on {HOST}:"))

    def next_note(self) -> str:
        assert self.process.stderr
        return self.process.stderr.readline().strip()

    def stop(self) -> None:
        if self.process.returncode is None:
            self.process.terminate()
            self.process.communicate()
