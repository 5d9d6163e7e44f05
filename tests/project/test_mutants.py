"""A seeded sample of `make mutants`, and the record of the whole run."""

import ast
import os
import subprocess
import sys

import pytest
from mutation import records
from mutation.changes import changes
from mutation.guards import TARGETS

SOURCE = """
def f(x: tuple[int, 3]):
    if x < 1:
        raise ValueError(2 * x)
    return -x + 2
def skipped():
    return 5
"""


def test_each_constant_sign_and_operator_is_changed_alone():
    true = ast.unparse(ast.parse(SOURCE)).splitlines()
    found = []
    for change in changes(SOURCE, skip=["skipped"]):
        lines = ast.unparse(change.applied_to(SOURCE)).splitlines()
        (changed,) = (line.strip() for line, old in zip(lines, true, strict=True) if line != old)
        found.append(changed)
    assert found == [
        *("if x <= 1:", "if x > 1:", "if x < 2:"),
        *("return -x - 2", "return x + 2", "return -x + 3"),
    ]


@pytest.mark.parametrize("module", TARGETS)
def test_the_recorded_counts_are_those_of_todays_code(module):
    result = records.recorded()[module]
    assert result["digest"] == records.digest(module), f"run: make mutants MODULES={module}"
    assert "survives" not in result["outcomes"]


@pytest.mark.slow
@pytest.mark.skipif(not hasattr(os, "fork"), reason="the mutants run in forks")
def test_a_sample_of_mutants_is_caught():
    command = [sys.executable, "-m", "mutation", "--sample", "30"]
    done = subprocess.run(command, cwd=records.HERE.parent, capture_output=True, text=True)
    assert done.returncode == 0 and "All 30 mutants" in done.stdout, done.stdout + done.stderr
