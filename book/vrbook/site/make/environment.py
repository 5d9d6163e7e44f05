"""Make `.venv` fit this checkout, and give it the pinned packages that a make target needs.

    python environment.py [--keep-python] GROUP...

The groups are the sections of `requirements.in`. This file runs before anything is installed, so
it uses the standard library alone, and nothing that an old Python could not read.
"""

from __future__ import annotations

import hashlib
import json
import os
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[4]
OLDEST, NEWEST = (3, 11), (3, 14)
# Solvers that CVXPY asks for, and the book never calls. And a checker of addresses that jsonschema
# does not need, but would take over a second to import in every process.
UNUSED = {"highspy", "osqp", "scs", "rfc3987-syntax"}
NOTE = "contents.json"  # in a .venv that this file has made
SETTINGS = ("requirements.in", "requirements.txt", "pyproject.toml", "book/pyproject.toml")


def unsupported(version: tuple[int, ...], system: str, machine: str) -> str | None:
    """Say why the pinned packages cannot be installed here, if they cannot."""
    newest = (3, 13) if (system, machine) == ("Darwin", "x86_64") else NEWEST
    if system not in ("Linux", "Darwin"):
        return "The Makefile needs Linux or macOS. On Windows, run it inside WSL."
    if not OLDEST <= version[:2] <= newest:
        wanted = f"{OLDEST[0]}.{OLDEST[1]} to {newest[0]}.{newest[1]}"
        return (
            f"The pinned packages need Python {wanted} here, and this is "
            f"{version[0]}.{version[1]}. Choose another, as in: make PYTHON=python3.13"
        )
    return None


def name_in(line: str) -> str:
    name = line if line.startswith("-e") else re.split(r"[^\w.-]", line, maxsplit=1)[0]
    return re.sub(r"(?<=\w)[_.]", "-", name.strip().lower())


def groups(root: Path) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    for section in (root / "requirements.in").read_text("utf-8").split("\n# [")[1:]:
        title, *lines = section.splitlines()
        found[title.split("]")[0]] = {name_in(x) for x in lines if x and not x.startswith("#")}
    return found


def pins(root: Path, wanted: set[str]) -> list[str]:
    """Return the lines of `requirements.txt` for these packages, and for all that they need."""
    entries = []
    for line in (root / "requirements.txt").read_text("utf-8").splitlines():
        pin, _, needed_by = line.partition("# via ")
        entries.append((name_in(pin.strip()), pin.strip(), set(needed_by.strip().split(", "))))
    chosen = {"vrlib", "vrbook", *wanted}
    while more := {name for name, _, users in entries if users & chosen} - chosen - UNUSED:
        chosen |= more
    return [pin for name, pin, _ in entries if name in chosen]


def this_python() -> str:
    """Return the interpreter behind this process, even if it runs in a virtual environment."""
    return f"{os.path.realpath(getattr(sys, '_base_executable', sys.executable))} {sys.version}"


def fits(venv: Path, record: dict[str, str], keep_python: bool) -> bool:
    """Return whether the environment fits. A copied or moved one points at its old checkout."""
    same_python = keep_python or record.get("python") == this_python()
    return record.get("checkout") == str(venv.parent) and same_python and python_of(venv).exists()


def python_of(venv: Path) -> Path:
    return venv / "bin" / "python"


def create(venv: Path) -> None:
    if problem := unsupported(tuple(sys.version_info[:2]), platform.system(), platform.machine()):
        sys.exit(problem)
    print(f"Making .venv with Python {platform.python_version()}", flush=True)
    base = os.path.realpath(getattr(sys, "_base_executable", sys.executable))
    shutil.rmtree(venv, ignore_errors=True)
    venv.mkdir(exist_ok=True)
    (venv / NOTE).write_text("{}", "utf-8")  # first, so that half an environment is ours too
    subprocess.run([base, "-m", "venv", venv], check=True)


def install(venv: Path, lines: list[str]) -> None:
    """Install with uv, which saves a minute, or with pip where uv cannot reach the packages."""
    file = venv / "wanted.txt"
    file.write_text("\n".join(lines) + "\n", "utf-8")
    pip = [str(python_of(venv)), "-m", "pip", "install", "--quiet", "--no-compile", "--no-deps"]
    uv = venv / "bin" / "uv"
    if not uv.exists():
        subprocess.run([*pip, "uv"], capture_output=True)
    quick = [str(uv), "pip", "install", "--quiet", "--no-deps", "--python", str(venv)]
    if uv.exists() and subprocess.run([*quick, "-r", file], cwd=venv.parent).returncode == 0:
        return
    if subprocess.run([*pip, "-r", file], cwd=venv.parent).returncode != 0:
        sys.exit("The installation failed. The next make will try again.")


def prepare(root: Path, asked: list[str], keep_python: bool) -> None:
    venv, known = root / ".venv", groups(root)
    note = venv / NOTE
    record = json.loads(note.read_text("utf-8")) if note.exists() else {}
    if not fits(venv, record, keep_python):
        is_ours = note.exists() or not venv.exists() or (venv.is_dir() and not os.listdir(venv))
        if venv.is_symlink() or not is_ours:
            sys.exit(
                f"{venv} was not made by this build, which would replace its packages. "
                "Move it aside, and run make again."
            )
        create(venv)
        record = {"checkout": str(root), "python": this_python()}
        note.write_text(json.dumps(record), "utf-8")
    settings = hashlib.sha256(b"".join((root / name).read_bytes() for name in SETTINGS)).hexdigest()
    missing = [group for group in asked if record.get(group) != settings]
    if missing:
        print(f"Installing into .venv: {', '.join(missing)}", flush=True)
        install(venv, pins(root, set().union(*(known[group] for group in missing))))
        note.write_text(json.dumps(record | dict.fromkeys(missing, settings)), "utf-8")


if __name__ == "__main__":
    names = [word for word in sys.argv[1:] if word != "--keep-python"]
    prepare(ROOT, names, keep_python="--keep-python" in sys.argv)
