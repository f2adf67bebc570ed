"""Finds the input files of a workspace."""

import difflib
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path

from oprisk.expectations import custom
from oprisk.inputs.spec import key_of
from oprisk.readers.headers import quoted
from oprisk.readers.table import ENDINGS
from oprisk.workspace.errors import UserError
from oprisk.workspace.paths import Workspace
from oprisk.workspace.settings import Settings

EXPECTATIONS = "expectations"
HIDDEN = (".", "~$", "readme", "thumbs.db", "desktop.ini")  # How their names start.
FETCHED = "inputs/fetched"  # It has a folder for each input that has a source.


@dataclass(frozen=True)
class Listing:
    incidents: list[Path]
    sides: dict[str, Path]
    rules: list[tuple[str, Path]]  # Each with the input that it is for.
    warnings: list[str]


def list_inputs(
    workspace: Workspace,
    names: Collection[str],
    settings: Settings,
    sources: Collection[str] | None = None,
) -> Listing:
    """`names` are those of the declared inputs. Any other file gets a warning.

    `sources` are the inputs that have just been fetched. Without it, any earlier fetch will do.
    """
    listing = Listing([], {}, [], [])
    by_key = {key_of(name): name for name in names}
    chosen = {
        name: path for name, path in chosen_files(workspace, settings).items() if name in names
    }

    def ignore(path: Path, why: str) -> None:
        listing.warnings.append(f"{path.relative_to(workspace.root)} is not read: {why}.")

    def input_of(path: Path, endings: Collection[str]) -> str | None:
        if not (name := by_key.get(key_of(path.stem))):
            near = likely_input(path, names)
            mend = f"; is it {near}" if near else ""
            if (
                near
                and near != "incidents"
                and endings is ENDINGS
                and path.suffix.lower() in endings
            ):
                mend += f"? Then set `file = {quoted(path.name)}` under [inputs.{near}]"
            ignore(path, f"no input has that name{mend}")
        elif path.suffix.lower() not in endings or not path.is_file():
            ignore(path, f"it is not a file ending in {', '.join(endings)}")
            return None
        return name

    def take(name: str | None, path: Path) -> None:
        if name == "incidents":
            listing.incidents.append(path)
        elif name and listing.sides.setdefault(name, path) != path:
            both = (each.relative_to(workspace.root) for each in (listing.sides[name], path))
            one, other = (each.as_posix() for each in both)
            raise UserError(f"{one} and {other} are both the {name}. Remove one.")

    for path in _entries(workspace.incidents):
        if path.suffix.lower() in ENDINGS and not path.is_dir():
            listing.incidents.append(path)
        else:
            ignore(path, "it is not a CSV, Excel or Parquet file")
    fetched = workspace.root / FETCHED
    for name, path in chosen.items():
        if not path.is_file():
            raise UserError(f"{path} is missing, but `file` under [inputs.{name}] names it.")
        take(name, path)
    for path in _entries(workspace.inputs):
        if path not in (workspace.incidents, fetched, *chosen.values()):
            if (found := input_of(path, ENDINGS)) in chosen:
                ignore(path, f"`file` under [inputs.{found}] names another")
            else:
                take(found, path)
    for folder in _entries(fetched):
        if folder.name in (names if sources is None else sources):
            for path in _entries(folder):
                take(folder.name, path)
        else:
            ignore(folder, f"oprisk.toml has no [sources.{folder.name}], so it may be stale")
    for path in _entries(workspace.root / EXPECTATIONS):
        if found := input_of(path, custom.ENDINGS):
            listing.rules.append((found, path))
    return listing


def chosen_files(workspace: Workspace, settings: Settings) -> dict[str, Path]:
    """The inputs whose file the settings name."""
    return {name: workspace.inputs / own.file for name, own in settings.inputs.items() if own.file}


def likely_input(path: Path, names: Collection[str]) -> str | None:
    """The input that a file's name suggests, as "Scenario workshop 2025" does."""
    stem = key_of(path.stem).replace("appetite", "limit")
    within = [name for name in sorted(names) if len(name) > 3 and key_of(name).rstrip("s") in stem]
    spelt = path.stem.lower().replace("export", "")  # It is no misspelling of "experts".
    return next(iter(within or difflib.get_close_matches(spelt, names, n=1)), None)


def _entries(folder: Path) -> Iterator[Path]:
    """Leaves out hidden files, Office's locks and notes."""
    try:
        paths = sorted(folder.iterdir()) if folder.is_dir() else []
    except OSError as error:
        raise UserError(f"{folder} cannot be read: {error.strerror}.") from error
    for path in paths:
        if not path.name.lower().startswith(HIDDEN):
            yield path
