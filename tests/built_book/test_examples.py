"""The code that a reader copies from a page runs in a fresh interpreter."""

import subprocess
import sys

import pytest
from helpers.built import EXAMPLES, OPEN_CELLS, TUTORIALS, WITH_EXAMPLES, code_in

OWN_PROBLEM, OWN_METHOD = TUTORIALS


def run(program, folder):
    (folder / "copied.py").write_text(program, "utf-8")
    command = [sys.executable, "-W", "error::UserWarning", "copied.py"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, f"{program}\n{done.stderr}"
    return done.stdout


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_each_example_runs_by_itself(tmp_path, name):
    for program in code_in(name, EXAMPLES):
        run(program, tmp_path)


def test_the_open_cells_of_your_own_problem_need_nothing_of_the_book(tmp_path):
    without_the_book = "import sys; sys.modules['vrbook'] = None"
    plot = "import matplotlib.pyplot as plt; plot_gaps(plt.gca(), problem, kinds, steps[:2], 3)"
    said = run("\n".join([without_the_book, *code_in(OWN_PROBLEM, OPEN_CELLS), plot]), tmp_path)
    assert said.count("converged") == 2 and "Not converged" not in said


def test_the_open_cells_of_your_own_method_run_in_order(tmp_path):
    run("\n".join(code_in(OWN_METHOD, OPEN_CELLS)), tmp_path)
