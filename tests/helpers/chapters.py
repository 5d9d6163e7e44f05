"""Read and run the cells of a chapter."""

import ast
import json
import sys
from pathlib import Path
from types import ModuleType
from unittest import mock


def _cells(chapter):
    (file,) = (Path(__file__).parents[2] / "book").glob(f"{chapter}-*.ipynb")
    return json.loads(file.read_text("utf-8"))["cells"]


def cells(chapter, kind="code"):
    """Return the sources of a chapter's cells of one kind."""
    return ["".join(cell["source"]) for cell in _cells(chapter) if cell["cell_type"] == kind]


def definitions(chapter):
    """Return a module with what the cells that only import or define have made."""
    module = sys.modules[f"chapter_{chapter}"] = ModuleType(f"chapter_{chapter}")
    only = ast.Import | ast.ImportFrom | ast.ClassDef | ast.FunctionDef
    for cell in cells(chapter):
        if all(isinstance(node, only) for node in ast.parse(cell).body):
            exec(cell, vars(module))
    return module


def run_cells(chapter, *ids, change=("", ""), **names):
    """Run the cells with these ids, given these names, and return a module with what they made.

    `change` is a reader's edit: some text in those cells, and the text that takes its place.
    """
    by_id = {cell["id"]: "".join(cell["source"]) for cell in _cells(chapter)}
    old, new = change
    assert any(old in by_id[id] for id in ids), f"none of these cells has {old}"
    module = sys.modules[f"cells_{chapter}"] = ModuleType(f"cells_{chapter}")
    vars(module).update(names)
    # Show nothing, and leave alone how SymPy prints in other tests.
    with mock.patch("vrbook.display.prose.display"), mock.patch("vrbook.print_formulas"):
        for id in ids:
            exec(by_id[id].replace(old, new), vars(module))
    return module


def lemma_x_1(change=("", "")):
    """Return the chapter's proof of Lemma X.1 for each method, as a function of the correction."""
    return run_cells("17", "cell-1", "cell-3", "x1-proximal", "x1-explicit", change=change).lemmas


def penalty_weights(change=("", "")):
    """Run the cell that proves Theorem X.12 for one sample."""
    from vrlib.theory import SYMBOLS  # here, so that a mutant of vrlib is seen

    return run_cells("21", "cell-1", "x12-weights", change=change, alpha=SYMBOLS.alpha)
