"""Reads a file as a declared input: typed rows, each with what could not be read in it."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

import polars as pl

from oprisk.inputs.spec import MONEY, Field, InputSpec
from oprisk.readers import formats, headers, values
from oprisk.readers.dates import DateColumn
from oprisk.readers.keep import apply_keep
from oprisk.readers.non_data_rows import set_aside
from oprisk.readers.numbers import Numerals
from oprisk.readers.own_words import read_own_words
from oprisk.readers.source import Source, Table, column_name
from oprisk.readers.table import read_table
from oprisk.readers.units import Units, code_for, scale_in, units_of
from oprisk.readers.unread.column import as_numbers
from oprisk.readers.unread.judge import UnreadColumn, account_for
from oprisk.workspace.errors import UserError
from oprisk.workspace.settings.incidents import IncidentsSettings
from oprisk.workspace.wording import first_few

ROW_PROBLEM = "problem:row"


@dataclass(frozen=True, eq=False)
class FileRows:
    """A file's data rows.

    Besides the fields, `rows` has `file`, `row`, `original`, `filtered` where `keep` leaves the row
    out, and `record`, which differs also where one row of the file gave several;
    `problem:<field>` for each field that the file has; and `year_only:<field>`,
    `unread:<field>` and `mark:<field>` for its dates and amounts. Amounts are exact decimals.
    """

    source: Source
    rows: pl.DataFrame
    columns: Mapping[str, str]  # The header of each field that the file has.
    read_as: str
    warnings: tuple[str, ...]
    spec: InputSpec
    headers: tuple[str, ...]  # All of them, read or not.
    unread: tuple[UnreadColumn, ...]
    units: Units
    questions: tuple[str, ...]  # What the settings must decide before the rows can be used.

    @property
    def other_headers(self) -> tuple[str, ...]:
        return tuple(column.header for column in self.unread)

    def settled(self) -> "FileRows":
        """The file, unless a question about it is open."""
        if self.questions:
            raise UserError("\n".join(f"{self.source.name}: {each}" for each in self.questions))
        return self

    def text_of(self, wanted: Collection[str]) -> pl.DataFrame:
        """`file`, `record`, and the text under each of these headers; null if the file lacks it.

        Join it to rows on those two. The file is parsed again, so that columns which
        nobody asks for take no memory: ask for all at once.
        """
        cells = read_table(self.source, self.spec).cells.with_row_index("record")
        found = {header: headers.positions_of(header, self.headers) for header in wanted}
        texts = (
            (pl.col(column_name(places[0])) if places else pl.lit(None, pl.String)).alias(header)
            for header, places in found.items()
        )
        return cells.select(pl.lit(self.source.name).alias("file"), "record", *texts)


def read_rows(source: Source, spec: InputSpec, settings: IncidentsSettings) -> FileRows:
    return parse_table(read_table(source, spec), source, spec, settings).settled()


def parse_table(
    table: Table, source: Source, spec: InputSpec, settings: IncidentsSettings
) -> FileRows:
    """Leaves it to the caller to act on the `questions`."""
    positions = headers.match_columns(table.headers, spec, source)
    for field in spec.fields:
        if field.required and field.name not in positions:
            raise headers.missing_column(field.name, field.name, table.headers, source)
    table = replace(table, cells=table.cells.with_row_index("record"))
    table, aside = set_aside(table, spec, positions)
    keep = apply_keep(table, source)
    positions, unread = account_for(
        table, ~keep.filtered, positions, keep.positions, source, spec, settings
    )
    columns = {f.name: table.headers[positions[f.name]] for f in spec.fields if f.name in positions}
    units = _units(table, aside, positions, spec, source)
    rows, found = _typed(table, positions, units, source, spec, settings)
    said = {
        verdict: tuple(str(each.message) for each in unread if each.verdict == verdict)
        for verdict in ("warn", "stop")
    }
    assumed = _assumed_numbers(table.cells.filter(~keep.filtered), positions, spec)
    file = FileRows(
        source,
        rows.with_columns(filtered=keep.filtered),
        columns,
        ", ".join([table.read_as, *found, *units.account, *_left_out(aside), *keep.accounts]),
        (*table.warnings, *keep.warnings, *units.warnings, *said["warn"], *assumed),
        spec,
        table.headers,
        tuple(unread),
        units,
        said["stop"],
    )
    return _with_stated_currency(_checked_against_total(file, aside, positions, spec))


def _typed(
    table: Table,
    positions: Mapping[str, int],
    units: Units,
    source: Source,
    spec: InputSpec,
    settings: IncidentsSettings,
) -> tuple[pl.DataFrame, list[str]]:
    present = [field for field in spec.fields if field.name in positions]
    written = {field.name: table.cells[column_name(positions[field.name])] for field in present}
    texts = {f.name: values.without_placeholders(f, written[f.name]) for f in present}
    numerals = {f.name: Numerals.of(texts[f.name]) for f in present if f.is_numeric}
    dates = {f.name: DateColumn.of(texts[f.name]) for f in present if f.kind == "date"}
    overflow = pl.lit(
        "the row has more cells than the header; put quotes round any with separators"
    )
    rows = table.cells.select(
        "row", "record", "original", pl.when("overflow").then(overflow).alias(ROW_PROBLEM)
    ).with_columns(file=pl.lit(source.name))
    found: dict[str, bool] = {}
    for field in present:
        name, text = field.name, texts[field.name]
        if field.is_numeric:
            mark = formats.decimal_mark(field, numerals, table, source)
            unit = units.factors.get(name, 1)
            column = values.read_numbers(field, numerals[name], mark, not table.separator, unit)
            rows = rows.with_columns(
                numerals[name].parts["currency"].alias(f"mark:{name}"),
                text.set(column.values.is_not_null(), None).alias(f"unread:{name}"),
            )
            found["decimal comma"] = found.get("decimal comma") or mark == ","
        elif field.kind == "date":
            order = formats.date_order(field, dates, table, source)
            column, year_only = values.read_dates(field, dates[name], order)
            rows = rows.with_columns(year_only.alias(f"year_only:{name}"))
            found[f"{name} as {order}"] = bool(dates[name].example(["dmy", "mdy"]))
        else:
            column = read_own_words(field, text, settings)
        rows = rows.hstack(_with_problem(field, text, column))
    absent = (
        pl.lit(field.default)
        .cast(MONEY if field.kind == "amount" else field.dtype)
        .alias(field.name)
        for field in spec.fields
        if field.name not in positions
    )
    # These are nearly all null, and a null takes a quarter of the room in a categorical.
    remarks = pl.selectors.starts_with("problem:", "unread:", "mark:")
    rows = rows.with_columns(*absent, remarks.cast(pl.Categorical))
    return rows, [words for words, holds in found.items() if holds]


def _with_problem(field: Field, text: pl.Series, column: values.Column) -> pl.DataFrame:
    reason = pl.lit(column.reason)
    blank, value = pl.col("text").is_null(), pl.col("value")
    problem = (
        pl.when(blank & field.required)
        .then(pl.lit(f"{field.name} is blank"))
        .when(~blank & value.is_null())
        .then(pl.format(f"{field.name} '{{}}' {{}}", pl.col("text").str.head(80), reason))
    )
    default = pl.lit(field.default).cast(column.values.dtype)
    return pl.DataFrame({"text": text, "value": column.values}).select(
        pl.when(blank).then(default).otherwise(value).alias(field.name),
        problem.alias(f"problem:{field.name}"),
    )


def _assumed_numbers(
    cells: pl.DataFrame, positions: Mapping[str, int], spec: InputSpec
) -> Iterator[str]:
    """An "n/a" may mean "not available", and a default may be the best case: no deductible."""
    for field in spec.of_kind("amount", "number"):
        if field.default is not None and field.name in positions:
            text = pl.col(column_name(positions[field.name])).str.to_lowercase()
            if len(rows := cells.filter(text.is_in(values.NOT_AVAILABLE))["row"]):
                yield (
                    f"{field.name} is n/a in row {first_few(rows, 1, len(rows))}, and is taken as "
                    f"{field.default:g}. Write the number."
                )


def _units(
    table: Table, aside: pl.DataFrame, positions: Mapping[str, int], spec: InputSpec, source: Source
) -> Units:
    """A row of units under the header speaks for each column apart, as the header does."""
    below = aside.filter(non_data="units")
    stated = {
        name: " ".join([table.headers[index], *below[column_name(index)].drop_nulls()])
        for name, index in positions.items()
        if name in (field.name for field in spec.of_kind("amount"))
    }
    by_column = any(map(scale_in, stated.values()))
    titles = [x for x in table.titles if not (by_column and x in below["original"].to_list())]
    units = units_of(stated, titles, source)
    percent = [
        field.name
        for field in spec.of_kind("number")
        if field.name in positions and "%" in table.headers[positions[field.name]]
    ]
    return replace(
        units,
        factors={**units.factors, **dict.fromkeys(percent, 0.01)},
        account=(*units.account, *(f"{name} in percent" for name in percent)),
        warnings=(*units.warnings, *_shares_already(table, [positions[x] for x in percent])),
    )


def _shares_already(table: Table, in_percent: list[int]) -> Iterator[str]:
    for index in in_percent:
        text = table.cells[column_name(index)]
        if text.count() and (as_numbers(text) <= 1).all() and not text.str.contains("%").any():
            yield (
                f"{table.headers[index]!r} is read in percent, though no value exceeds 1. If 1 "
                "means 100%, take the sign out of the header."
            )


def _with_stated_currency(file: FileRows) -> FileRows:
    """Holds the currencies that a side input names against the workspace's. None is converted."""
    given = "currency" in {*file.columns, *file.source.format.columns}
    if given or file.spec.name in ("incidents", "amounts"):
        return file
    home, kept = file.source.currency, file.rows.filter(~pl.col("filtered"))
    beside = kept.select(pl.selectors.starts_with("mark:")).cast(pl.String)
    marks = {file.units.currency, *(mark for column in beside for mark in column.unique())}
    foreign = sorted(mark for mark in marks if mark and code_for(mark, home) != home)
    if not foreign:
        return file
    if "currency" in file.rows:
        code = code_for(foreign[0], home)
        return replace(file, rows=file.rows.with_columns(currency=pl.lit(code)))
    warning = (
        f"Its amounts are marked {' and '.join(foreign)}, but are taken as {home}, the workspace's "
        "currency. Convert them."
    )
    return replace(file, warnings=(*file.warnings, warning))


