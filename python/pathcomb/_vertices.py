"""The engine numbers vertices. These classes map the numbers to the user's objects and back."""

import operator
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from numbers import Integral
from typing import Any

from . import _native
from .errors import UnknownVertexError


class Vertices:
    """Vertices that are their names: text, or the integers that the names spell."""

    def __init__(self, graph: _native.Graph, *, is_integer: bool = False) -> None:
        self.graph = graph
        self._is_integer = is_integer

    def __len__(self) -> int:
        return self.graph.vertex_count()

    def at(self, number: int) -> Any:
        name = self.graph.name(number)
        return int(name) if self._is_integer else name

    def find(self, vertex: Any) -> int | None:
        if self._is_integer:
            is_index = hasattr(vertex, "__index__")
            return self.graph.find(str(operator.index(vertex))) if is_index else None
        is_text = isinstance(vertex, str) and vertex == _encodable(vertex)
        return self.graph.find(vertex) if is_text else None

    @cached_property
    def all(self) -> Sequence[Any]:
        names = self.graph.names()
        return list(map(int, names)) if self._is_integer else names

    @cached_property
    def is_int64(self) -> bool:
        """Whether a column of 64-bit integers can hold the vertices."""
        return self._is_integer and are_int64(self.all)

    @cached_property
    def usual_name_bytes(self) -> int:
        """The mean length of a name, from a sample."""
        count = self.graph.vertex_count()
        sample = [self.graph.name(number) for number in range(0, count, count // 1000 + 1)]
        return len("".join(sample).encode()) // max(1, len(sample))

    def further_names(self) -> list[str]:
        """The names of the vertices that the native graph lacks."""
        return []

    def lookup(self, uses: int) -> Callable[[int], Any]:
        """`at`, or something quicker if it will be called more often than there are vertices."""
        return self.all.__getitem__ if uses > len(self) else self.at

    def number(self, vertex: Any) -> int:
        number = self.find(vertex)
        if number is not None:
            return number
        message = f"the graph has no vertex `{vertex}`"
        namesake = self.graph.find(_encodable(str(vertex)))
        if namesake is not None:
            message = f"the graph has no vertex {vertex!r}; did you mean {self.at(namesake)!r}?"
        raise UnknownVertexError(message)

    def numbers(self, name: str, vertices: Iterable[Any] | None) -> list[int] | None:
        if isinstance(vertices, str | bytes):
            raise TypeError(f"{name} takes several vertices; for one, write [{vertices!r}]")
        return None if vertices is None else [self.number(vertex) for vertex in vertices]


class Objects(Vertices):
    """Vertices that are any hashable objects, listed in the order of their numbers."""

    def __init__(self, graph: _native.Graph, numbers: dict[Any, int]) -> None:
        super().__init__(graph)
        self._numbers = numbers
        self.all = list(numbers)

    def at(self, number: int) -> Any:
        return self.all[number]

    def find(self, vertex: Any) -> int | None:
        return self._numbers.get(vertex) if isinstance(vertex, Hashable) else None

    @cached_property
    def is_int64(self) -> bool:
        return are_int64(self.all)


class Terms(Objects):
    """The terms of rdflib, which may also be given by their names, such as `ex:cat`."""

    def find(self, vertex: Any) -> int | None:
        return Vertices.find(self, vertex) if type(vertex) is str else super().find(vertex)


class Extended(Vertices):
    """A graph's vertices, and those that a live answer had met when this was made."""

    def __init__(self, base: Vertices, further: list[Any], numbers: dict[Any, int]) -> None:
        super().__init__(base.graph)
        self._base, self._further, self._numbers = base, further, numbers
        self._count = len(further)

    def __len__(self) -> int:
        return len(self._base) + self._count

    def at(self, number: int) -> Any:
        past = number - len(self._base)
        return self._base.at(number) if past < 0 else self._further[past]

    def find(self, vertex: Any) -> int | None:
        number = self._base.find(vertex)
        is_further = number is None and isinstance(vertex, Hashable)
        return self._numbers.get(vertex) if is_further else number

    @cached_property
    def all(self) -> Sequence[Any]:
        return [*self._base.all, *self._further[: self._count]]

    @cached_property
    def is_int64(self) -> bool:
        return self._base.is_int64 and are_int64(self._further[: self._count])

    def further_names(self) -> list[str]:
        return [_encodable(str(vertex)) for vertex in self._further[: self._count]]


def are_int64(vertices: Sequence[Any]) -> bool:
    """Python's and NumPy's own integers count, but not a Boolean or a member of an enumeration."""
    kinds = set(map(type, vertices)) - {int}
    are_integers = all(kind.__module__ == "numpy" and issubclass(kind, Integral) for kind in kinds)
    return (
        are_integers and min(vertices, default=0) >= -(2**63) and max(vertices, default=0) < 2**63
    )


def distinct_names(names: Iterable[str]) -> list[str]:
    """The names, with a number after each that an earlier vertex has already."""
    taken: dict[str, None] = {}
    for name in map(_encodable, names):
        while name in taken:
            name = f"{name} ({len(taken)})"
        taken[name] = None
    return list(taken)


def _encodable(name: str) -> str:
    """Escapes lone surrogates, which Python's text may hold and Rust's may not."""
    return name if name.isascii() else name.encode(errors="backslashreplace").decode()
