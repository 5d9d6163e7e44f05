"""The cell with which a downloaded notebook installs what it imports, and nothing more."""

import ast
import json
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import vrlib

FOLDERS = {"vrlib": Path(vrlib.__file__).parent, "vrbook": Path(__file__).parents[2]}
# What only some chapters import, and the package that has it. The wheels ask for the rest.
OPTIONAL = {"cvxpy": "cvxpy", "pandas": "pandas", "sklearn": "scikit-learn"}

CELL = """\
import os
import subprocess
import sys


def install(*arguments):
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-input", "--no-compile"]
    done = subprocess.run([*pip, *arguments], capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"The installation failed:\\n{{done.stderr}}")


ours = {wheels}
if not all(map(os.path.exists, ours)):
    {otherwise}
install({everything})
install("--no-deps", "--force-reinstall", *ours)  # pip would keep older code of the same version"""


def install_cell(code: str, wheels: list[str], git: str | None) -> str:
    """Write the cell that installs what this code needs: from wheels beside it, or from `git`."""
    otherwise = 'raise FileNotFoundError(f"Put {ours[0]} and {ours[1]} in {os.getcwd()}")'
    if git:
        otherwise = "ours = " + json.dumps([f"vrlib @ {git}", f"vrbook @ {git}#subdirectory=book"])
    everything = ", ".join(["*ours", *map(json.dumps, optional_packages(code))])
    return CELL.format(wheels=json.dumps(wheels), otherwise=otherwise, everything=everything)


def optional_packages(code: str) -> list[str]:
    """List the optional packages that the code imports, itself or through our own modules."""
    seen, waiting = set[str](), set(_imports(code, ""))
    while waiting:
        seen.add(module := waiting.pop())
        top, *parts = module.split(".")
        if top in FOLDERS:
            place = FOLDERS[top].joinpath(*parts)
            is_package = place.is_dir()
            file = place / "__init__.py" if is_package else place.with_suffix(".py")
            if file.exists():  # or else it is a name in a module
                package = module if is_package else module.rpartition(".")[0]
                waiting |= set(_imports(file.read_text("utf-8"), package)) - seen
        if parts:
            waiting |= {module.rpartition(".")[0]} - seen
    return [package for module, package in OPTIONAL.items() if module in seen]


@cache  # every chapter reaches most of the same modules
def _imports(code: str, package: str) -> list[str]:
    found = []
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            found += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            found += [f"{module}.{alias.name}" for alias in node.names]
    return found
