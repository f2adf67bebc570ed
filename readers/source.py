"""A file to be read, and the table of text that comes out of it."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import polars as pl

from oprisk.readers import size_limits
from oprisk.workspace.errors import UserError
from oprisk.workspace.settings.incidents import FileFormat
from oprisk.workspace.wording import first_few


@dataclass(frozen=True)
class Source:
    """A file's bytes, read once, so that what is hashed and kept is what was parsed."""

    name: str
    content: bytes
    format: FileFormat
    section: str  # The table of oprisk.toml that `format` comes from.
    currency: str = "EUR"  # The workspace's.

    @classmethod
    def open(
        cls, path: Path, name: str, file_format: FileFormat, section: str, currency: str = "EUR"
    ) -> "Source":
        try:
            size = path.stat().st_size
            size_limits.refuse_beyond(
                size_limits.FILE_BYTES, size, "bytes", name, "Split it by year."
            )
            return cls(name, path.read_bytes(), file_format, section, currency)
        except OSError as error:
            raise UserError(f"{name} cannot be read: {error.strerror}.") from error

    @cached_property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    def setting(self, assignment: str) -> str:
        """Words for a message that tell where a setting goes."""
        key, _, value = assignment.partition(" = ")
        option = f" (or --{key.replace('_', '-')} {value} for `oprisk check` and `init`)"
        return f"`{assignment}` under [{self.section}] in oprisk.toml{option}"

    def with_columns(self, columns: Mapping[str, str]) -> "Source":
        return replace(self, format=self.format.model_copy(update={"columns": dict(columns)}))


@dataclass(frozen=True, eq=False)
class Table:
    """The rows under a header, as text.

    `cells` has a column for each header, named by `column_name`; then `row`, `original`, and
    `overflow`, which marks rows with more cells than the header.
    """

    headers: tuple[str, ...]
    cells: pl.DataFrame
    read_as: str
    titles: tuple[str, ...] = ()
    separator: str | None = None  # None where numbers are stored as numbers, not as text.
    warnings: tuple[str, ...] = ()
    header_row: int = 0
    above: tuple[str, ...] = ()  # The cells of the row over the header.
    first_column: int = 0  # How many empty columns stand to the table's left.
    rearranged: bool = False  # Its rows are made by `records`, and may share a `row`.

    def place_of(self, index: int) -> str:
        """Where the file has one of the rows of `cells`."""
        if self.rearranged:
            return self.cells["original"][index].partition(":")[0]
        return f"row {self.cells['row'][index]}"

    def cell(self, column: int, row: int | str = "") -> str:
        return cell_name(self.first_column + column, row)


def column_name(index: int) -> str:
    return f"cell_{index}"


def cell_name(column: int, row: int | str = "") -> str:
    """A cell as a spreadsheet names it, such as C7. Columns count from 0."""
    before = cell_name(column // 26 - 1) if column >= 26 else ""
    return f"{before}{chr(ord('A') + column % 26)}{row}"


def records(
    rows: Sequence[Sequence[str | None]], places: Sequence[tuple[int, str]], width: int
) -> pl.DataFrame:
    """`Table.cells` for rearranged rows, each with its row in the file and its place in words."""
    names = [column_name(index) for index in range(width)]
    cells = pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row")
    words = pl.Series([place for _, place in places], dtype=pl.String)
    return cells.with_columns(
        pl.col(names).replace("", None),
        row=pl.Series([row for row, _ in places], dtype=pl.Int64),
        original=pl.format("{}: {}", pl.lit(words), joined(width)),
        overflow=pl.lit(False),
    )


def joined(count: int) -> pl.Expr:
    """A row's text, for files that have no lines."""
    cells = (pl.col(column_name(index)).fill_null("") for index in range(count))
    return pl.concat_str(cells, separator=" | ")


def some(first: Iterable[object], count: int) -> str:
    """The first few of `count` things, for a message."""
    return first_few(first, 5, count)
