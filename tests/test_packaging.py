import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from oprisk.cli.app import COMMANDS

ROOT = Path(__file__).resolve().parents[1]
FOLDERS = [path.parent.name for path in ROOT.glob("*/__init__.py")]
HOMES = {"api": "oprisk", "oprisk_models": "oprisk_models"}


def test_the_wheel_holds_every_file_under_two_names(tmp_path):
    source, junk = tmp_path / "source", shutil.ignore_patterns("__pycache__")
    for folder in (*FOLDERS, "docs"):
        shutil.copytree(ROOT / folder, source / folder, ignore=junk)
    expected = {
        f"{HOMES.get(folder, f'oprisk/{folder}')}/{path.relative_to(source / folder).as_posix()}"
        for folder in FOLDERS
        for path in (source / folder).rglob("*")
        if path.is_file()
    }
    expected |= {f"oprisk/{path.relative_to(source).as_posix()}" for path in source.rglob("*.md")}
    for name in ("pyproject.toml", "setup.py", "README.md"):
        shutil.copy(ROOT / name, source)
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        tmp_path,
        source,
    ]
    subprocess.run(build, check=True, capture_output=True, cwd=tmp_path)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected
        wheel.extractall(installed := tmp_path / "installed")

    # The model document must find the manual there, far from any checkout.
    script = "from oprisk.report.model_document.manual import DOCS; print(DOCS)"
    found = subprocess.run([sys.executable, "-c", script], capture_output=True, cwd=installed)
    assert Path(found.stdout.decode().strip()) == installed.resolve() / "oprisk" / "docs"


def test_help_lists_every_command_without_loading_the_slow_libraries():
    script = (
        "import sys\nfrom oprisk.cli.app import main\n"
        "try:\n    main(['--help'])\nfinally:\n"
        "    print({'prefect', 'pandas', 'polars', 'numpy', 'pydantic'} & sys.modules.keys())"
    )
    shown = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert all(command in shown for command in COMMANDS)
    assert shown.splitlines()[-1] == "set()"
