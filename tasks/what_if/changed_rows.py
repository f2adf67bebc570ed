"""A run's other inputs with a file replaced, or a row changed or removed."""

import difflib
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl

from oprisk.expectations.runner import screen
from oprisk.inputs.discovery import declared_inputs
from oprisk.inputs.spec import Field, InputSpec, key_of
from oprisk.inputs.stored import as_stored, as_typed
from oprisk.inputs.taxonomy import resolve_label, same_label
from oprisk.readers.source import Source
from oprisk.tasks.data_quality.verdicts import check_rows, listed
from oprisk.tasks.ingest.load import format_of, read_side
from oprisk.tasks.what_if.rerun import Inputs
from oprisk.workspace.errors import UserError
from oprisk.workspace.settings.incidents import FileFormat

Key = Sequence[str]

_IN_THE_POSTINGS = {
    "incidents": "Change losses with --set-loss, --remove-loss and --add-loss.",
    "rates": "The run's losses are already converted: try other rates in a copy of the workspace.",
}
_EXAMPLES = {
    "date": "a date such as 2025-12-31",
    "flag": "true or false",
    "integer": "a whole number",
    "amount": "a number such as 5e6",
    "number": "a number such as 0.5",
}


def names_a_field(key: Key) -> bool:
    """Whether a key is INPUT.ROW.FIELD, although some inputs share a name with a setting."""
    spec = _specs().get(key[0])
    if spec is None or spec.name == "incidents":
        return False
    if spec.name == "entities":  # Its settings are by entity too.
        return key[-1] in spec.schema
    return len(key) > 2


def with_input(inputs: Inputs, name: str, given: Path | pl.DataFrame) -> tuple[Inputs, list[str]]:
    """With a whole input read from a file or a frame, and what its reader warns of."""
    spec, settings = _spec(name), inputs.settings
    file_format, *rest = format_of(name, settings)
    if isinstance(given, Path):
        source = Source.open(given, str(given), file_format, *rest)
    else:
        text = given.write_csv(float_scientific=False).encode()
        source = Source(f"{name}.csv", text, FileFormat(decimal="."), *rest)
    file = read_side(source, spec, settings, inputs.postings)
    warnings = [f"{source.name}: {warning}" for warning in file.warnings]
    if file.other_headers:
        warnings.append(f"{source.name}: not read are {', '.join(map(repr, file.other_headers))}.")
    return _with_checked(inputs, spec, file.rows), warnings


def with_rows(inputs: Inputs, edits: Sequence[tuple[Key, Any]], removed: Sequence[Key]) -> Inputs:
    """An input is checked once all its changes are made, as two fields may have to agree."""
    for name in dict.fromkeys(key[0] for key in (*(key for key, _ in edits), *removed)):
        spec = _spec(name)
        rows = known = as_typed(inputs.rows.filter(input=name), spec)
        if rows is None or known is None:
            raise UserError(f"The run has no {name}. Give a file with --input {name}=FILE.")
        for (_, *row, column), value in (edit for edit in edits if edit[0][0] == name):
            field = _field(spec, column)
            typed = pl.lit(_typed(field, value, inputs), field.dtype)
            edited = pl.when(_rows_named(spec, known, row)).then(typed).otherwise(field.name)
            rows = rows.with_columns(edited.alias(field.name))
        gone = [_rows_named(spec, known, key[1:]) for key in removed if key[0] == name]
        rows = rows.filter(~pl.any_horizontal(False, *gone))
        unread = {"filtered": pl.lit(False), "problem:row": pl.lit(None, pl.String)}
        inputs = _with_checked(inputs, spec, rows.with_columns(**unread))
    return inputs


@cache
def _specs() -> dict[str, InputSpec]:
    return {spec.name: spec for spec in declared_inputs()}


def _spec(name: str) -> InputSpec:
    if name in _IN_THE_POSTINGS:
        raise UserError(f"A what-if cannot take other {name}. {_IN_THE_POSTINGS[name]}")
    if name not in _specs():
        raise UserError(f"There is no input `{name}`.{_nearest(name, _specs())}")
    return _specs()[name]


def _field(spec: InputSpec, name: str) -> Field:
    fields = {field.name: field for field in spec.fields}
    if name not in fields:
        raise UserError(f"The {spec.name} have no field `{name}`.{_nearest(name, fields)}")
    return fields[name]


def _nearest(name: str, names: Iterable[str]) -> str:
    return f" Did you mean `{difflib.get_close_matches(name, list(names), 1, 0)[0]}`?"


def _rows_named(spec: InputSpec, rows: pl.DataFrame, words: Key) -> pl.Series:
    """Marks the rows whose key has all these words. They may be versions or parts of one."""
    wanted, whole = set(map(key_of, words)), [name for name in spec.key if name != spec.part]
    for columns in (whole, list(spec.key)):
        keys = [[str(each) for each in key if each is not None] for key in rows[columns].rows()]
        named = pl.Series([bool(wanted) and wanted <= set(map(key_of, key)) for key in keys])
        if named.any():
            break
    undated = [name for name in whole if spec.schema[name] != pl.Date] or whole
    if (count := rows.filter(named).n_unique(undated)) == 1:
        return named
    choices = (rows.filter(named) if count else rows)[undated].unique(maintain_order=True).rows()
    shown = [".".join(str(each) for each in key if each is not None) for key in choices[:12]]
    raise UserError(
        f"`{'.'.join([spec.name, *words])}` names {f'{count} rows' if count else 'no row'}. "
        f"The rows are {', '.join(shown)}{', ...' * (len(choices) > 12)}."
        + f" To add one, give a file with --input {spec.name}=FILE."
        * (not count)
    )


def _typed(field: Field, value: Any, inputs: Inputs) -> Any:
    if value is None:
        if field.required:
            raise UserError(f"`{field.name}` cannot be blank.")
        return field.default
    typed: Any = None
    try:
        if field.kind == "flag":
            typed = value if isinstance(value, bool) else None
        elif field.kind == "date":
            typed = date.fromisoformat(str(value))
        elif field.kind == "integer":
            typed = int(str(value))
        elif field.is_numeric:
            typed = float(str(value)) if math.isfinite(float(str(value))) else None
        elif field.kind == "choice":
            typed = value if value in field.choices else None
        elif field.kind == "text":
            typed = str(value)
        elif label := resolve_label(field.kind, str(value), inputs.settings.incidents):
            spelt = (x for x in inputs.postings[field.kind].unique() if same_label(x, label))
            typed = next(spelt, label)
    except ValueError:
        pass
    if typed is None:
        wanted = " or ".join(field.choices) or _EXAMPLES.get(field.kind, "a known label")
        raise UserError(f"`{field.name}` must be {wanted}, not {value!r}.")
    return typed


def _with_checked(inputs: Inputs, spec: InputSpec, rows: pl.DataFrame) -> Inputs:
    checked = check_rows(spec, rows, screen)
    if checked.quarantined.height:
        raise UserError(
            f"A close would refuse these rows of the {spec.name}:\n{listed(checked.quarantined)}"
        )
    others = inputs.rows.filter(pl.col("input") != spec.name)
    own = as_stored(checked.accepted, spec).select(others.columns)
    return replace(inputs, rows=pl.concat([others, own], how="vertical_relaxed"))
