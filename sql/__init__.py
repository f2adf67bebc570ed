"""The SQL files: migrations, marts and views."""

from importlib.resources import files


def statement(name: str) -> str:
    """The text of one file, named by its path here without the ending: `marts/cell_periods`."""
    return files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")


def names_in(folder: str) -> list[str]:
    """The names of a folder's files, in order, as `statement` takes them."""
    entries = (entry.name for entry in files(__name__).joinpath(folder).iterdir())
    return sorted(f"{folder}/{name[:-4]}" for name in entries if name.endswith(".sql"))
