import xml.etree.ElementTree as ET
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from pathcomb import Graph, MemoryBudgetError, UnknownVertexError

MARKUP = '<b onclick="x">&\x00'


@pytest.mark.parametrize("name", [lambda n: 3 * n - 5, lambda n: f"ø{n}"])
@pytest.mark.parametrize("ends", ["all", "sources", "targets", "none"])
def test_every_conversion_holds_the_same_pairs(name: Any, ends: str) -> None:
    # All pairs make more than one Arrow batch, and a row that two batches share.
    size = 530
    graph = Graph.from_edges((name(n), "a", name(n + 1)) for n in range(size))
    options, sources, targets = {
        "all": ({}, range(size), range(size + 1)),
        "sources": ({"sources": [name(size - 3)]}, [size - 3], range(size + 1)),
        "targets": ({"targets": [name(400)]}, range(size), [400]),
        "none": ({"sources": []}, [], []),
    }[ends]
    expected = [(name(u), name(v)) for u in sources for v in targets if u < v]
    answer = graph.query("S -> a+", **options)

    assert (list(answer), len(answer)) == (expected, len(expected))
    frame = answer.to_pandas()
    assert list(zip(frame["source"], frame["target"], strict=True)) == expected
    assert pl.DataFrame(answer).rows() == expected
    table = pa.table(answer)
    table.validate(full=True)
    assert table.column_names == ["source", "target"]
    assert list(zip(*table.to_pydict().values(), strict=True)) == expected
    matrix, vertices = answer.to_scipy(), answer.vertices
    matrix.check_format()
    assert matrix.shape == (size + 1, size + 1)
    assert [(vertices[u], vertices[v]) for u, v in zip(*matrix.nonzero(), strict=True)] == expected


def test_the_columns_have_useful_types(family: Graph) -> None:
    frame = family.query("S -> parent S? ^parent").to_pandas()
    assert isinstance(frame["source"].dtype, pd.CategoricalDtype)
    assert (frame["source"] != frame["target"]).sum() == 8
    numbers = Graph.from_edges([(1, "a", np.int32(2))])
    assert pl.DataFrame(numbers.query("S -> a")).dtypes == [pl.Int64, pl.Int64]
    added = numbers.live("S -> a").update(insert=[(2, "a", (3, 4))]).added
    assert pl.DataFrame(added).rows() == [("2", "(3, 4)")]


def test_billions_of_pairs_are_counted_and_never_listed(star: Graph) -> None:
    answer = star.query("S -> up ^up")
    assert len(answer) == 200_000**2
    assert (7, 199_999) in answer
    assert list(islice(answer, 2)) == [(0, 0), (0, 1)]
    assert "40,000,000,000 pairs" in repr(answer)
    assert answer._repr_html_().count("<tr>") == 11
    for convert in answer.to_pandas, answer.to_scipy, lambda: pl.DataFrame(answer):
        with pytest.raises(MemoryBudgetError, match="40,000,000,000 pairs needs"):
            convert()
    assert pa.RecordBatchReader.from_stream(answer.stream()).read_next_batch().num_rows > 1000


def test_membership_and_witnesses(family: Graph) -> None:
    answer = family.query("S -> parent S? ^parent", sources=["ann"])
    for absent in [("bob", "ann"), ("ann", "nobody"), ("ann", []), "an", None, ("ann",)]:
        assert absent not in answer
    assert answer.witness("bob", "ann") is None
    expected = "ann -parent-> carl -parent-> fay <-parent- eve <-parent- dora"
    assert str(answer.witness("ann", "dora")) == expected
    with pytest.raises(UnknownVertexError, match="nobody"):
        answer.witness("ann", "nobody")


def texts(markup: str, tag: str) -> list[str | None]:
    return [element.text for element in ET.fromstring(markup).iterfind(f".//{{*}}{tag}")]


def test_names_stay_text_in_tables_and_pictures() -> None:
    graph = Graph.from_edges([(MARKUP, MARKUP, "b")])
    shown = MARKUP.replace("\x00", "\\x00")
    assert texts(graph.query("S -> _")._repr_html_(), "td") == [shown, "b"]
    assert texts(graph.slice("S -> _")._repr_html_(), "td") == [shown, shown, "b"]
    table = graph.cypher("MATCH (a)-->() RETURN a.id AS `<i>`")._repr_html_()
    assert (texts(table, "th"), texts(table, "td")) == (["<i>"], [shown])
    assert texts(next(graph.paths("S -> _"))._repr_svg_(), "text") == [shown, shown, "b"]


@pytest.mark.parametrize("rule", ["eps", "a", "a{9}", "a{2} ^a{2}", "a{9} ^a{9}", "a{100}"])
@pytest.mark.parametrize("stem", ["v", "http://example.org/" + "w" * 60])
def test_the_boxes_of_a_picture_are_inside_it_and_apart(rule: str, stem: str) -> None:
    graph = Graph.from_edges((f"{stem}{n}", "a", f"{stem}{n + 1}") for n in range(100))
    path = next(graph.paths(f"S -> {rule}", sources=[f"{stem}0"]))
    svg = ET.fromstring(path.to_svg())
    boxes = [
        [int(rect.attrib[key]) for key in ["x", "y", "width", "height"]]
        for rect in svg.iterfind(".//{*}g/{*}rect")
    ]
    assert len(boxes) == 2 * min(len(path), 25) + 1
    assert ("76 more edges" in path.to_svg()) == (len(path) == 100)
    for at, (x, y, width, height) in enumerate(boxes):
        assert -12 <= x <= int(svg.attrib["width"]) - 12 - width
        for x2, y2, width2, height2 in boxes[:at]:
            assert x + width <= x2 or x2 + width2 <= x or y + height <= y2 or y2 + height2 <= y
