"""An answer that follows a changing graph."""

import threading
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from . import _native
from ._answer import Pairs, find_pair
from ._vertices import Extended, Vertices
from ._work import Work


class Changes(NamedTuple):
    """The pairs that an update made appear and disappear."""

    added: Pairs
    removed: Pairs


class Live:
    """The pairs of a query, on a copy of the graph that `update` changes. Made by `Graph.live`."""

    def __init__(self, run: _native.Run, vertices: Vertices, work: Work) -> None:
        with work:
            self._live = run.live()
        self._work, self._base = work, vertices
        self._further: list[Any] = []
        self._numbers: dict[Any, int] = {}
        self._numbering = threading.Lock()

    def _vertices(self) -> Vertices:
        return Extended(self._base, self._further, self._numbers) if self._further else self._base

    def _number(self, vertex: Any) -> int:
        number = self._base.find(vertex)
        if number is not None:
            return number
        with self._numbering:
            if vertex not in self._numbers:
                self._further.append(vertex)
                self._numbers[vertex] = len(self._base) + len(self._further) - 1
            return self._numbers[vertex]

    def update(
        self,
        *,
        insert: Iterable[tuple[Any, str, Any]] = (),
        remove: Iterable[tuple[Any, str, Any]] = (),
        insert_labels: Iterable[tuple[Any, str]] = (),
        remove_labels: Iterable[tuple[Any, str]] = (),
        insert_sources: Iterable[Any] = (),
        remove_sources: Iterable[Any] = (),
    ) -> Changes:
        """Changes edges, `(vertex, label)` pairs and sources all at once, removals first.

        A vertex appears with the first change that names it. If the budget is spent, nothing
        changes. After Ctrl-C, either nothing or everything has.
        """

        def items(
            edges: Iterable[tuple[Any, str, Any]],
            labels: Iterable[tuple[Any, str]],
            sources: Iterable[Any],
        ) -> tuple[list[tuple[int, str, int]], list[tuple[int, str]], list[int]]:
            if isinstance(sources, str):
                raise TypeError(f"expected several sources; for one, write [{sources!r}]")
            number = self._number
            return (
                [(number(source), label, number(target)) for source, label, target in edges],
                [(number(vertex), label) for vertex, label in labels],
                list(map(number, sources)),
            )

        removals = items(remove, remove_labels, remove_sources)
        with self._work:
            added, removed = self._live.update(
                removals, items(insert, insert_labels, insert_sources)
            )
        return Changes(Pairs(added, self._vertices()), Pairs(removed, self._vertices()))

    def pairs(self) -> Pairs:
        """The pairs as they are now, which later updates leave alone."""
        return Pairs(self._live.pairs(), self._vertices())

    def __len__(self) -> int:
        return self._live.count()

    def __contains__(self, pair: object) -> bool:
        ends = find_pair(self._vertices(), pair)
        return ends is not None and self._live.contains(*ends)

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        return iter(self.pairs())

    def __repr__(self) -> str:
        return f"<Live of {len(self):,} pairs>"

    def _repr_html_(self) -> str:
        return self.pairs()._repr_html_()
