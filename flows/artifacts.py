"""The tables that a flow run shows in the Prefect UI. The record itself is the warehouse."""

import re
from typing import Any

import polars as pl

from oprisk.tasks.publication.summary import Summary, data_quality
from oprisk.workspace.run import Run

_MOST_ROWS = 500
_PUNCTUATION = re.compile(r"([!-/:-@\[-`{-~])")


def show_data_quality(run: Run) -> None:
    files, failed = data_quality(run)
    rules = _table(failed) if failed.height else "Every rule held."
    _show("data-quality", f"Data quality as of {run.as_of}", _table(files), rules)


def show_results(summary: Summary) -> None:
    against = f", against {summary.previous_as_of}" if summary.previous_as_of else ""
    title = f"Capital as of {summary.as_of} in {summary.currency}{against}"
    bridge = [_table(summary.bridge)] if summary.bridge.height else []
    _show("capital", title, *map(markdown_text, summary.headline), _table(summary.capital), *bridge)
    if summary.entities.height:
        words = {"sma": "SMA", "lda": "internal model", "allocated": "share"}
        named = summary.entities.drop("depth").rename(
            lambda name: " ".join(words.get(word, word) for word in name.split("_"))
        )
        entities = _table(named)
        _show(
            "entities", f"Capital by entity as of {summary.as_of} in {summary.currency}", entities
        )
    _show("chosen-models", f"The cells' models as of {summary.as_of}", _table(summary.models))


def show_findings(findings: pl.DataFrame) -> None:
    _show("validation", "Validation findings", _table(findings))


def show_projection(rows: pl.DataFrame, notices: pl.DataFrame) -> None:
    figures = ("losses", "conduct_losses", "sma", "rwa", "capital_ratio")
    shown = rows.select("scenario", pl.col("year").cast(pl.String), *figures)
    told = [_table(notices.select("kind", "message"))] if notices.height else []
    _show("projection", "Projected losses and capital", _table(shown), *told)


def _show(key: str, title: str, *parts: str) -> None:
    # Imported late: the graph names these functions, and also runs without Prefect.
    from prefect.artifacts import create_markdown_artifact

    create_markdown_artifact("\n\n".join(parts), key=key, description=title)


def _table(rows: pl.DataFrame) -> str:
    names = [name[0].upper() + name[1:].replace("_", " ") for name in rows.columns]
    rules = ["---:" if kind.is_numeric() else "---" for kind in rows.dtypes]
    body = [list(map(markdown_text, row)) for row in rows.head(_MOST_ROWS).rows()]
    return "\n".join(f"| {' | '.join(line)} |" for line in (names, rules, *body))


def markdown_text(value: Any) -> str:
    """A value for a table's cell. Markdown reads any escaped punctuation as itself."""
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    if isinstance(value, int):
        return f"{value:,}"
    return _PUNCTUATION.sub(r"\\\1", " ".join(str("" if value is None else value).split()))
