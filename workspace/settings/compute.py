"""The [compute] table."""

from pydantic import Field

from oprisk.workspace.settings.section import Section


class ComputeSettings(Section):
    """Where the work runs. None of this changes a result."""

    workers: int | None = Field(default=None, ge=1, le=256)
    """Worker processes of the local Dask cluster. By default one a core, and at most eight."""
    scheduler: str | None = Field(default=None, pattern=r"^[^@\s]+$")
    """The address of an existing Dask scheduler, such as `tls://dask.bank.example:8786`."""
    timeout_seconds: float = Field(default=30, gt=0)
    """How long to wait for that scheduler to answer, or to have a worker."""
