"""Sets oprisk up in .venv beside this file, and then runs the demo or the tests.

python3 quickstart.py demo [DIR]
python3 quickstart.py test [pytest's arguments]
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")


def install(extra: str) -> None:
    """Installs the pinned versions, unless these same ones are there already."""
    declared = b"".join(
        (ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")
    )
    stamp = ENVIRONMENT / f"installed{extra}-{hashlib.sha256(declared).hexdigest()[:12]}"
    if stamp.exists():
        return
    print(f"Installing into {ENVIRONMENT}. This takes a minute or two, once.", flush=True)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    pip = [PROGRAMS / "python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "-c", "constraints.txt", "-e", f".{extra}"], cwd=ROOT):
        sys.exit("The install failed; pip's reason is above.")
    stamp.touch()


def main(action: str = "", *arguments: str) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("oprisk needs Python 3.11 or later.")
    if action == "demo":
        install("")
        status = subprocess.call([PROGRAMS / "oprisk", "demo", *arguments])
        if status == 0:
            activate = "" if os.name == "nt" else "source "
            print(
                f"\nTo have the oprisk command: {activate}{os.path.relpath(PROGRAMS / 'activate')}"
            )
        return status
    if action == "test":
        install("[dev]")
        pytest = [
            PROGRAMS / "pytest",
            "-q",
            "-n",
            "2",
            "--dist",
            "loadgroup",
            "--no-loadscope-reorder",
            *arguments,
        ]
        return subprocess.call(pytest, cwd=ROOT)
    sys.exit(__doc__)


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
