"""Graphs from the objects of other libraries. None of those is imported unless it is in use."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any

from . import _native
from ._vertices import Objects, Terms, Vertices, distinct_names
from .errors import GraphError


@dataclass
class Draft:
    """A graph as parallel lists, which the native half reads by these names."""

    is_directed: bool = True
    prefixes: list[tuple[str, str]] | None = None
    numbers: dict[Any, int] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    vertex_labels: list[list[str]] = field(default_factory=list)
    vertex_properties: list[dict[str, Any]] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    sources: list[int] = field(default_factory=list)
    label_numbers: list[int] = field(default_factory=list)
    targets: list[int] = field(default_factory=list)
    edge_properties: list[dict[str, Any]] = field(default_factory=list)

    def add_edges(self, edges: Iterable[Sequence[Any]]) -> None:
        """Takes `(source, label, target)`, perhaps followed by a mapping of properties."""
        numbers = self.numbers
        labels: dict[Any, int] = {}
        for at, edge in enumerate(edges):
            try:
                source, label, target, *rest = () if isinstance(edge, str | Mapping) else edge
                if rest:
                    (properties,) = rest
                    self.edge_properties += [{}] * (at - len(self.edge_properties))
                    self.edge_properties.append({**properties})
                self.sources.append(numbers.setdefault(source, len(numbers)))
                self.targets.append(numbers.setdefault(target, len(numbers)))
                self.label_numbers.append(labels.setdefault(label, len(labels)))
            except (TypeError, ValueError) as error:
                expected = "expected (source, label, target), each hashable"
                raise GraphError(f"edge {at} is {edge!r}; {expected}") from error
        for label, number in labels.items():
            if not (isinstance(label, str) or hasattr(label, "__index__")):
                at = self.label_numbers.index(number)
                raise GraphError(f"edge {at} has the label {label!r}; expected text or an integer")
        self.labels = list(map(str, labels))

    def refuse_missing_ends(self) -> None:
        for vertex, number in self.numbers.items():
            if _is_missing(vertex):
                ends = zip(self.sources, self.targets, strict=True)
                at, pair = next((at, pair) for at, pair in enumerate(ends) if number in pair)
                raise GraphError(
                    f"edge {at} has no `{'source' if pair[0] == number else 'target'}`"
                )

    def build(self, name: Callable[[Any], str] = str, kind: type[Objects] = Objects) -> Vertices:
        self.names = distinct_names(map(name, self.numbers))
        return kind(_native.from_numbers(self), self.numbers)


def _is_missing(value: Any) -> bool:
    if isinstance(value, float):
        return value != value
    pandas = sys.modules.get("pandas")
    return value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT))


def from_edges(edges: Any, ends: tuple[str, str, str], properties: list[str] | None) -> Vertices:
    pandas = sys.modules.get("pandas")
    if pandas is not None and isinstance(edges, pandas.DataFrame):
        return _from_pandas(edges, ends, properties)
    if hasattr(edges, "__arrow_c_stream__"):
        graph, is_integer = _native.from_arrow(edges.__arrow_c_stream__(), ends, properties)
        return Vertices(graph, is_integer=is_integer)
    draft = Draft()
    draft.add_edges(edges)
    draft.refuse_missing_ends()
    return draft.build()


def _from_pandas(frame: Any, ends: tuple[str, str, str], properties: list[str] | None) -> Vertices:
    columns = list(frame.columns)
    if properties is None:
        properties = [name for name in columns if name not in ends and isinstance(name, str)]
    for name in [*ends, *properties]:
        if name not in columns:
            has = ", ".join(map(str, columns))
            raise GraphError(f"the table has no column `{name}`; it has {has}")
        if columns.count(name) > 1:
            raise GraphError(f"the table has two columns `{name}`")
    frame = frame[list(dict.fromkeys([*ends, *properties]))].reset_index(drop=True)

    kinds = {name: _plain_kind(frame[name]) for name in frame.columns}
    source, label, target = (kinds[name] for name in ends)
    are_names = source == target and {source, label} <= {"string", "integer"}
    if are_names and all(kinds.values()) and find_spec("pyarrow"):
        source_name, label_name, target_name = map(str, ends)
        stream = frame.rename(columns=str).__arrow_c_stream__()
        names = (source_name, label_name, target_name)
        graph, is_integer = _native.from_arrow(stream, names, properties)
        return Vertices(graph, is_integer=is_integer)

    lists = [frame[name].tolist() for name in ends]
    if properties:
        lists.append(frame[properties].to_dict("records"))
    return from_edges(zip(*lists, strict=True), ends, None)


def _plain_kind(column: Any) -> str | None:
    """The type of a column, if Arrow would give its values back as they are."""
    from pandas.api.types import infer_dtype

    values = column.cat.categories if column.dtype == "category" else column
    kind = infer_dtype(values)
    # Objects may be of a subclass of `str`, such as an IRI, or integers of any size.
    if values.dtype == object and set(map(type, values.to_numpy())) != {str}:
        return None
    return kind if kind in {"string", "integer", "floating", "boolean"} else None


def from_networkx(graph: Any, label: str, default: str | None, vertex_labels: str) -> Vertices:
    draft = Draft(is_directed=graph.is_directed())
    for node, data in graph.nodes(data=True):
        draft.numbers[node] = len(draft.numbers)
        labels = data.get(vertex_labels)
        if not isinstance(labels, list | tuple | set | frozenset):
            labels = [] if _is_missing(labels) else [labels]
        draft.vertex_labels.append(list(map(str, labels)))
        draft.vertex_properties.append(_without(data, vertex_labels))

    def edge(source: Any, target: Any, data: Mapping[str, Any]) -> tuple[Any, ...]:
        name = data.get(label, default)
        if name is None:
            raise GraphError(
                f"the edge ({source!r}, {target!r}) has no attribute `{label}`; "
                "name another with label=, or give default_label="
            )
        return source, name, target, _without(data, label)

    draft.add_edges(edge(*item) for item in graph.edges(data=True))
    return draft.build()


def _without(data: Mapping[str, Any], key: str) -> dict[str, Any]:
    return {other: value for other, value in data.items() if other != key}


def from_rdflib(graph: Any) -> Vertices:
    from rdflib import ConjunctiveGraph, URIRef

    draft = Draft(prefixes=[(prefix, str(iri)) for prefix, iri in graph.namespaces()])
    triples = graph
    if isinstance(graph, ConjunctiveGraph):
        triples = dict.fromkeys(quad[:3] for quad in graph.quads((None, None, None, None)))
    draft.add_edges(triples)
    return draft.build(lambda term: str(term) if isinstance(term, URIRef) else term.n3(), Terms)


def from_scipy(
    matrices: Mapping[str, Any], vertices: Iterable[Any] | None, weight: str | None
) -> Vertices:
    from scipy.sparse import coo_array

    entries = {label: coo_array(matrix, copy=True) for label, matrix in matrices.items()}
    if vertices is None:
        vertices = range(next((matrix.shape[0] for matrix in entries.values()), 0))
    listed = list(vertices)
    size = len(listed)
    draft = Draft(numbers={vertex: number for number, vertex in enumerate(listed)})
    if len(draft.numbers) < size:
        raise GraphError("a vertex is listed twice")
    for label, matrix in entries.items():
        if matrix.shape != (size, size):
            raise GraphError(f"the matrix `{label}` has the shape {matrix.shape}, not {size, size}")
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        draft.sources += matrix.row.tolist()
        draft.targets += matrix.col.tolist()
        draft.label_numbers += [len(draft.labels)] * matrix.nnz
        draft.labels.append(str(label))
        if weight is not None:
            draft.edge_properties += [{weight: value} for value in matrix.data.tolist()]
    return draft.build()
