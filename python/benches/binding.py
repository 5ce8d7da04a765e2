"""Times the Python package beside the command, pandas and other libraries' closures.

It needs an optimised install, `python/requirements.txt`, and the corpus of real graphs in
`../shared/corpus` or `PATHCOMB_CORPUS`. Arguments choose among: query, table, pandas, closure.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sized
from functools import partial
from pathlib import Path
from typing import Any

import networkx
import numpy
import pandas
import polars
import pyoxigraph
import rdflib

from pathcomb import Graph

CORPUS = Path(os.environ.get("PATHCOMB_CORPUS", Path(__file__).parents[3] / "shared/corpus"))
ROUNDS = 5

SOLVE = """import sys, time, pathcomb
graph, query = pathcomb.Graph.read(sys.argv[1]), pathcomb.Query.read(sys.argv[2])
started = time.perf_counter()
answer = graph.query(query)
print(time.perf_counter() - started, len(answer))
"""


def timed(work: Callable[[], Sized | Graph]) -> tuple[float, int]:
    started = time.perf_counter()
    result = work()
    seconds = time.perf_counter() - started
    return seconds, result.edge_count if isinstance(result, Graph) else len(result)


def compare(what: str, *sides: Callable[[], tuple[float, int]], rounds: int = ROUNDS) -> None:
    """Prints the best time of ours and of the other. They take turns, and must agree in size."""
    ours, other = zip(*([side() for side in sides] for _ in range(rounds)), strict=True)
    assert len({size for _, size in ours + other}) == 1, (what, ours, other)
    mine, theirs = min(ours)[0], min(other)[0]
    print(f"| {what} | {mine:.3f} s | {theirs:.3f} s | {mine / theirs:.3g} |", flush=True)


def python(*arguments: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)


def query() -> None:
    """Each side runs in a new process. The command times `Run::pairs` from within Rust."""

    def from_python(*files: Path) -> tuple[float, int]:
        seconds, pairs = python("-c", SOLVE, *files).stdout.split()
        return float(seconds), int(pairs)

    def from_rust(*files: Path) -> tuple[float, int]:
        messages = python("-m", "pathcomb", "query", *files, "--count", "--stats").stderr
        stats = json.loads(messages.splitlines()[-1])
        return stats["solve_seconds"], stats["pairs"]

    for graph, grammar in [
        ("hierarchies/go.csv.gz", "same-generation-up.txt"),
        ("c/alias-povray.g.gz", "field-alias.txt"),
        ("synthetic/two-cycles-2048.csv", "anbn.txt"),
    ]:
        files = CORPUS / "graphs" / graph, CORPUS / "grammars" / grammar
        compare(f"{graph}, beside Rust", partial(from_python, *files), partial(from_rust, *files))


def table() -> None:
    random, size = numpy.random.default_rng(1), 1_000_000
    # No edge is repeated, since a file would count it once.
    source, target = divmod(random.choice(250_000**2, size, replace=False), 250_000)
    label = random.choice(["assign", "load", "store", "call"], size)
    numbered = polars.DataFrame({"source": source, "target": target, "label": label})
    named = numbered.with_columns(
        polars.format("v{}", end).alias(end) for end in ["source", "target"]
    )
    for kind, frame in [("numbered", numbered), ("named", named)]:
        with tempfile.TemporaryDirectory() as folder:
            frame.write_csv(file := Path(folder, "edges.csv"))
            for library, edges in [("polars", frame), ("pandas", frame.to_pandas())]:
                compare(
                    f"a million {kind} edges from {library}, beside a CSV file",
                    partial(timed, partial(Graph.from_edges, edges)),
                    partial(timed, partial(Graph.read, file)),
                )


def to_pandas() -> None:
    names: list[tuple[str, Callable[[int], Any]]] = [("numbered", int), ("named", "v{}".format)]
    for kind, name in names:
        # Each of 100,000 vertices has the same parent as 100, which are spread over the graph.
        graph = Graph.from_edges((name(n), "up", name(-1 - n % 1000)) for n in range(100_000))
        answer = graph.query("S -> up ^up")
        source, target = numpy.random.default_rng(1).integers(100_000, size=(2, len(answer)))
        compare(
            f"ten million {kind} pairs to pandas, beside a frame from two integer arrays",
            partial(timed, answer.to_pandas),
            partial(timed, partial(pandas.DataFrame, {"source": source, "target": target})),
        )


def closure() -> None:
    """Every library has its graph loaded already, and lists the pairs as Python objects."""
    graph = Graph.read(CORPUS / "graphs/hierarchies/go.csv.gz")
    edges = list(graph.query("S -> subClassOf"))
    triples = "".join(
        f"<go:{low}> <{rdflib.RDFS.subClassOf}> <go:{high}> .\n" for low, high in edges
    )
    sparql = f"SELECT ?low ?high {{ ?low <{rdflib.RDFS.subClassOf}>+ ?high }}"
    store: Any = pyoxigraph.Store()
    store.load(triples, pyoxigraph.RdfFormat.N_TRIPLES)
    rdf, digraph = rdflib.Graph().parse(data=triples, format="nt"), networkx.DiGraph(edges)
    above = rdflib.paths.MulPath(rdflib.RDFS.subClassOf, "+")
    peers: dict[str, Callable[[], Sized]] = {
        "NetworkX": lambda: [(v, w) for v in digraph for w in networkx.descendants(digraph, v)],
        "pyoxigraph": lambda: list(store.query(sparql)),
        "rdflib": lambda: list(rdf.subject_objects(above)),
    }
    for name, peer in peers.items():
        compare(
            f"`subClassOf+` on the Gene Ontology, beside {name}",
            partial(timed, lambda: list(graph.query("S -> subClassOf+"))),
            partial(timed, peer),
            rounds=2,
        )


if __name__ == "__main__":
    parts = {"query": query, "table": table, "pandas": to_pandas, "closure": closure}
    print("| what | pathcomb | the other | ratio |\n|---|--:|--:|--:|")
    for part in sys.argv[1:] or parts:
        parts[part]()
