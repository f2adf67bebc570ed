"""Turns of phrase that the steps' messages and the report share."""

from collections.abc import Iterable
from itertools import islice


def counted(value: int, noun: str, plural: str | None = None) -> str:
    return f"{value:,} {noun if value == 1 else plural or noun + 's'}"


def first_few(names: Iterable[object], most: int = 3, total: int | None = None) -> str:
    """As in "a, b, c and 4 more". With their `total`, the names need not all be given."""
    given = list(islice(names, None if total is None else most))
    more = (len(given) if total is None else total) - len(given[:most])
    return ", ".join(map(str, given[:most])) + f" and {more:,} more" * (more > 0)
