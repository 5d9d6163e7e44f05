"""What our own chapters say of each other is true, and their checks can fail."""

import pytest
import sympy as sp
from helpers.chapters import penalty_weights, run_cells

from vrbook.proofs import ProofError

X_2 = ("cell-1", "cell-3", "x1-proximal", "x1-explicit", "x2-fall")


@pytest.mark.slow
def test_the_search_finds_the_weights_of_theorem_x_12():
    found, stated = (
        run_cells("17", "cell-1", "cell-3", "cell-5", "cell-7", "cell-19"),
        penalty_weights(),
    )
    same_point = {found.x_star: stated.solution, found.x: stated.x, found.x_next: stated.x_next}
    for size, (_, weights) in found.searched.items():
        assert len(weights) > len(stated.weights)
        for (y, z), weight in weights.items():
            formula = sp.S(stated.weights.get((same_point[y], same_point[z]), 0))
            assert abs(weight - formula.subs(found.a, size)) < 1e-3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "fact"),
    [
        (("c = 2 * alpha *", "c = 3 * alpha *"), "fall"),
        (("distance / 3", "distance * 2"), "floor"),
        (("V_at(other) - norm2(x - other)", "V_at(other) - 2 * norm2(x - other)"), "remainder"),
    ],
)
def test_each_fact_behind_theorem_x_13_can_fail(change, fact):
    with pytest.raises(ProofError, match=f"^the {fact}"):
        run_cells("17", *X_2, "x13-facts", change=change)


def test_the_matrix_that_the_chapter_builds_is_held_to_vrlib():
    cells = "cell-1", "one-draw", "cell-10"
    assert run_cells("15", *cells).true_rate < 1
    with pytest.raises(AssertionError):
        run_cells("15", *cells, change=("A[i] @ x\n", "A[i] @ x_next\n"))  # that is Point-SAGA
