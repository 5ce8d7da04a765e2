"""The parts of a graph that queries return."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from . import _display
from ._vertices import Vertices

if TYPE_CHECKING:
    import pandas

Certainty: TypeAlias = Literal["exact", "upper bound", "lower bound"]


@dataclass(frozen=True, slots=True)
class Node:
    """A vertex, with its labels and properties."""

    vertex: Any
    labels: tuple[str, ...]
    properties: dict[str, Any] = field(hash=False)


@dataclass(frozen=True, slots=True)
class Edge:
    """An edge as the graph has it. It unpacks as `source, label, target`.

    `backward` says that a path walks it from target to source. `number` tells parallel edges apart.
    """

    source: Any
    label: str
    target: Any
    properties: dict[str, Any] = field(hash=False)
    backward: bool
    number: int = field(repr=False)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.source, self.label, self.target))


@dataclass(frozen=True, slots=True, repr=False)
class Path:
    """A walk: its vertices, an edge between each two, and its cost if it was drawn by weight."""

    vertices: list[Any] = field(hash=False)
    edges: list[Edge] = field(hash=False)
    cost: float | None = None

    def __len__(self) -> int:
        return len(self.edges)

    def __bool__(self) -> bool:
        """A path without edges is a path all the same."""
        return True

    def __hash__(self) -> int:
        return hash((self.vertices[0], *self.edges))

    def __str__(self) -> str:
        words = [str(self.vertices[0])]
        for edge, vertex in zip(self.edges, self.vertices[1:], strict=True):
            words += [f"<-{edge.label}-" if edge.backward else f"-{edge.label}->", str(vertex)]
        return _display.printable(" ".join(words))

    def __repr__(self) -> str:
        return f"<Path {self}>"

    def to_svg(self, name: Callable[[Any], object] = str) -> str:
        """A picture, with `name(vertex)` in each box. The middle of a long path is left out."""
        vertices = list(self.vertices)
        steps: list[tuple[str, bool | None]] = [(edge.label, edge.backward) for edge in self.edges]
        if len(steps) > _display.EDGES_DRAWN + 1:
            half = _display.EDGES_DRAWN // 2
            steps[half:-half] = [(f"{len(steps) - 2 * half:,} more edges", None)]
            del vertices[half + 1 : -half - 1]
        return _display.picture([str(name(vertex)) for vertex in vertices], steps)

    def _repr_svg_(self) -> str:
        return self.to_svg()


@dataclass(frozen=True, slots=True)
class Slice:
    """The edges that lie on some matching path. `Graph.from_edges` makes a graph of them."""

    edges: list[Edge]
    certainty: Certainty

    def __len__(self) -> int:
        return len(self.edges)

    def __iter__(self) -> Iterator[Edge]:
        return iter(self.edges)

    def _repr_html_(self) -> str:
        rows, what = map(tuple, self.edges), f"edges ({self.certainty})"
        return _display.table(["source", "label", "target"], rows, len(self), what)


@dataclass(frozen=True, slots=True)
class Table:
    """The result of a Cypher query. Its cells are plain values, or `Node`, `Edge` and `Path`."""

    columns: list[str]
    rows: list[tuple[Any, ...]]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return iter(self.rows)

    def to_pandas(self) -> "pandas.DataFrame":
        import pandas

        return pandas.DataFrame(self.rows, columns=self.columns)

    def _repr_html_(self) -> str:
        return _display.table(self.columns, self.rows, len(self), "rows")


def node_at(vertices: Vertices, number: int) -> Node:
    labels, properties = vertices.graph.vertex(number)
    return Node(vertices.at(number), tuple(labels), properties)


def edge_at(vertices: Vertices, number: int, backward: bool = False) -> Edge:
    source, label, target, properties = vertices.graph.edge(number)
    return Edge(vertices.at(source), label, vertices.at(target), properties, backward, number)


def path_of(
    vertices: Vertices, numbers: list[int], steps: list[tuple[int, bool]], cost: float | None
) -> Path:
    edges = [edge_at(vertices, *step) for step in steps]
    return Path(list(map(vertices.at, numbers)), edges, cost)
