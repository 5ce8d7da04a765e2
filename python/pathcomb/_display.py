"""Tables and pictures for notebooks. Every name is escaped, and long ones are shortened."""

import html
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import accumulate, islice

ROWS_SHOWN = 10
EDGES_DRAWN = 24

_CELL_CHARACTERS = 100
_BOX_CHARACTERS = 32
# In pixels. A character of a 13-pixel monospace font is a little under 8 wide.
_CHARACTER, _BOX_HEIGHT, _LEVEL, _MARGIN, _PAGE = 8, 28, 76, 12, 900
_INK, _LINE, _END_FILL, _FILL = "#1f2328", "#59636e", "#ffe9a8", "#ddf4ff"
_IRI = re.compile(r"(?:https?://|urn:)\S*[/#:]([^/#:\s]+)")


def printable(text: str) -> str:
    """The text on one line, with Python's escapes for what cannot be shown."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _clip(text: str, characters: int) -> str:
    return printable(text if len(text) <= characters else text[: characters - 1] + "…")


def table(columns: Sequence[str], rows: Iterable[Sequence[object]], total: int, of: str) -> str:
    """The first rows as HTML. `of` says what the `total` counts."""

    def row(tag: str, cells: Sequence[object]) -> str:
        texts = (html.escape(_clip(str(cell), _CELL_CHARACTERS)) for cell in cells)
        return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>"

    body = "".join(row("td", cells) for cells in islice(rows, ROWS_SHOWN))
    first = f"the first {ROWS_SHOWN} of " if total > ROWS_SHOWN else ""
    # These classes keep a notebook from reading `$` in a name as mathematics.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><table><thead>{row("th", columns)}</thead>'
        f"<tbody>{body}</tbody></table><p>{first}{total:,} {of}</p></div>"
    )


def _short(name: str) -> str:
    local = _IRI.fullmatch(name)
    return _clip(local[1] if local else name, _BOX_CHARACTERS)


def _width(text: str) -> int:
    columns = sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
    return columns * _CHARACTER + 20


def _hill(widths: list[int], steps: list[tuple[str, bool | None]]) -> list[tuple[float, float]]:
    """Forward edges rise and backward ones fall, so that brackets match at one height."""
    levels = list(accumulate((1 if backward else -1 for _, backward in steps), initial=0))
    places: list[tuple[float, float]] = []
    right_ends: dict[int, float] = {}
    x = 0.0
    for at, (width, level) in enumerate(zip(widths, levels, strict=True)):
        if at:
            x += max(60, _width(_short(steps[at - 1][0])) + 4)
        x = max(x, right_ends.get(level, -20) + 20 + width / 2)
        right_ends[level] = x + width / 2
        places.append((x, (level - min(levels)) * _LEVEL))
    return places


def _rows(widths: list[int], steps: list[tuple[str, bool | None]]) -> list[tuple[float, float]]:
    """Rows that run left to right and right to left in turn."""
    gap = max((_width(_short(label)) for label, _ in steps), default=0) + 30
    columns = max(1, (_PAGE + gap) // (max(widths) + gap))
    cells = [divmod(at, columns) for at in range(len(widths))]
    margin = max(max(widths), gap) / 2
    return [
        (margin + (columns - 1 - at if row % 2 else at) * (max(widths) + gap), row * _LEVEL)
        for row, at in cells
    ]


def _label(x: float, y: float, name: str, box: str, height: int) -> str:
    width = _width(_short(name)) - (0 if height == _BOX_HEIGHT else 14)
    return (
        f"<g><title>{html.escape(_clip(name, 1000))}</title>"
        f'<rect x="{x - width / 2:.0f}" y="{y - height / 2:.0f}" width="{width}" '
        f'height="{height}" rx="7" {box}/>'
        f'<text x="{x:.0f}" y="{y + 4:.0f}">{html.escape(_short(name))}</text></g>'
    )


def _arrow(start: tuple[float, float], end: tuple[float, float], is_gap: bool) -> str:
    (x0, y0), (x1, y1) = start, end
    dashes = ' stroke-dasharray="2 5"' if is_gap else ""
    line = f'<path d="M{x0:.0f} {y0:.0f}L{x1:.0f} {y1:.0f}" stroke="{_LINE}"{dashes}/>'
    back = complex(x0 - x1, y0 - y1)
    corners = (complex(x1, y1) + back / abs(back) * complex(9, side) for side in (4, -4))
    sides = "".join(f"L{corner.real:.1f} {corner.imag:.1f}" for corner in corners)
    return line if is_gap else f'{line}<path d="M{x1:.0f} {y1:.0f}{sides}Z" fill="{_LINE}"/>'


def picture(names: list[str], steps: list[tuple[str, bool | None]]) -> str:
    """A path as SVG. A step is a label and whether it is walked backwards, or `None` for a gap."""
    widths = [_width(_short(name)) for name in names]

    def extent(places: list[tuple[float, float]]) -> float:
        return max(x + width / 2 for (x, _), width in zip(places, widths, strict=True))

    places = _hill(widths, steps)
    if {backward for _, backward in steps} != {False, True} or extent(places) > _PAGE:
        places = _rows(widths, steps)
    parts, right = [], extent(places)
    for at, (label, backward) in enumerate(steps):
        (x0, y0), (x1, y1) = places[at : at + 2]
        if y0 == y1:
            side = 1 if x1 > x0 else -1
            x0, x1 = x0 + side * widths[at] / 2, x1 - side * widths[at + 1] / 2
        else:
            rise = _BOX_HEIGHT / 2 if y1 > y0 else -_BOX_HEIGHT / 2
            y0, y1 = y0 + rise, y1 - rise
        start, end = ((x1, y1), (x0, y0)) if backward else ((x0, y0), (x1, y1))
        parts.append(_arrow(start, end, backward is None))
        parts.append(_label((x0 + x1) / 2, (y0 + y1) / 2, label, 'fill="#fff"', 16))
        right = max(right, (x0 + x1 + _width(_short(label))) / 2)
    for at, ((x, y), name) in enumerate(zip(places, names, strict=True)):
        fill = _END_FILL if at in (0, len(steps)) else _FILL
        parts.append(_label(x, y, name, f'fill="{fill}" stroke="{_LINE}"', _BOX_HEIGHT))
    width = round(right) + 2 * _MARGIN
    height = round(max(y for _, y in places)) + _BOX_HEIGHT + 2 * _MARGIN
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="monospace" font-size="13" '
        f'text-anchor="middle" fill="{_INK}">\n'
        f'<rect width="{width}" height="{height}" rx="8" fill="#fff"/>\n'
        f'<g transform="translate({_MARGIN} {_MARGIN + _BOX_HEIGHT // 2})">\n'
        + "\n".join(parts)
        + "\n</g>\n</svg>\n"
    )
