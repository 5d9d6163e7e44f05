"""Read and run the cells of a chapter."""

import ast
import json
import sys
from pathlib import Path
from types import ModuleType


def cells(chapter, kind="code"):
    """Return the sources of a chapter's cells of one kind."""
    (file,) = (Path(__file__).parents[2] / "book").glob(f"{chapter}-*.ipynb")
    every = json.loads(file.read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in every if cell["cell_type"] == kind]


def definitions(chapter):
    """Return a module with what the cells that only import or define have made."""
    module = sys.modules[f"chapter_{chapter}"] = ModuleType(f"chapter_{chapter}")
    only = ast.Import | ast.ImportFrom | ast.ClassDef | ast.FunctionDef
    for cell in cells(chapter):
        if all(isinstance(node, only) for node in ast.parse(cell).body):
            exec(cell, vars(module))
    return module
