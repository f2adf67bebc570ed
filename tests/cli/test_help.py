import os
import re
import shutil
import subprocess
import sys

import pytest

from oprisk.cli.app import COMMANDS


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_no_python_type(oprisk, command):
    shown = oprisk(command, "--help").out
    assert re.search(r"^  --help +Show this", shown, re.M)
    assert not re.findall(r"<[\w\[\]| ]+>|[{}]|x[<>]", shown)


def test_a_flag_takes_no_value_and_an_option_names_its_own(oprisk):
    shown = oprisk("export", "--help").out
    assert "Usage: oprisk export [OPTIONS] DIR\n" in shown
    assert re.search(r"--returns +Only", shown)
    assert "--format xlsx|csv|parquet" in shown and "--output PATH" in shown


def test_commands_stand_under_what_a_user_is_doing(oprisk):
    assert re.search(
        r"Get started:\n  demo .*\nClose a quarter:\n  run ", oprisk("--help").out, re.S
    )


@pytest.mark.skipif(not shutil.which("bash"), reason="bash is not installed")
def test_bash_completes_commands_and_options_and_no_file_is_written(oprisk, tmp_path):
    (home := tmp_path / "home").mkdir()
    (program := tmp_path / "oprisk").write_text(f'#!/bin/sh\nexec "{sys.executable}" -m oprisk.cli')
    program.chmod(0o755)
    script = oprisk("completion", "bash").out
    for words in ("oprisk va", "oprisk run --as"):
        script += f"COMP_WORDS=({words}); COMP_CWORD={words.count(' ')}\n"
        script += '_oprisk_completion ./oprisk; echo "${COMPREPLY[@]}"\n'
    environment = os.environ | {"HOME": str(home)}
    shown = subprocess.check_output(
        ["bash", "-c", script], cwd=tmp_path, env=environment, text=True
    )
    assert shown.split() == ["validate", "--as-of"]
    assert not list(home.iterdir())
