"""A small synthetic group with every input, written as ordinary files that serve as templates."""

from oprisk.demo_bank import economy, group, insurance, judgement, regulatory
from oprisk.demo_bank.economy import FIRST_DAY
from oprisk.demo_bank.incidents import export
from oprisk.demo_bank.losses import THRESHOLD
from oprisk.workspace.errors import UserError
from oprisk.workspace.paths import Workspace

QUARTERS = ("2025Q3", "2025Q4")
_SEED = 1
_HEADING = "# A synthetic bank, made by `oprisk demo`. No figure here is real."
_SETTINGS = f"""{_HEADING}
currency = "EUR"
seed = {_SEED}

[sma]
jurisdiction = "eu"

[entities."{group.POLISH}"]  # It files in its own currency.
jurisdiction = "eu"
currency = "PLN"
exchange_rate = {economy.ZLOTY_PER_EURO}

[returns]
book_boundary = "accounting"

[incidents]
collection_threshold = {THRESHOLD}  # Smaller losses are stored but not modelled.
observed_from = {FIRST_DAY}

[incidents.columns]  # The export's other headers are recognised.
description = "Title"

[incidents.keep]  # Drafts and rejected events do not count.
Status = ["Open", "Closed"]

[incidents.business_lines]  # Its other labels are Basel's.
"Corporate Clients" = "commercial_banking"

[bridge]
incidents = 3  # Each one named costs a further fit of the group.

[external]
bank_size = {judgement.BANK_SIZE:_}  # Gross income, as in the external losses' firm_size.

[reasons]  # The model document shows each beside its setting.
incidents.collection_threshold = "Group policy has every loss from this amount up recorded."
incidents.observed_from = "The loss database has covered all three entities since then."
incidents.keep = "Drafts are not yet confirmed, and rejected events were no operational losses."

[[validation.stresses]]
name = "Twice as many frauds"
event_type = "external_fraud"
frequency = 2

[[validation.stresses]]
name = "A rogue trader loses 100m"
business_line = "trading_and_sales"
added_loss = 100e6
"""


def write_demo(workspace: Workspace) -> None:
    """Fills a new or empty folder. An earlier demo is left as it is, with any edits."""
    settings = workspace.settings_file
    if settings.is_file() and _HEADING.encode() in settings.read_bytes():
        return
    if workspace.root.exists() and any(workspace.root.iterdir()):
        raise UserError(f"{workspace.root} is not empty. Give `oprisk demo` a new folder.")
    workspace.incidents.mkdir(parents=True)
    export(_SEED).write_csv(workspace.incidents / "incidents.csv")
    tables = group.tables() | economy.tables() | insurance.tables()
    for name, table in (tables | regulatory.tables(_SEED) | judgement.tables(_SEED)).items():
        table.write_csv(workspace.inputs / f"{name}.csv", float_scientific=False)
    settings.write_text(_SETTINGS, encoding="utf-8")
