"""What a page is made of. Every `str` here is plain text: the template escapes it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

from markupsafe import Markup


@dataclass(frozen=True)
class Text:
    kind: ClassVar[str] = "text"
    text: str


@dataclass(frozen=True)
class Passage:
    """Paragraphs under a heading."""

    kind: ClassVar[str] = "passage"
    title: str
    paragraphs: tuple[str, ...]


@dataclass(frozen=True)
class Figure:
    """A named value. `tone` is good, warn or bad where it passes a verdict."""

    name: str
    value: str
    note: str = ""
    tone: str = ""


@dataclass(frozen=True)
class Tiles:
    """A few large figures."""

    kind: ClassVar[str] = "tiles"
    figures: tuple[Figure, ...]


@dataclass(frozen=True)
class Facts:
    """Named values, one under another."""

    kind: ClassVar[str] = "facts"
    title: str
    figures: tuple[Figure, ...]


@dataclass(frozen=True)
class Notices:
    kind: ClassVar[str] = "notices"
    title: str
    figures: tuple[Figure, ...]
    note: str = ""


@dataclass(frozen=True)
class Table:
    """`styles` has each column's CSS class. A cell is its text and its tone."""

    kind: ClassVar[str] = "table"
    title: str
    headers: tuple[str, ...]
    styles: tuple[str, ...]
    rows: tuple[tuple[tuple[str, str], ...], ...]
    note: str = ""


@dataclass(frozen=True)
class Chart:
    """`figure` is Plotly's `data` and `layout`. Under `least_width` pixels, a phone scrolls it."""

    kind: ClassVar[str] = "chart"
    title: str
    figure: dict[str, Any]
    height: int
    note: str = ""
    least_width: int = 0


@dataclass(frozen=True)
class Html:
    """Markup of our own. Users' text enters it only through `Markup.format`, which escapes it."""

    kind: ClassVar[str] = "html"
    markup: Markup


@dataclass(frozen=True)
class Group:
    """Blocks side by side (`columns`), or behind a heading that opens (`fold`)."""

    kind: str
    blocks: tuple["Block", ...]
    title: str = ""
    columns: int = 1


@dataclass(frozen=True)
class CellList:
    """A row for each cell, which opens on its plots. The first is open."""

    kind: ClassVar[str] = "cells"
    headers: tuple[str, ...]
    cells: tuple[tuple[tuple[str, ...], tuple["Block", ...]], ...]


Block = Text | Passage | Tiles | Facts | Notices | Table | Chart | Html | Group | CellList


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    blocks: tuple[Block, ...]


def present(blocks: Iterable[Block | None]) -> tuple[Block, ...]:
    """Leaves out the blocks that had no data."""
    return tuple(block for block in blocks if block is not None)


def beside(*blocks: Block | None, columns: int = 2) -> Block | None:
    kept = present(blocks)
    if len(kept) > 1:
        return Group("columns", kept, columns=columns)
    return kept[0] if kept else None


def fold(title: str, *blocks: Block | None) -> Block | None:
    kept = present(blocks)
    return Group("fold", kept, title) if kept else None
