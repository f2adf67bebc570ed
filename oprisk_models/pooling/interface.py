"""The default model from plain arrays, mappings or frames."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from oprisk_models._core.arguments import as_amounts, as_number, as_numbers, refuse
from oprisk_models._core.arrays import Floats
from oprisk_models.errors import ModelError
from oprisk_models.model.cell_names import cell_labels, cell_name
from oprisk_models.model.sample import CellSample
from oprisk_models.pooling.fit import fit_pooled_bank
from oprisk_models.severity import Severity

Cell = tuple[str, str]  # A business line and an event type.
_LABELS = ("business_line", "event_type")


def pool_severities(
    amounts: Any,
    business_line: Iterable[str] | None = None,
    event_type: Iterable[str] | None = None,
    *,
    threshold: float = 0.0,
    years: float = 10.0,
) -> dict[str, Severity]:
    """Fits the severities of all cells together, as a run with the default settings does.

    Each cell borrows from its event type and from the bank, so a cell with few losses, or none,
    still gets a tail. The result depends on no seed, and not on the order of the losses. A later
    release may improve the model, and so move its figures.

    Args:
        amounts: The losses, all in one currency. Either a sequence of amounts; or a Polars or
            pandas frame with the column `amount`, and `business_line`, `event_type` or both; or a
            mapping from each cell, as "line/type" or (line, type), to its amounts.
        business_line: For a sequence of amounts, each one's business line. Default: "all".
        event_type: Likewise, each one's event type. The industry prior applies where at least half
            of the names are Basel's, spelt as a run stores them: "clients_products" and so on.
        threshold: The amount from which losses were collected, in their currency. No loss may lie
            below it.
        years: The time over which they were collected, in years. It tells the model which losses
            are rare enough to set capital. Default: 10.

    Returns:
        Each cell's severity of the losses from `threshold` up, by the name "line/type", in the
        order of those names.

    Raises:
        ModelError: If an amount or a label is missing, or an amount is below the threshold.

    Examples:
        >>> import numpy as np
        >>> from oprisk_models.pooling import pool_severities
        >>> losses = 10_000 * np.linspace(0.001, 1, 1000) ** -0.6  # Pareto, with xi 0.6.
        >>> cells = {"retail/fraud": losses, "trading/fraud": [12_000, 45_000]}
        >>> severities = pool_severities(cells, threshold=10_000, years=10)
        >>> list(severities)
        ['retail/fraud', 'trading/fraud']
        >>> float(severities["retail/fraud"].quantile(0.5).round(-3))
        15000.0
    """
    threshold = as_number("threshold", threshold, at_least=0)
    years = as_number("years", years, above=0)
    is_frame = hasattr(amounts, "columns") or (isinstance(amounts, Mapping) and "amount" in amounts)
    if not (is_frame or isinstance(amounts, Mapping)):
        cells = _by_label("amounts", amounts, (business_line, event_type), threshold)
    elif business_line is not None or event_type is not None:
        raise ModelError(
            "`business_line` and `event_type` go with a sequence of amounts. "
            "A frame or a mapping carries its own labels."
        )
    else:
        cells = _of_frame(amounts, threshold) if is_frame else _of_mapping(amounts, threshold)
    samples = [_undated_sample(cell, own, threshold, years) for cell, own in cells.items()]
    return {name: cell.severity for name, cell in fit_pooled_bank(samples).cells.items()}


def _of_frame(frame: Any, threshold: float) -> dict[Cell, Floats]:
    columns = list(getattr(frame, "columns", frame))
    if "amount" not in columns or not any(label in columns for label in _LABELS):
        raise ModelError(
            "The frame needs the column `amount`, and `business_line` or `event_type`, but has "
            f"{', '.join(map(str, columns))}. Rename its columns, or pass them one by one."
        )
    labels = [frame[label] if label in columns else None for label in _LABELS]
    return _by_label("amount", frame["amount"], labels, threshold)


def _by_label(
    name: str, values: Any, labels: Iterable[Iterable[str] | None], threshold: float
) -> dict[Cell, Floats]:
    amounts = _collected(name, as_amounts(name, values), threshold)
    lines, types = (_labels(*pair, len(amounts)) for pair in zip(_LABELS, labels, strict=True))
    rows: dict[Cell, list[int]] = {}
    for row, cell in enumerate(zip(lines, types, strict=True)):
        rows.setdefault(cell, []).append(row)
    return {cell: amounts[own] for cell, own in rows.items()}


def _labels(name: str, values: Iterable[str] | None, count: int) -> list[str]:
    if values is None:
        return ["all"] * count
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise ModelError(f"`{name}` must be a sequence with a label for each loss, not {values!r}.")
    labels = np.fromiter(values, object)
    if len(labels) != count:
        raise ModelError(f"`{name}` has {len(labels):,} labels for {count:,} losses.")
    refuse(name, labels, np.array([not _is_label(x) for x in labels]), "names, with none missing")
    return [str(label) for label in labels]


def _is_label(value: object) -> bool:
    return isinstance(value, str | int | np.integer) and value != ""


def _of_mapping(by_cell: Mapping[Any, Any], threshold: float) -> dict[Cell, Floats]:
    cells: dict[Cell, Floats] = {}
    for key, values in by_cell.items():
        labels = cell_labels(key) if isinstance(key, str) else key
        if not (isinstance(labels, tuple) and len(labels) == 2 and all(map(_is_label, labels))):
            raise ModelError(f'A cell is named "line/type" or (line, type), not {key!r}.')
        cell, name = (str(labels[0]), str(labels[1])), f"amounts[{key!r}]"
        if cell in cells:
            raise ModelError(f"`amounts` names the cell {cell_name(*cell)} twice.")
        amounts = as_numbers(name, values, above=0, allow_empty=True)
        cells[cell] = _collected(name, amounts, threshold)
    return cells


def _collected(name: str, amounts: Floats, threshold: float) -> Floats:
    refuse(name, amounts, amounts < threshold, f"losses from the threshold {threshold:,.12g} up")
    return amounts


def _undated_sample(cell: Cell, amounts: Floats, threshold: float, years: float) -> CellSample:
    """Without dates, the whole observation window is one period."""
    return CellSample(
        *cell,
        amounts=np.sort(amounts),
        thresholds=np.full(len(amounts), threshold),
        month_index=np.zeros(len(amounts), np.int64),
        months=np.zeros(1, "datetime64[M]"),
        exposure=np.array([years]),
        month_thresholds=np.array([threshold]),
    )
