"""`oprisk sql`."""

from typing import Annotated

import typer

from oprisk.cli.options import Folder
from oprisk.cli.output import JsonFlag, print_json, print_table, say
from oprisk.workspace.errors import UserError


def command(
    folder: Folder,
    query: Annotated[str, typer.Argument(help="For example: SELECT * FROM latest.capital")],
    as_json: JsonFlag = False,
    max_rows: Annotated[
        int, typer.Option(min=1, help="The most rows in a table. JSON holds them all.")
    ] = 500,
) -> None:
    """Query the warehouse, read-only."""
    import duckdb

    from oprisk.workspace.paths import Workspace
    from oprisk.workspace.warehouse import reading

    with reading(Workspace.existing(folder)) as connection:
        try:
            if not connection.extract_statements(query):
                raise UserError("The query is empty. Try: SELECT * FROM latest.capital")
            connection.execute(query)
            names = [column[0] for column in connection.description or ()]
            rows = connection.fetchall() if as_json else connection.fetchmany(max_rows + 1)
        except duckdb.Error as error:
            raise UserError(str(error).strip()) from error
    if as_json:
        print_json([dict(zip(names, row, strict=True)) for row in rows])
        return
    print_table(names, rows[:max_rows], precise=True)
    if len(rows) > max_rows:
        say(f"Only the first {max_rows} rows are shown. See --max-rows and --json.", stderr=True)
