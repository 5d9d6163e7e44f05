"""Which files are mutated, and what is run against each: first the proofs, and then tests.

The imports are inside the functions, so that they find the mutated module.
"""

from collections.abc import Callable
from typing import NamedTuple

from helpers import chapters


def paper() -> None:
    import vrlib
    from vrbook.proofs import A_III, general, methods, proved

    for kind, lemma in [
        (vrlib.SAPA, methods.lemma_4_17),
        (vrlib.LSVRP, methods.lemma_4_11),
        (vrlib.SPPA, methods.lemma_4_2),
    ]:
        assert proved("", general.proposition_3_1(lemma()), about=kind).passed
    methods.first_bound()
    methods.theorem_4_3()
    for rule in ("random", "average"):
        rate, method = methods.theorem_4_7(rule), vrlib.SVRP(snapshot=rule)
        assert proved("", *rate, assuming=[A_III], about=method).passed
    general.theorem_3_2(general.any_method())
    general.theorem_3_3(general.any_method())


def formulas() -> None:
    """The same proofs, without the comparison with the code, which a formula cannot break."""
    from vrbook.proofs import general, methods

    for lemma in (methods.lemma_4_17, methods.lemma_4_11, methods.lemma_4_5, methods.lemma_4_2):
        lemma()
    methods.lemma_4_17(ridge=True)
    methods.first_bound()
    methods.theorem_4_3()
    methods.theorem_4_7("random")
    general.theorem_3_2(general.any_method())
    general.theorem_3_3(general.any_method())


def x02() -> None:
    import vrlib
    from vrbook.proofs.x02_step_size_range import theorem_x_2

    lemmas = chapters.lemma_x_1()
    theorem_x_2(vrlib.SAGA, lemmas[vrlib.SAGA], ridge=True)
    theorem_x_2(vrlib.SAPA, lemmas[vrlib.SAPA])


def x06() -> None:
    from vrbook.proofs import x06_least_squares

    for function in (x06_least_squares.SAGA, x06_least_squares.SAPA):
        assert function.proof


def x05() -> None:
    from vrbook.proofs.x05_small_n import CERTIFICATES, proposition_x_5

    for certificate in CERTIFICATES:
        proposition_x_5(certificate)


def x09() -> None:
    from vrbook.proofs.x09_saga_limit import theorem_x_9

    theorem_x_9()


def x12() -> None:
    import vrlib
    from vrbook.proofs.x12_penalty import theorem_x_12

    theorem_x_12(vrlib.SAPA, chapters.penalty_weights().one_sample)


class Target(NamedTuple):
    """`skip` names the parts of the file that hold no mathematics, or that nothing trusts."""

    proofs: list[Callable[[], None]]
    tests: list[str]
    skip: tuple[str, ...] = ()


STATEMENTS = ["tests/proofs/test_papers_statements.py"]
TARGETS = {
    "vrlib.constants": Target([formulas], ["tests/entrances/test_guarantee.py"]),
    "vrlib.theory": Target([formulas], ["tests/entrances/test_guarantee.py"]),
    "vrlib.scheme": Target(
        [paper],
        ["tests/core/test_twins_and_defaults.py"],
        skip=("__post_init__",),
    ),
    "vrlib.methods": Target(
        [paper], ["tests/core/test_twins_and_defaults.py"], skip=("__post_init__",)
    ),
    "vrlib._sampling": Target([], ["tests/core/test_sampled_problem.py"]),
    "vrbook.proofs.smoothness": Target([formulas], STATEMENTS),
    "vrbook.proofs.general": Target(
        [formulas], [*STATEMENTS, "tests/proofs/test_assumptions_2_5.py"]
    ),
    "vrbook.proofs.methods": Target([formulas], STATEMENTS),
    "vrbook.proofs.assumptions_2_5": Target(
        [formulas], ["tests/proofs/test_assumptions_2_5.py", *STATEMENTS]
    ),
    "vrbook.proofs.ridge": Target([formulas, x02], STATEMENTS),
    "vrbook.checks.claims": Target([], STATEMENTS, skip=("_numbers",)),
    "vrbook.proofs.x01_one_sample": Target([x02], ["tests/proofs/test_x02_step_size_range.py"]),
    "vrbook.proofs.x02_step_size_range": Target(
        [x02], ["tests/proofs/test_x02_step_size_range.py"]
    ),
    "vrbook.proofs.x06_least_squares": Target([x06], ["tests/proofs/test_x06_least_squares.py"]),
    "vrbook.proofs.x05_small_n": Target([x05], ["tests/proofs/test_x05_small_n.py"]),
    "vrbook.proofs.x09_saga_limit": Target([x09], ["tests/proofs/test_x09_saga_limit.py"]),
    "vrbook.proofs.x12_penalty": Target([x12], ["tests/proofs/test_x12_penalty.py"]),
    "vrbook.checks.lone_sample": Target([], ["tests/checks/test_lone_sample.py"]),
}
