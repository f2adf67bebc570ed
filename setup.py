"""Maps the top-level folders into the `oprisk` namespace.

A top-level `sql`, `tasks` or `flows` would collide with JupySQL and with users' own Prefect
projects, so the wheel installs only `oprisk` and `oprisk_models`.
"""

from setuptools import find_packages, setup

LAYERS = ("cli", "deployments", "flows", "tasks", "expectations", "workspace", "sql")
FOLDERS = {f"oprisk.{layer}": layer for layer in LAYERS} | {"oprisk_models": "oprisk_models"}

setup(
    package_dir=FOLDERS,
    packages=[
        name
        for package, folder in FOLDERS.items()
        for name in (package, *(f"{package}.{child}" for child in find_packages(folder)))
    ],
)
