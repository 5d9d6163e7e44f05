"""Fetch and bundle what "Edit and run" needs: CodeMirror, Pyodide, and wheels for it."""

import hashlib
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

SOURCE = Path(__file__).parents[3] / "editor"
PYODIDE = ("pyodide.asm.mjs", "pyodide.asm.wasm", "python_stdlib.zip", "pyodide-lock.json")
PLATFORM = "--python-version=3.14", "--platform=pyemscripten_2026_0_wasm32"  # that Pyodide's
OLDEST_NODE = 18  # which esbuild and Pyodide ask for


class Unavailable(Exception):
    """The editor cannot be built. The error's text says why, in one line."""


def missing_tool() -> str:
    """Say which tool this machine lacks for the bundle, or return "" if it lacks none."""
    for program in ("npm", "node"):
        if not shutil.which(program):
            return f"it needs npm and Node {OLDEST_NODE} or later, and {program} is not installed"
    version = subprocess.check_output(["node", "--version"], text=True).strip().removeprefix("v")
    if int(version.partition(".")[0]) < OLDEST_NODE:
        return f"it needs Node {OLDEST_NODE} or later, and this is Node {version}"
    return ""


def bundle(cache: Path) -> Path:
    """Return the folder of files to serve. It is named after their sources, and made only once."""
    files = sorted(file for file in SOURCE.iterdir() if file.is_file())
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in [*files, Path(__file__)]))
    folder = cache / digest.hexdigest()[:12]
    if cause := missing_tool():
        raise Unavailable(cause)
    if not folder.exists():
        cache.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=cache) as work:
            for file in files:
                shutil.copy(file, work)
            _build(Path(work)).rename(folder)
    return folder


def _build(work: Path) -> Path:
    def run(name: str, *command: str | Path) -> None:
        done = subprocess.run(command, cwd=work, capture_output=True, text=True)
        if done.returncode:
            lines = done.stderr.strip().splitlines() or [f"status {done.returncode}"]
            cause = next((line for line in lines if "err" in line.lower()), lines[-1])
            raise Unavailable(f"{name} failed ({cause.strip()})")

    made, modules = work / "made", work / "node_modules"
    run("npm", "npm", "ci", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund")
    run("esbuild", "npm", "run", "--silent", "bundle")
    download = "download", "--require-hashes", "--no-deps", "--only-binary=:all:", *PLATFORM
    run("pip", sys.executable, "-m", "pip", *download, "-r", "wheels.txt", "-d", made / "wheels")
    (made / "pyodide").mkdir()
    for name in PYODIDE:
        shutil.copy(modules / "pyodide" / name, made / "pyodide")
    licences = [(work / "licences.txt").read_text("utf-8")]  # those that Pyodide's package lacks
    licences += [
        f"{file.parent.relative_to(modules)}\n\n{file.read_text('utf-8')}"
        for file in sorted(modules.rglob("LICENSE"))
    ]
    (made / "licences.txt").write_text("\n\n".join(licences), "utf-8")
    return made
