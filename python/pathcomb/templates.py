"""The queries of the field, with your own labels. A string stands for an edge with that label."""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

from ._pattern import Part, Pattern, combine

__all__ = [
    "Aliases",
    "adjacent_layers",
    "dyck",
    "field_alias",
    "field_taint_flow",
    "interleaved_dyck",
    "java_points_to",
    "may_alias",
    "same_generation",
    "taint_flow",
    "value_flow",
]


class Aliases(NamedTuple):
    """Expressions that may name the same `memory`, and those that may have the same `value`."""

    memory: Pattern
    value: Pattern


def _flat(brackets: Iterable[tuple[Part, Part]]) -> Iterable[Part]:
    pairs = list(brackets)
    if any(isinstance(pair, str) or len(pair) != 2 for pair in pairs):
        raise TypeError("expected a list of (opening, closing) pairs")
    return chain.from_iterable(pairs)


def same_generation(brackets: Iterable[tuple[Part, Part]]) -> Pattern:
    """`S -> opening S? closing` for each pair: the vertices on one level of a hierarchy."""
    return combine("same_generation", *_flat(brackets))


def adjacent_layers(opening: Part, closing: Part) -> Pattern:
    """The same generation or the empty word, and then one more `closing`."""
    return combine("adjacent_layers", opening, closing)


def dyck(brackets: Iterable[tuple[Part, Part]]) -> Pattern:
    """Balanced brackets, the empty word included. All pairs nest in each other."""
    return combine("dyck", *_flat(brackets))


def interleaved_dyck(plain: Part, kinds: Iterable[tuple[Part, Part]]) -> Pattern:
    """A conjunction: each kind of bracket is balanced by itself, and `plain` stands anywhere."""
    return combine("interleaved_dyck", plain, *_flat(kinds))


def may_alias(assign: Part, dereference: Part) -> Aliases:
    """Zheng and Rugina's analysis for C. The edges lead from `y` to `x` in `x = y`, and to `*y`."""
    parts = assign, dereference
    return Aliases(combine("memory_alias", *parts), combine("value_alias", *parts))


def field_alias(assign: Part, dereference: Part, field: Part) -> Aliases:
    """`may_alias` with the family `field`, which leads from a pointer to a field's address."""
    parts = assign, dereference, field
    return Aliases(combine("memory_alias", *parts), combine("value_alias", *parts))


def java_points_to(alloc: Part, assign: Part, load: Part, store: Part) -> Pattern:
    """From a variable to the objects that it may hold. `load` and `store` are families by field."""
    return combine("java_points_to", alloc, assign, load, store)


def value_flow(assign: Part, call: Part, ret: Part) -> Pattern:
    """Flow in which every call returns to its own site. `call` and `ret` are families by site."""
    return combine("value_flow", assign, call, ret)


def taint_flow(assign: Part, call: Part, ret: Part) -> Pattern:
    """`value_flow` that may leave the function where it began, and end in one that it called."""
    return combine("taint_flow", assign, call, ret)


def field_taint_flow(assign: Part, call: Part, ret: Part, store: Part, load: Part) -> Pattern:
    """A conjunction: `taint_flow` in which each store is undone by a load of the same field."""
    return combine("field_taint_flow", assign, call, ret, store, load)
