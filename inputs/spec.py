"""How an input is declared. Reading, checks and storage all derive from the declaration."""

import unicodedata
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from functools import lru_cache
from typing import Any, Literal

import polars as pl

Kind = Literal[
    "text", "amount", "number", "integer", "date", "flag", "choice", "business_line", "event_type"
]

# Nine decimals hold amounts that are kept in millions to a tenth of a cent.
MONEY = pl.Decimal(38, 9)

_TYPES: dict[str, Any] = {
    "amount": pl.Float64,
    "number": pl.Float64,
    "integer": pl.Int64,
    "date": pl.Date,
    "flag": pl.Boolean,
}


@dataclass(frozen=True)
class Field:
    """One column. Headers match its name or a synonym in any case, spacing or punctuation."""

    name: str
    kind: Kind
    description: str
    _: KW_ONLY
    required: bool = False  # The column must be there, and no row may leave it blank.
    synonyms: tuple[str, ...] = ()
    loose_synonyms: tuple[str, ...] = ()  # Vague headers, taken only if nothing better is there.
    choices: tuple[str, ...] = ()
    aliases: Mapping[str, str] = field(default_factory=dict, hash=False)  # Other words for choices.
    default: Any = None  # Stands for a blank, or for the whole column.
    period_start: bool = False  # A year or month alone means its first day, not its last.
    by_values: bool = False  # Found by readers.unread, which also sees the values, not by name.

    @property
    def dtype(self) -> Any:
        return _TYPES.get(self.kind, pl.String)

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("amount", "number", "integer")


@dataclass(frozen=True)
class InputSpec:
    """One input: the file `inputs/<name>.csv`, checked by `oprisk.expectations.<name>.RULES`."""

    name: str
    description: str
    fields: tuple[Field, ...]
    _: KW_ONLY
    key: tuple[str, ...] = ()  # No two rows may agree in all of these.
    part: str | None = None  # The key's column that splits one thing, such as a policy, into rows.
    tolerant: bool = False  # Bad rows stop a run only beyond the quality gate, not from the first.

    def of_kind(self, *kinds: Kind) -> list[Field]:
        return [each for each in self.fields if each.kind in kinds]

    @property
    def schema(self) -> dict[str, Any]:
        """The columns of accepted rows: the fields, then where each row stands in its file."""
        types = {each.name: each.dtype for each in self.fields}
        return types | {"file": pl.String, "row": pl.Int64}


@lru_cache(maxsize=4096)  # Each header is tried against every name of every field.
def key_of(text: str) -> str:
    """Text without case, accents, spacing or punctuation."""
    plain = unicodedata.normalize("NFKD", text.replace("&", " and ")).casefold()
    return "".join(filter(str.isalnum, plain))