def _left_out(aside: pl.DataFrame) -> list[str]:
    listed = [f"{kind} on row {row}" for kind, row in aside.select("non_data", "row").rows()]
    return [f"without the {first_few(listed, 5)}"] if listed else []


def _checked_against_total(
    file: FileRows, aside: pl.DataFrame, positions: Mapping[str, int], spec: InputSpec
) -> FileRows:
    """Drops a closing total that has no label, and warns of a labelled one that differs."""
    name = next((f.name for f in spec.of_kind("amount") if f.name in positions), None)
    if name is None or file.rows.height < 2:
        return file
    rows, last = file.rows, file.rows.row(-1, named=True)
    described = [f.name for f in spec.fields if f.name in positions and f.kind != "amount"]
    unlabelled = described and all(last[each] is None for each in described)
    if unlabelled and last[name] and _agree(float(last[name]), float(rows[name][:-1].sum())):
        read_as = f"{file.read_as}, without the total on row {last['row']}"
        return replace(file, rows=rows[:-1], read_as=read_as)
    totals = aside.filter(non_data="total")[column_name(positions[name])].drop_nulls()
    if len(totals) != 1:
        return file
    total, numerals = float(rows[name].sum()), Numerals.of(totals)
    stated = [float(each) for mark in ".," for each in numerals.plain(mark).drop_nulls()]
    unit = file.units.factors[name]
    if not stated or any(_agree(each * unit, total) for each in stated):
        return file
    warning = (
        f"Its total row says {totals[0]}, but the amounts that could be read add up to "
        f"{total:,.2f}. Check that the export is complete."
    )
    return replace(file, warnings=(*file.warnings, warning))


def _agree(one: float, other: float) -> bool:
    return abs(one - other) <= 1e-6 * abs(other) + 0.005
