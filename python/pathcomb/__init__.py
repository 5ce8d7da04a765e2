"""Context-free path queries: which vertices are joined by a path that a grammar accepts.

>>> import pathcomb
>>> graph = pathcomb.Graph.from_edges([("ann", "parent", "carl"), ("bob", "parent", "carl")])
>>> answer = graph.query("S -> parent S? ^parent", sources=["ann"])
>>> print(answer.witness("ann", "bob"))
ann -parent-> carl <-parent- bob
"""

from . import templates
from ._answer import Answer, Pairs
from ._elements import Edge, Node, Path, Slice, Table
from ._graph import Graph
from ._live import Changes, Live
from ._native import VERSION as _VERSION
from ._pattern import (
    Pattern,
    Query,
    Rules,
    choice,
    edge,
    edge_in,
    empty,
    family,
    family_in,
    many,
    many1,
    opt,
    recursive,
    repeat,
    sequence,
    vertex,
    vertex_label,
)
from ._work import Progress
from .errors import (
    BudgetError,
    Error,
    GraphError,
    InputError,
    InternalError,
    LimitError,
    MemoryBudgetError,
    PathcombWarning,
    QueryError,
    TimeBudgetError,
    UnknownVertexError,
    UsageError,
)

__version__ = _VERSION

__all__ = [
    "Answer",
    "BudgetError",
    "Changes",
    "Edge",
    "Error",
    "Graph",
    "GraphError",
    "InputError",
    "InternalError",
    "LimitError",
    "Live",
    "MemoryBudgetError",
    "Node",
    "Pairs",
    "Path",
    "PathcombWarning",
    "Pattern",
    "Progress",
    "Query",
    "QueryError",
    "Rules",
    "Slice",
    "Table",
    "TimeBudgetError",
    "UnknownVertexError",
    "UsageError",
    "choice",
    "edge",
    "edge_in",
    "empty",
    "family",
    "family_in",
    "many",
    "many1",
    "opt",
    "recursive",
    "repeat",
    "sequence",
    "templates",
    "vertex",
    "vertex_label",
]
