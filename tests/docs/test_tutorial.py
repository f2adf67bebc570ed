"""Follows the tutorial, and finds each line that it shows in what the commands print."""

import re
import shlex
import subprocess
from pathlib import Path

import typer

from oprisk.cli.app import build
from oprisk.cli.summary import print_summary
from oprisk.demo_bank import write_demo
from oprisk.workspace.paths import Workspace
from support.closing import close_quarter

PAGE = Path(__file__).resolve().parents[2] / "docs" / "tutorial.md"
QUICK = "[simulation]\nprecision = 0.05\n[uncertainty]\ndraws = 20\n[allocation]\nmethods = []\n"


def steps():
    """Each command with the lines shown under it, and each block of settings."""
    page = PAGE.read_text(encoding="utf-8")
    for kind, block in re.findall(r"```(console|toml)\n(.*?)```", page, re.S):
        if kind == "toml":
            yield ["settings", block], []
            continue
        for typed in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.M)[1:]:
            command, *shown = typed.splitlines()
            yield shlex.split(command), shown


def add_settings(bank, text):
    with bank.settings_file.open("a", encoding="utf-8") as file:
        file.write(f"\n{text}")


def plain(text, command):
    """The internal model is simulated roughly here, so a run's figures are not compared."""
    text = re.sub(r"\d[\d,.]*(m|bn)?", "#", text) if command == "run" else text
    return " ".join(text.split())


def test_the_tutorial_leads_to_the_returns(oprisk, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_demo(Workspace(tmp_path / "demo"))
    bank = Workspace(tmp_path / "bank")
    for (program, command, *rest), shown in steps():
        printed = ""
        if program == "settings":
            add_settings(bank, command)
        elif program == "cp":
            subprocess.run([program, command, *rest], check=True)
        elif command in ("run", "validate"):  # The demo's tests pay for Prefect and a validation.
            parser = typer.main.get_command(build([command])).commands[command]
            given = parser.make_context(command, rest).params
            if command == "run":
                add_settings(bank, QUICK)
                print_summary(bank, Path("bank"), close_quarter(bank, given["as_of"]))
                printed = capsys.readouterr().out
        else:
            done = oprisk(command, *rest)
            printed = (done.out + done.err).replace(f"{tmp_path}/", "")
            assert done.code == any(line.startswith("Error") for line in shown), printed
        for piece in (piece for line in shown for piece in line.split("...")):
            assert plain(piece, command) in plain(printed, command), printed
    assert len(list((bank.root / "exports" / "returns").glob("*.xlsx"))) == 3
