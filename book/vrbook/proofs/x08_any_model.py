"""The proof of Proposition X.8: the paper's Section 3 holds for any convex model of f_i."""

from typing import NamedTuple

from vrlib import theory

from ..checker import (
    Convex,
    Fact,
    Scheme,
    assume,
    convex,
    dot,
    f,
    prove,
    square,
    x,
    x_star,
)
from . import general

alpha = theory.SYMBOLS.alpha


class ModelProof(NamedTuple):
    """`sample` is all that is new. `results` are Proposition 3.1 and Theorems 3.2 and 3.3."""

    sample: Fact
    results: tuple[Fact, ...]
    hypotheses: tuple[object, ...]


def any_model() -> ModelProof:
    """Prove the paper's Section 3 for the prox of a convex model between the tangent and f_i."""
    fit, model = general.any_method(), Convex(r"\psi")
    x_next = model.prox(x + alpha * fit.setting.e, alpha).named("x^{k+1}")
    scheme = Scheme("the model step", x_next)
    fit = fit._replace(setting=fit.setting.with_scheme(scheme))
    above = assume("(M.i)", f(x) + dot(f.gradient(x), x_next - x) <= model(x_next))
    under = assume("(M.ii)", model(x_star) <= f(x_star))
    sample = prove(
        "one sample",
        general.one_sample_claim(fit.setting),
        (2 * alpha, convex(x_star, x_next, model)),
        (2 * alpha, above),
        (2 * alpha, under),
        (alpha**2, square(f.gradient(x) - model.gradient(x_next))),
    )
    descent = general.proposition_3_1(fit, sample)
    results = descent, general.theorem_3_2(fit, descent), *general.theorem_3_3(fit, descent)
    return ModelProof(sample, results, (scheme, model, above, under, *fit.facts))
