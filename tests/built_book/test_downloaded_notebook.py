"""A downloaded notebook has its outputs, and runs where the repository is not."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys

from helpers.built import DOWNLOADED, HTML, ROOT, downloads_of
from helpers.fresh import environment_for


def run(*command, cwd):
    environment = {name: value for name, value in os.environ.items() if "JUPYTER" not in name}
    environment["PATH"] = os.pathsep.join([str(cwd / "fresh" / "bin"), os.environ["PATH"]])
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def imports_without_extras():
    """The import statements of every chapter whose first cell installs only the two wheels."""
    found = set()
    for file in HTML.glob("_sources/book/*.ipynb"):
        every = json.loads(file.read_text("utf-8"))["cells"]
        install, *cells = ("".join(cell["source"]) for cell in every if cell["cell_type"] == "code")
        if "install(*ours)" in install:
            found |= {node for cell in cells for node in ast.parse(cell).body}
    return {ast.unparse(node) for node in found if isinstance(node, ast.Import | ast.ImportFrom)}


def test_a_downloaded_notebook_has_its_outputs_and_runs_with_no_clone(tmp_path):
    for file in downloads_of(DOWNLOADED):
        shutil.copy(file, tmp_path)
    notebook = tmp_path / f"{DOWNLOADED}.ipynb"
    assert "image/png" in notebook.read_text("utf-8")
    assert (
        "To run this notebook" in json.loads(notebook.read_text("utf-8"))["cells"][0]["source"][0]
    )

    pins = re.sub(r"^-e .*", "", (ROOT / "requirements.txt").read_text("utf-8"), flags=re.M)
    (tmp_path / "pins.txt").write_text(pins, "utf-8")
    jupyter = "-c", tmp_path / "pins.txt", "ipykernel", "nbclient", "pip"
    python = environment_for(tmp_path.glob("*.whl"), tmp_path / "fresh", *jupyter)
    run(sys.executable, "-m", "pip", "--python", python, "install", *jupyter, cwd=tmp_path)

    run(python.with_name("jupyter-execute"), "--output=again", notebook, cwd=tmp_path)
    assert "Verdict on" in (tmp_path / "again.ipynb").read_text("utf-8")
    assert not re.search("cvxpy|scikit-learn", run(python, "-m", "pip", "list", cwd=tmp_path))
    assert "from vrbook.proofs import check_proofs" in imports_without_extras()
    program = [*imports_without_extras(), "import vrbook; print(vrbook.__file__)"]
    assert run(python, "-c", "\n".join(program), cwd=tmp_path).startswith(str(tmp_path / "fresh"))
