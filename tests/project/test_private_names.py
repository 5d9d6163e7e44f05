"""The book uses vrlib's public names. Import Linter sees neither notebooks nor attributes."""

import ast
import json
import re
from pathlib import Path

import vrlib

BOOK = Path(__file__).parents[2] / "book"
PUBLIC = {*vrlib.__all__, "theory", "estimators"}
INNER = re.compile(r"\b(?:theory\._\w+|\w+\.linear_objective)")
EXCEPTIONS = {
    # The checker must prove the very constants that `theory` uses, and not a copy of them.
    "vrbook/proofs/x01_one_sample.py": {"theory._wider_range", "theory._wider_constants"},
    "vrbook/proofs/methods.py": {"theory._FIRST_BOUND"},
    # No public name says which rows have weight, and the null space depends on it.
    "vrbook/checks/instances.py": {"problem.linear_objective"},
    # The authors' rule needs F at thousands of points, which takes one product of matrices.
    "vrbook/experiments/giving_up.py": {"problem.linear_objective"},
}


def private_names(code):
    found = set(INNER.findall(code))
    for node in ast.walk(ast.parse(code)):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            is_dotted = isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name)
            names = [ast.unparse(node)] if is_dotted else []
        for name in names:
            top, *rest = name.split(".")
            if top == "vrlib" and rest and (rest[0] not in PUBLIC or rest[-1].startswith("_")):
                found.add(name)
    return found


def test_private_names_are_noticed():
    code = "import vrlib.scheme; from vrlib.theory import _L, SYMBOLS; vrlib._engine, vrlib.solve"
    assert private_names(code) == {"vrlib.scheme", "vrlib.theory._L", "vrlib._engine"}


def test_no_notebook_uses_a_private_name():
    files = list(BOOK.glob("*.ipynb"))
    for file in files:
        cells = json.loads(file.read_text("utf-8"))["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        assert not private_names(code), file.name
    assert len(files) > 20


def test_the_toolbox_uses_only_the_listed_attributes():
    found = {
        file.relative_to(BOOK).as_posix(): names
        for file in BOOK.glob("vrbook/**/*.py")
        if (names := set(INNER.findall(file.read_text("utf-8"))))
    }
    assert found == EXCEPTIONS
