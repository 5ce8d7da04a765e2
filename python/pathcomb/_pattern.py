"""Queries, from grammar text or from combinators."""

import os
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from . import _native
from ._work import count, warn
from .errors import QueryError

Test: TypeAlias = Callable[[dict[str, Any]], object]


class Pattern:
    """A set of paths.

    `a >> b` matches one after the other, `a | b` either, `a & b` both at once, and `~a` matches
    `a` walked backwards. Beside a pattern, a string stands for an edge with that label.
    """

    def __init__(self, native: _native.Pattern) -> None:
        self._native = native

    def __rshift__(self, other: "Part") -> "Pattern":
        return combine("then", self, other)

    def __rrshift__(self, other: str) -> "Pattern":
        return combine("then", other, self)

    def __or__(self, other: "Part") -> "Pattern":
        return combine("or", self, other)

    def __ror__(self, other: str) -> "Pattern":
        return combine("or", other, self)

    def __and__(self, other: "Part") -> "Pattern":
        return combine("and", self, other)

    def __rand__(self, other: str) -> "Pattern":
        return combine("and", other, self)

    def __invert__(self) -> "Pattern":
        return combine("reverse", self)

    def named(self, name: str) -> "Pattern":
        """This pattern as a rule, whose name the printed query shows."""
        return Pattern(self._native.named(name))

    def scoped(self) -> "Pattern":
        """Gives the families in this pattern an index of their own, whatever it becomes part of."""
        return combine("scoped", self)

    def __repr__(self) -> str:
        try:
            return f"<Pattern {'; '.join(str(Query(self)).splitlines())}>"
        except QueryError:
            return "<Pattern>"


Part: TypeAlias = Pattern | str


def _native_of(part: Part) -> _native.Pattern:
    if isinstance(part, str):
        return _native.Pattern.edge(part, None)
    if isinstance(part, Pattern):
        return part._native
    raise TypeError(f"expected a pattern or a label, not {part!r}")


def combine(name: str, *parts: Part) -> Pattern:
    return Pattern(_native.Pattern.combine(name, list(map(_native_of, parts))))


def edge(label: str | None = None, *, where: Test | None = None) -> Pattern:
    """One outgoing edge with `label`, or with any. `where` tests its properties."""
    return Pattern(_native.Pattern.edge(label, where))


def edge_in(label: str | None = None, *, where: Test | None = None) -> Pattern:
    """One incoming edge, walked backwards."""
    return ~edge(label, where=where)


def family(stem: str) -> Pattern:
    """One edge of `stem_0`, `stem_1` and so on. The families in one chain of `>>` agree."""
    return Pattern(_native.Pattern.family(stem))


def family_in(stem: str) -> Pattern:
    """One incoming edge of a family, walked backwards."""
    return ~family(stem)


def vertex(where: Test) -> Pattern:
    """Stays at a vertex whose properties pass the test."""
    return Pattern(_native.Pattern.vertex_test(where))


def vertex_label(label: str) -> Pattern:
    """Stays at a vertex that has `label`."""
    return Pattern(_native.Pattern.vertex_label(label))


def empty() -> Pattern:
    """The empty word: it stays at any vertex."""
    return combine("empty")


def sequence(parts: Iterable[Part]) -> Pattern:
    """The parts, one after another."""
    return combine("sequence", *parts)


def choice(alternatives: Iterable[Part]) -> Pattern:
    """What any of the alternatives matches. With none, nothing."""
    return combine("choice", *alternatives)


def opt(part: Part) -> Pattern:
    """At most once."""
    return combine("opt", part)


def many(part: Part) -> Pattern:
    """Any number of times."""
    return combine("many", part)


def many1(part: Part) -> Pattern:
    """At least once."""
    return combine("many1", part)


def repeat(part: Part, least: int, most: int | None) -> Pattern:
    """From `least` to `most` times, both included. `None` sets no upper bound."""
    return Pattern(_native_of(part).repeat(count("least", least) or 0, count("most", most)))


def recursive(body: Callable[[Pattern], Part]) -> Pattern:
    """A rule that uses itself: `body` gets the rule, and returns what it matches."""
    return Pattern(_native.Pattern.recursive(lambda rule: _native_of(body(Pattern(rule)))))


class Rules:
    """Rules that use each other: declare them, define them, and pick the one to start from."""

    def __init__(self) -> None:
        self._native = _native.Rules()
        self._undefined: dict[Pattern, str] = {}

    def declare(self, name: str) -> Pattern:
        """A new rule, for use in the bodies of these rules."""
        rule = Pattern(self._native.declare(name))
        self._undefined[rule] = name
        return rule

    def define(self, rule: Pattern, body: Part, *, indexed: bool = False) -> None:
        """Says what `rule` matches. An `indexed` one takes its caller's index, as `Load_i` does."""
        if rule not in self._undefined:
            raise QueryError("the rule is defined already, or was not declared by these rules")
        self._native.define(rule._native, _native_of(body), indexed)
        del self._undefined[rule]

    def start(self, rule: Pattern) -> Pattern:
        """`rule` together with the definitions: a pattern that stands on its own."""
        if self._undefined:
            raise QueryError(f"the rule `{next(iter(self._undefined.values()))}` is never defined")
        return Pattern(self._native.start(rule._native))


class Query:
    """Compiled grammar text or combinators. It prints as grammar text."""

    def __init__(self, rules: str | Pattern, *, start: str | None = None) -> None:
        """`start` names the rule to start from, instead of the first."""
        native = (
            _native.Query.parse(rules) if isinstance(rules, str) else _native_of(rules).compile()
        )
        self._native = native if start is None else native.with_start(start)

    @classmethod
    def read(cls, path: str | os.PathLike[str], *, start: str | None = None) -> "Query":
        """The grammar in a file, in any form that the command reads."""
        native, messages = _native.read_query(path)
        warn(messages)
        query = cls.__new__(cls)
        query._native = native if start is None else native.with_start(start)
        return query

    def __str__(self) -> str:
        return self._native.text()

    def __repr__(self) -> str:
        return f"Query({str(self)!r})"


Question: TypeAlias = str | Pattern | Query


def compiled(query: Question) -> _native.Query:
    return (query if isinstance(query, Query) else Query(query))._native
