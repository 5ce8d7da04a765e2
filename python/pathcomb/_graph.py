"""The graph, and the questions that it answers."""

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO, Literal, TypeAlias

from . import _adapters, _native
from ._answer import Answer
from ._elements import Node, Path, Slice, Table, edge_at, node_at, path_of
from ._live import Live
from ._pattern import Question, compiled
from ._vertices import Vertices
from ._work import Size, Watcher, Work, count, warn
from .errors import UsageError

if TYPE_CHECKING:
    import networkx
    import rdflib

Precision: TypeAlias = Literal["quick", "refined", "best", "proven"]
Ends: TypeAlias = Iterable[Any] | None

_SEPARATORS = {"tab": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Graph:
    """An immutable graph in memory, which threads can share. Make one with a class method.

    Long calls take a budget: `timeout` in seconds, and `max_memory` in bytes or as `"4GiB"`, by
    default three quarters of what is free. `progress=True` shows a line on standard error, and a
    function is called with each `Progress`.
    """

    def __init__(self, vertices: Vertices) -> None:
        if not isinstance(vertices, Vertices):
            raise TypeError("make a graph with Graph.read, Graph.from_edges or their like")
        self._vertices, self._native = vertices, vertices.graph

    @classmethod
    def read(
        cls,
        file: str | os.PathLike[str] | BinaryIO,
        *,
        format: str | None = None,
        columns: str | Iterable[str] | None = None,
        separator: str | None = None,
        header: bool | None = None,
        comments: bool | None = None,
        quotes: bool | None = None,
        label_key: str | None = None,
        encoding: str | None = None,
        strict_rdf: bool = False,
        labels_from: Question | None = None,
        timeout: float | None = None,
        max_memory: Size = None,
        progress: Watcher = False,
    ) -> "Graph":
        """Reads a file, a folder, an archive or an open binary file. Its vertices are strings.

        The options are the command's flags, and each is detected unless it is given. The labels
        of the query `labels_from` help to tell which column of an edge list holds labels.
        """
        separator = _SEPARATORS.get(separator or "", separator)
        if separator is not None and len(separator) != 1:
            raise UsageError("separator: expected one character, `tab` or `space`")
        options = {
            "format": format,
            "columns": columns if isinstance(columns, str | None) else ",".join(columns),
            "separator": separator,
            "header": header,
            "comments": comments,
            "quotes": quotes,
            "label_key": label_key,
            "encoding": encoding,
            "strict_rdf": strict_rdf,
        }
        if isinstance(file, str | os.PathLike):
            path, content = os.fspath(file), None
        else:
            path = str(getattr(file, "name", "<stream>"))
            content = file.read() if hasattr(file, "read") else None
            if not isinstance(content, bytes):
                raise TypeError("expected a path, or a file that is open in binary mode")
        query = None if labels_from is None else compiled(labels_from)
        with Work(timeout, max_memory, progress) as limits:
            graph, messages = _native.read_graph(path, content, options, query, limits)
        warn(messages)
        return cls(Vertices(graph))

    @classmethod
    def from_edges(
        cls,
        edges: Any,
        *,
        source: str = "source",
        target: str = "target",
        label: str = "label",
        properties: Iterable[str] | None = None,
    ) -> "Graph":
        """From `(source, label, target)` triples, or from a pandas, polars or Arrow table.

        A triple may be followed by a dictionary of properties. In a table the other columns are
        properties, or just those in `properties`. A repeated edge is a parallel one.
        """
        return cls(_adapters.from_edges(edges, (source, label, target), _texts(properties)))

    @classmethod
    def from_networkx(
        cls,
        graph: "networkx.Graph[Any]",
        *,
        label: str = "label",
        default_label: str | None = None,
        vertex_labels: str = "labels",
    ) -> "Graph":
        """From any NetworkX graph. Its nodes come back as the same objects.

        The edge attribute `label` and the node attribute `vertex_labels` hold the labels, and the
        others are properties. An undirected edge can be walked both ways.
        """
        return cls(_adapters.from_networkx(graph, label, default_label, vertex_labels))

    @classmethod
    def from_rdflib(cls, graph: "rdflib.Graph") -> "Graph":
        """From a graph, or from all the graphs of a dataset. Its terms are the vertices.

        A query writes a predicate as `<IRI>`, with one of the graph's prefixes, or by local name.
        """
        return cls(_adapters.from_rdflib(graph))

    @classmethod
    def from_scipy(
        cls, matrices: Mapping[str, Any], *, vertices: Ends = None, weight: str | None = None
    ) -> "Graph":
        """From a square matrix for each label, in which each entry that is not zero is an edge.

        `vertices` names the rows, which are otherwise 0, 1 and so on. With `weight`, the entries
        are kept as the property of that name.
        """
        return cls(_adapters.from_scipy(matrices, vertices, weight))

    @classmethod
    def from_neo4j(
        cls,
        url: str,
        *,
        user: str | None = None,
        password: str | None = None,
        database: str | None = None,
        name_property: str | Iterable[str] = (),
        types: Iterable[str] | None = None,
        properties: bool = True,
        timeout: float | None = None,
        max_memory: Size = None,
        progress: Watcher = False,
    ) -> "Graph":
        """Copies every node of the database at a `bolt://` URL, and its relationships of `types`.

        The login defaults to `NEO4J_USERNAME` and `NEO4J_PASSWORD`. A vertex is the text of the
        first `name_property` that its node has, or else of its id.
        """
        options = {
            "user": os.environ.get("NEO4J_USERNAME") if user is None else user,
            "password": os.environ.get("NEO4J_PASSWORD") if password is None else password,
            "database": database,
            "name_properties": _texts(name_property),
            "types": _texts(types),
            "properties": properties,
        }
        with Work(timeout, max_memory, progress) as limits:
            return cls(Vertices(_native.copy_neo4j(url, options, limits)))

    @property
    def vertex_count(self) -> int:
        return self._native.vertex_count()

    @property
    def edge_count(self) -> int:
        """The number of edges. An undirected one counts once for each direction."""
        return self._native.edge_count()

    @property
    def vertices(self) -> list[Any]:
        """A new list of all vertices, in the order in which they were first named."""
        return list(self._vertices.all)

    @property
    def labels(self) -> list[str]:
        """The labels of the edges."""
        return self._native.edge_labels()

    def node(self, vertex: Any) -> Node:
        """The labels and properties of a vertex."""
        return node_at(self._vertices, self._vertices.number(vertex))

    def __contains__(self, vertex: object) -> bool:
        return self._vertices.find(vertex) is not None

    def __repr__(self) -> str:
        return f"<Graph of {self.vertex_count:,} vertices and {self.edge_count:,} edges>"

    def _run(
        self,
        query: Question,
        sources: Ends,
        targets: Ends,
        work: Work,
        precision: Precision = "quick",
        effort: float = 1.0,
        threads: int | None = None,
    ) -> _native.Run:
        options = {
            "sources": self._vertices.numbers("sources", sources),
            "targets": self._vertices.numbers("targets", targets),
            "precision": precision,
            "effort": effort,
            "threads": count("threads", threads) or 0,
        }
        run = _native.Run(self._native, compiled(query), options, work.limits)
        warn(run.warnings())
        return run

    def query(
        self,
        query: Question,
        *,
        sources: Ends = None,
        targets: Ends = None,
        precision: Precision = "quick",
        effort: float = 1.0,
        threads: int | None = None,
        timeout: float | None = None,
        max_memory: Size = None,
        progress: Watcher = False,
    ) -> Answer:
        """The pairs that a matching path joins, from `sources` to `targets` or between all.

        `precision` and `effort` matter only to a conjunction that has no exact answer.
        """
        work = Work(timeout, max_memory, progress)
        run = self._run(query, sources, targets, work, precision, effort, threads)
        return Answer(run, self._vertices, work)

    def paths(
        self,
        query: Question,
        *,
        sources: Ends = None,
        targets: Ends = None,
        mode: Literal["walk", "trail", "acyclic", "simple"] = "walk",
        max_length: int | None = None,
        shortest: int | None = None,
        all_shortest: bool = False,
        weight: str | None = None,
        threads: int | None = None,
        timeout: float | None = None,
        max_memory: Size = None,
        progress: Watcher = False,
    ) -> Iterator[Path]:
        """The matching paths, shortest first. Each is found when it is drawn; they may never end.

        `mode` says what a path may repeat. `shortest=k` keeps the first k of each pair, and
        `all_shortest` those as short as its first. With `weight`, the name of an edge property,
        short means cheap. The `timeout` is for each path.
        """
        options = {
            "mode": mode,
            "max_length": count("max_length", max_length),
            "shortest": count("shortest", shortest),
            "all_shortest": all_shortest,
            "weight": weight,
        }
        work = Work(timeout, max_memory, progress)
        paths = self._run(query, sources, targets, work, threads=threads).paths(options)

        def draw() -> Path | None:
            with work:
                walk = paths.next()
            return None if walk is None else path_of(self._vertices, *walk)

        # Unlike a generator, this does not seem to have ended if it is asked again after an error.
        return iter(draw, None)

    def slice(
        self,
        query: Question,
        *,
        sources: Ends = None,
        targets: Ends = None,
        precision: Precision = "quick",
        effort: float = 1.0,
        threads: int | None = None,
        timeout: float | None = None,
        max_memory: Size = None,
        progress: Watcher = False,
    ) -> Slice:
        """The edges that lie on some matching path."""
        work = Work(timeout, max_memory, progress)
        with work:
            run = self._run(query, sources, targets, work, precision, effort, threads)
            edges, certainty = run.slice()
        return Slice([edge_at(self._vertices, edge) for edge in edges], certainty)

    def live(
        self,
        query: Question,
        *,
        sources: Ends = None,
        targets: Ends = None,
        threads: int | None = None,
        timeout: float | None = None,
        max_memory: Size = None,
        progress: Watcher = False,
    ) -> Live:
        """Like `query`, with an answer that follows changes. Each update has the budget anew."""
        work = Work(timeout, max_memory, progress)
        return Live(self._run(query, sources, targets, work, threads=threads), self._vertices, work)

    def explain(self, query: Question, *, sources: Ends = None, targets: Ends = None) -> str:
        """The rules after rewriting, and how they would be solved."""
        return self._run(query, sources, targets, Work(None, None, False)).explain()

    def cypher(
        self,
        statement: str,
        parameters: Mapping[str, Any] | None = None,
        *,
        timeout: float | None = None,
        max_memory: Size = None,
        progress: Watcher = False,
    ) -> Table:
        """Runs read-only Cypher, with `PATH PATTERN`. A vertex's name is its property `id`."""
        vertices, values = self._vertices, list((parameters or {}).items())

        def path(nodes: list[int], edges: list[int]) -> Path:
            starts = (self._native.edge(edge)[0] for edge in edges)
            backward = (start != node for start, node in zip(starts, nodes, strict=False))
            return path_of(vertices, nodes, list(zip(edges, backward, strict=True)), None)

        makers = partial(node_at, vertices), partial(edge_at, vertices), path
        with Work(timeout, max_memory, progress) as limits:
            return Table(*_native.cypher(self._native, statement, values, makers, limits))


def _texts(texts: str | Iterable[str] | None) -> list[str] | None:
    return None if texts is None else [texts] if isinstance(texts, str) else list(texts)
