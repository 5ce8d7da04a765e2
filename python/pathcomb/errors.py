"""The exceptions and the warning. Their messages are those of the command."""


class Error(Exception):
    """The base of every exception here. It says where the fault is, if that is known."""

    file: str | None = None
    line: int | None = None
    column: int | None = None


class QueryError(Error, ValueError):
    """Grammar text, combinators or Cypher that make no valid query."""


class GraphError(Error, ValueError):
    """Graph data that is malformed or ambiguous."""


class UnknownVertexError(Error, LookupError):
    """A vertex that the graph lacks."""


class UsageError(Error, ValueError):
    """Options that are wrong or do not fit together."""


class LimitError(Error, ValueError):
    """Input past one of the fixed limits."""


class InputError(Error, OSError):
    """A file or a database could not be read."""


class BudgetError(Error):
    """The work was stopped, and may succeed with a larger budget."""


class TimeBudgetError(BudgetError, TimeoutError):
    """The time ran out."""


class MemoryBudgetError(BudgetError, MemoryError):
    """The memory ran out, or a conversion would not fit in it."""


class InternalError(Error, RuntimeError):
    """A bug in pathcomb."""


class PathcombWarning(UserWarning):
    """Something legal that is probably a mistake, such as a label that the graph lacks."""
