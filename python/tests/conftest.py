from pathlib import Path

import pytest

import pathcomb


@pytest.fixture
def root() -> Path:
    """The checkout, or a copy of its manual and examples."""
    return Path(__file__).parents[2]


@pytest.fixture
def family() -> pathcomb.Graph:
    children = {"carl": ["ann", "bob"], "eve": ["dora"], "fay": ["carl", "eve"]}
    return pathcomb.Graph.from_edges(
        (child, "parent", parent) for parent in children for child in children[parent]
    )


@pytest.fixture(scope="session")
def star() -> pathcomb.Graph:
    """Its query `S -> up ^up` has 40 billion pairs."""
    return pathcomb.Graph.from_edges((leaf, "up", -1) for leaf in range(200_000))
