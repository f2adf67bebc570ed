"""Where things are in a workspace."""

from dataclasses import dataclass
from pathlib import Path

from oprisk.workspace.errors import UserError


@dataclass(frozen=True)
class Workspace:
    root: Path

    def __post_init__(self) -> None:
        if "?" in str(self.root):  # DuckDB and SQLite both take what follows for options.
            raise UserError(f"A workspace's path cannot hold a `?`. Rename or move {self.root}.")

    @classmethod
    def existing(cls, folder: str | Path) -> "Workspace":
        workspace = cls(Path(folder).expanduser().resolve())
        if not (workspace.settings_file.is_file() or workspace.incidents.is_dir()):
            raise UserError(
                f"{folder} is not a workspace: it has no oprisk.toml. "
                f"Make one with `oprisk init {folder} --from FILE`."
            )
        return workspace

    @property
    def settings_file(self) -> Path:
        return self.root / "oprisk.toml"

    @property
    def inputs(self) -> Path:
        return self.root / "inputs"

    @property
    def incidents(self) -> Path:
        return self.inputs / "incidents"

    @property
    def warehouse(self) -> Path:
        return self.root / "warehouse.duckdb"

    @property
    def reports(self) -> Path:
        return self.root / "reports"

    @property
    def state(self) -> Path:
        """Working files. Nothing in here is needed to read or to replay a published run."""
        return self.root / ".oprisk"
