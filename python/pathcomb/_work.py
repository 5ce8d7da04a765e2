"""Budgets, progress and warnings, which every long call shares."""

import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Literal, TypeAlias

from . import _native
from .errors import MemoryBudgetError, PathcombWarning, UsageError

_QUIET_SECONDS = 0.5


@dataclass(frozen=True, slots=True)
class Progress:
    """How far a long call has come. `steps` only grows; `memory` is in bytes."""

    phase: Literal["loading", "solving", "extracting"]
    elapsed: float
    steps: int
    memory: int


Watcher: TypeAlias = bool | Callable[[Progress], object]
Size: TypeAlias = int | str | None


class Work:
    """The limits of a call. As a context, it wipes the progress line at the end."""

    def __init__(self, timeout: float | None, max_memory: Size, progress: Watcher) -> None:
        self._line = line = _ProgressLine()
        watch = progress if callable(progress) else line.show
        self.limits = _native.Limits(
            timeout,
            None if max_memory is None else str(max_memory),
            (lambda *report: watch(Progress(*report))) if progress else None,
        )

    def __enter__(self) -> _native.Limits:
        return self.limits

    def __exit__(self, *_: object) -> None:
        self._line.wipe()


class _ProgressLine:
    width = 0

    def show(self, progress: Progress) -> None:
        if progress.elapsed >= _QUIET_SECONDS:
            text = f"{progress.phase}: {progress.elapsed:.1f} s, {progress.memory / 2**20:.0f} MiB"
            self.width = max(self.width, len(text))
            print("\r" + text.ljust(self.width), end="", file=sys.stderr, flush=True)

    def wipe(self) -> None:
        if self.width:
            print("\r" + " " * self.width + "\r", end="", file=sys.stderr, flush=True)
            self.width = 0


def warn(messages: Iterable[str]) -> None:
    """Warns at the line outside this package that made the call."""
    for message in messages:
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__package__") == __package__:
            frame, level = frame.f_back, level + 1
        warnings.warn(message, PathcombWarning, stacklevel=level)


def check_room(what: str, needed: int) -> None:
    """Refuses a conversion that needs more bytes than are free."""
    free = _native.free_memory()
    if free is not None and needed > free:
        raise MemoryBudgetError(
            f"{what} needs {needed / 2**30:,.1f} GiB, and there is room for {free / 2**30:,.1f}; "
            "iterate over the pairs, read their stream(), or give sources"
        )


def count(name: str, value: int | None) -> int | None:
    if value is not None and not 0 <= value <= sys.maxsize:
        raise UsageError(f"{name}: expected a count, not {value}")
    return value
