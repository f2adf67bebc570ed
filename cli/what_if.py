"""`oprisk what-if`."""

import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from oprisk.cli.options import Folder, RunName
from oprisk.cli.output import JsonFlag, number, print_json, print_table, say
from oprisk.workspace.errors import UserError

if TYPE_CHECKING:
    import polars as pl

_MOST_ROWS = 8
_TABLES = {
    "bank": ("Capital", {"measure": "Approach"}),
    "cell": ("The cells whose own VaR moves most", {"unit": "Cell"}),
    "entity": ("The entities that move most", {"unit": "Entity", "measure": "Measure"}),
    "limit": ("The limits that move most", {"unit": "On", "measure": "Measure"}),
    "ratio": ("The capital ratio in per cent, with own funds as given", {"measure": "Approach"}),
}
_STATUS = {(False, True): "NEW BREACH", (True, True): "breach", (True, False): "breach ended"}
_TARGETS = {
    "limit": "A limit",
    "ratio": "The capital ratio, with the loss taken off own funds",
    "ratio_with_funds_unchanged": "The capital ratio, with own funds unchanged",
}


def _many(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


def command(
    folder: Folder,
    set_loss: Annotated[list[str] | None, _many("ID=AMOUNT", "Correct a gross loss.")] = None,
    remove_loss: Annotated[list[str] | None, _many("ID", "Leave a loss out.")] = None,
    add_loss: Annotated[
        list[str] | None,
        _many(
            "LINE/TYPE=AMOUNT",
            "Book a new loss, or with a loss's id a further posting, on the as-of date. "
            "@DATE and @ENTITY may stand before the =.",
        ),
    ] = None,
    values: Annotated[
        list[str] | None,
        _many(
            "KEY=VALUE",
            "Change a setting (insurance.relief_cap=0.1) or a field of an input's row "
            "(scenarios.S1.median_loss=5e7). No value gives the default.",
            "--set",
        ),
    ] = None,
    remove_row: Annotated[
        list[str] | None, _many("INPUT.ROW", "Leave out a scenario, a policy or another row.")
    ] = None,
    inputs: Annotated[
        list[str] | None, _many("INPUT=FILE", "Take a whole input from another file.", "--input")
    ] = None,
    breach: Annotated[
        str | None,
        _many(
            "LINE/TYPE", "Find the single loss there that breaches a limit or the capital ratio."
        ),
    ] = None,
    save: Annotated[str | None, _many("NAME", "Keep the answer in results.what_ifs.")] = None,
    run: RunName = None,
    as_json: JsonFlag = False,
) -> None:
    """Show a run's capital with other losses, inputs or settings.

    Each change is repeatable.
    """
    from oprisk.commands.what_if import breaching_loss, what_if
    from oprisk.tasks.what_if.changes import Changes
    from oprisk.workspace.paths import Workspace

    workspace = Workspace.existing(folder)
    changes = Changes(
        set_loss=[_with_amount(each, "--set-loss ID") for each in set_loss or ()],
        remove_loss=remove_loss or (),
        add_loss=[_with_amount(each, "--add-loss LINE/TYPE") for each in add_loss or ()],
        set=[(key, _value(text)) for key, text in _pairs(values, "--set KEY=VALUE")],
        remove_row=remove_row or (),
        inputs=[(name, Path(file)) for name, file in _pairs(inputs, "--input INPUT=FILE")],
    )
    if breach is None:
        found, answer = what_if(workspace, run, changes, save)
        rows, notes = answer.moves, answer.notes
    elif save is None:
        found, rows, notes = breaching_loss(workspace, run, breach, changes)
    else:
        raise UserError("--breach cannot be saved. Save the loss that it finds, with --add-loss.")

    if as_json:
        if breach is None:
            rows = rows.filter(level="bank").rename({"measure": "approach"})
            rows = rows.select("approach", "before", "after", "change")
        print_json(rows.to_dicts())
    else:
        say(f"Run {found.run_id}, in {found.settings.currency}", style="bold")
        for change in changes.in_words() or ["no change"] * (breach is None):
            say(f"  {change}")
        if breach is None:
            _print_moves(rows)
        else:
            _print_breaches(rows, breach)
        kept = f"Saved in results.what_ifs as {save}" if save else "Nothing was stored"
        say(f"\n{kept}. The official figure is unchanged.")
    for note in notes:
        say(f"! {note}", style="yellow", stderr=as_json)


def _pairs(given: list[str] | None, form: str) -> list[tuple[str, str]]:
    if lacking := [each for each in given or () if "=" not in each]:
        raise UserError(f"Write {form}, not {lacking[0]!r}.")
    return [(key.strip(), text.strip()) for key, _, text in (x.partition("=") for x in given or ())]


def _with_amount(text: str, form: str) -> tuple[str, float]:
    name, _, amount = text.rpartition("=")
    try:
        if name.strip():
            return name.strip(), float(amount)
    except ValueError:
        pass
    raise UserError(f"Write {form}=AMOUNT, with an amount such as 5000000 or 5e6, not {text!r}.")


def _value(text: str) -> Any:
    """As in oprisk.toml, though a word needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text or None


def _print_moves(moves: "pl.DataFrame") -> None:
    from oprisk.tasks.regulatory.capital_ratio import NOT_HELD

    for level, (title, labels) in _TABLES.items():
        rows = moves.filter(level=level).to_dicts()
        if level == "cell":
            rows = [row for row in rows if row["measure"] == "standalone_lda"]
        elif level == "ratio":
            rows = [row for row in rows if row["measure"] not in NOT_HELD]
        shown = rows
        if level != "bank":
            rows = [row for row in rows if row["before"] != row["after"] or _is_news(row)]
            shown = sorted(rows, key=lambda row: not _is_news(row))[:_MOST_ROWS]
        if rows:
            bounds = ["Limit", "Status"] if level in ("limit", "ratio") else []
            say()
            print_table(
                [*labels.values(), "Before", "After", "Change", "Relative", *bounds],
                [[*map(row.get, labels), *_figures(row)] for row in shown],
                title + f" ({len(shown)} of {len(rows)})" * (len(shown) < len(rows)),
            )


def _figures(row: dict[str, Any]) -> list[Any]:
    amounts = [row[key] for key in ("before", "after", "change", "limit_amount")]
    if row["level"] == "ratio":
        amounts = [None if each is None else f"{100 * each:z7.3f}" for each in amounts]
    *figures, limit = amounts
    before, change = row["before"], row["change"]
    figures.append(f"{change / before:+z8.1%}" if before and change else None)
    if limit is None:
        return figures
    return [*figures, limit, _STATUS.get((row["in_breach_before"], row["in_breach_after"]))]


def _is_news(row: dict[str, Any]) -> bool:
    return row["in_breach_before"] != row["in_breach_after"]


def _print_breaches(rows: "pl.DataFrame", place: str) -> None:
    def shown(row: dict[str, Any]) -> list[Any]:
        words = {"in_breach": "in breach already", "not_reached": "none up to {}", "breached": "{}"}
        figures = [row[key] for key in ("before", "after", "limit_amount")]
        if row["target"] != "limit":
            figures = [f"{ratio:.2%}" for ratio in figures]
        loss = words[row["status"]].format(number(row["loss"]))
        return [_TARGETS[row["target"]], loss, row["unit"], row["measure"], *figures]

    say()
    print_table(
        ["To breach", "Loss", "On", "Measure", "Before", "After", "Limit"],
        map(shown, rows.to_dicts()),
        f"The single loss in {place} that breaches, to within 1%",
    )
