"""Maps the top-level folders into the `oprisk` package, whose own modules are in api/.

A top-level `sql`, `tasks` or `flows` would collide with JupySQL and with users' own Prefect
projects, so the wheel installs only `oprisk` and `oprisk_models`. The manual's pages go with
it, because the model document quotes them.
"""

from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.build_py import build_py

NAMES = {"api": "oprisk", "oprisk_models": "oprisk_models"}
FOUND = sorted(path.parent.name for path in Path(__file__).parent.glob("*/__init__.py"))
FOLDERS = {NAMES.get(folder, f"oprisk.{folder}"): folder for folder in FOUND}
MANUAL = "oprisk.docs"


class WithoutGenerators(build_py):
    """The scripts in docs/ write its generated pages, and are no part of the package."""

    def find_package_modules(self, package, package_dir):
        return [] if package == MANUAL else super().find_package_modules(package, package_dir)


setup(
    cmdclass={"build_py": WithoutGenerators},
    package_dir=FOLDERS | {MANUAL: "docs"},
    packages=[MANUAL, f"{MANUAL}.methods"]
    + [
        name
        for package, folder in FOLDERS.items()
        for name in (package, *(f"{package}.{child}" for child in find_packages(folder)))
    ],
)
