"""Pairs of vertices: counted, tested, listed and converted."""

from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary

from . import _display, _native
from ._elements import Certainty, Path, path_of
from ._vertices import Vertices
from ._work import Work, check_room

if TYPE_CHECKING:
    import numpy
    import pandas
    import scipy.sparse
    from numpy.typing import NDArray

_PAIRS_AT_ONCE = 1 << 12
# Some tens of milliseconds of copying, after which Python looks for Ctrl-C.
_PAIRS_BETWEEN_SIGNALS = 1 << 23

# What codes stand for in pandas, which takes longer to make than a column does.
_decoders: WeakKeyDictionary[Vertices, Any] = WeakKeyDictionary()


class Pairs:
    """A set of `(source, target)` pairs. `len` and `in` list none of them."""

    def __init__(self, pairs: _native.Pairs, vertices: Vertices) -> None:
        self._pairs, self._vertices = pairs, vertices

    @property
    def certainty(self) -> Certainty:
        """Whether these are exactly the matching pairs. Only a conjunction's may be a bound."""
        return self._pairs.certainty

    def __len__(self) -> int:
        return self._pairs.count()

    def __contains__(self, pair: object) -> bool:
        ends = find_pair(self._vertices, pair)
        return ends is not None and self._pairs.contains(*ends)

    def __iter__(self) -> Iterator[tuple[Any, Any]]:
        cursor, listed = self._pairs.cursor(), 0
        while (piece := cursor.take(_PAIRS_AT_ONCE))[0]:
            at = self._vertices.lookup(2 * listed)
            yield from zip(map(at, piece[0]), map(at, piece[1]), strict=True)
            listed += _PAIRS_AT_ONCE

    def to_pandas(self) -> "pandas.DataFrame":
        """The columns `source` and `target`: integers if the vertices are, else categorical."""
        import numpy
        import pandas

        size, vertices, cursor = len(self), self._vertices, self._pairs.cursor()
        check_room(f"a frame of {size:,} pairs", size * (16 if vertices.is_int64 else 12))
        # A small answer on a large graph names only its own vertices.
        is_small = size * 16 < len(vertices)
        if not is_small and vertices not in _decoders:
            _decoders[vertices] = _decoder(vertices.all, vertices.is_int64)
        if vertices.is_int64 and not is_small:
            ends = numpy.empty((2, size), numpy.int64)
            for part in _parts(size):
                cursor.fill_with(_decoders[vertices], ends[0, part], ends[1, part])
            return pandas.DataFrame({"source": ends[0], "target": ends[1]}, copy=False)
        codes: NDArray[Any] = numpy.empty((2, size), numpy.int32)
        _fill(cursor, codes[0], codes[1])
        if is_small:
            used, inverse = numpy.unique(codes.ravel(), return_inverse=True)
            codes = inverse.reshape(codes.shape)
            decoder = _decoder(list(map(vertices.at, used.tolist())), vertices.is_int64)
        else:
            decoder = _decoders[vertices]
        source, target = (
            decoder[column]
            if vertices.is_int64
            else pandas.Categorical.from_codes(column, dtype=decoder, validate=False)
            for column in codes
        )
        return pandas.DataFrame({"source": source, "target": target}, copy=False)

    def to_scipy(self) -> "scipy.sparse.csr_array[numpy.bool_]":
        """A square Boolean matrix, whose rows and columns are in the order of `vertices`."""
        import numpy
        import scipy.sparse

        size, side = len(self), len(self._vertices)
        is_small = max(size, side) < 2**31
        check_room(f"a matrix of {size:,} pairs", size * (5 if is_small else 13))
        cursor = self._pairs.cursor()
        sources, lengths = cursor.rows()
        starts: NDArray[Any] = numpy.zeros(side + 1, numpy.int32 if is_small else numpy.int64)
        starts[1:][sources] = lengths
        numpy.cumsum(starts, out=starts)
        targets = numpy.empty(size, numpy.int32)
        _fill(cursor, None, targets)
        values = numpy.ones(size, numpy.bool_)
        return scipy.sparse.csr_array((values, targets, starts), shape=(side, side))

    @property
    def vertices(self) -> list[Any]:
        """All the graph's vertices, in the order that numbers the rows of `to_scipy`."""
        return list(self._vertices.all)

    def stream(self) -> "Stream":
        """The Arrow stream for a reader that takes it batch by batch, so it is never refused."""
        return Stream(self._pairs, self._vertices)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        each = 8 if self._vertices.is_int64 else 16 + self._vertices.usual_name_bytes
        check_room(f"a table of {len(self):,} pairs", 2 * each * len(self))
        return self.stream().__arrow_c_stream__()

    def _what(self) -> str:
        noun = "pair" if len(self) == 1 else "pairs"
        return noun if self.certainty == "exact" else f"{noun} ({self.certainty})"

    def __repr__(self) -> str:
        first = ", ".join(map(repr, islice(self, 3))) + (", ..." if len(self) > 3 else "")
        return f"<{type(self).__name__} of {len(self):,} {self._what()}{first and ': '}{first}>"

    def _repr_html_(self) -> str:
        return _display.table(["source", "target"], self, len(self), self._what())


class Stream:
    """Pairs in Arrow's stream interface: integers if the vertices are, else their names."""

    def __init__(self, pairs: _native.Pairs, vertices: Vertices) -> None:
        self._pairs, self._vertices = pairs, vertices

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        vertices = self._vertices
        return self._pairs.arrow(vertices.graph, vertices.further_names(), vertices.is_int64)


class Answer(Pairs):
    """The pairs that a matching path joins. Made by `Graph.query`."""

    def __init__(self, run: _native.Run, vertices: Vertices, work: Work) -> None:
        with work:
            super().__init__(run.pairs(), vertices)
        self._any, self._shortest = run.witnesses(False), run.witnesses(True)
        self._work = work

    def witness(self, source: Any, target: Any, *, shortest: bool = False) -> Path | None:
        """A matching path that explains the pair, or `None` if it is not in the answer.

        The first call solves once more, and later ones are quick. A `shortest` path takes longer.
        A conjunction's need not be shortest, and a pair of an upper bound may have no path. Each
        call has the query's budget anew.
        """
        ends = self._vertices.number(source), self._vertices.number(target)
        if not self._pairs.contains(*ends):
            return None
        with self._work:
            walk = (self._shortest if shortest else self._any).between(*ends)
        return None if walk is None else path_of(self._vertices, *walk)


def find_pair(vertices: Vertices, pair: object) -> tuple[int, int] | None:
    if not (isinstance(pair, tuple | list) and len(pair) == 2):
        return None
    source, target = map(vertices.find, pair)
    return None if source is None or target is None else (source, target)


def _parts(size: int) -> Iterator[slice]:
    starts = range(0, size, _PAIRS_BETWEEN_SIGNALS)
    return (slice(start, start + _PAIRS_BETWEEN_SIGNALS) for start in starts)


def _fill(cursor: _native.Cursor, sources: "NDArray[Any] | None", targets: "NDArray[Any]") -> None:
    for part in _parts(len(targets)):
        cursor.fill(None if sources is None else sources[part].view("u4"), targets[part].view("u4"))


def _decoder(vertices: Any, is_int64: bool) -> Any:
    import numpy
    import pandas

    if is_int64:
        return numpy.array(vertices, numpy.int64)
    kind = None if set(map(type, vertices)) == {str} else object
    return pandas.CategoricalDtype(pandas.Index(vertices, dtype=kind, tupleize_cols=False))
