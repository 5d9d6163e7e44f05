"""Turn the checks that ran into a verdict. The scorecard collects these, and nothing else."""

import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, get_args

from ..scales import SCALE
from .plain_text import plain
from .prose import comment, say

Evidence = Literal["proof", "symbolic", "exact", "sampled"]
EVIDENCE = {
    "proof": "proof, checked from the assumptions",
    "symbolic": "algebra, checked symbolically",
    "exact": "computed exactly on instances",
    "sampled": "estimated by sampling",
}
GROUPS = ("theory", "experiments", "beyond")


class CheckFailed(AssertionError):
    """A check that the book relies on did not pass."""


@dataclass(frozen=True)
class Check:
    """What was checked, with which kind of evidence, and whether it passed."""

    evidence: Evidence
    what: str
    passed: bool

    def __post_init__(self) -> None:
        if self.evidence not in get_args(Evidence):
            raise ValueError(f"evidence must be one of {list(EVIDENCE)}, got {self.evidence!r}")

    def __bool__(self) -> bool:
        return bool(self.passed)

    def __str__(self) -> str:
        return plain(self._repr_markdown_().replace("**", ""))

    def _repr_markdown_(self) -> str:
        return f"**{'Passed' if self.passed else 'Failed'}:** {self.what}."


def expected_claims() -> dict[str, dict[str, Any]]:
    """Return every claim that a build must settle, by id, from the files in `claims/`."""
    return {
        id: {**entry, "group": group}
        for group in GROUPS
        for id, entry in tomllib.loads(
            (Path(__file__).parents[1] / "claims" / f"{group}.toml").read_text("utf-8")
        ).items()
    }


def on_record(id: str, scale: str) -> str:
    """Return the verdict that this claim is expected to get. Only the tests read it."""
    expected = expected_claims()[id]["expected"]
    return str(expected if isinstance(expected, str) else expected[scale])


def verdict(id: str, *checks: Check, summary: str, refuted_by: Iterable[Check] = ()) -> None:
    """Settle a mathematical claim. A check that did not pass stops the notebook.

    `checks` support the statement. `refuted_by` are checks that pass by showing that the statement
    as printed is false; `checks` then support the corrected form, if there is one.
    """
    refutations = list(refuted_by)
    every = [*refutations, *checks]
    word = "holds" if not refutations else "holds once corrected" if checks else "fails as stated"
    lines = _passed(id, every)
    lines[: len(refutations)] = [f"**Counterexample:** {x}" for x in lines[: len(refutations)]]
    _publish(id, word, [check.evidence for check in every], summary, lines)


def measured(id: str, criteria: Mapping[str, bool], *, summary: str) -> None:
    """Settle a claim about the paper's experiments: all, some or none of its criteria are met."""
    lines = [f"**{'Met' if met else 'Not met'}:** {what}" for what, met in criteria.items()]
    met = list(criteria.values())
    word = "reproduced" if all(met) else "partly" if any(met) else "not reproduced"
    _publish(id, word, ["sampled"] * len(lines), summary, lines, scale=SCALE)


def observed(id: str, *checks: Check, summary: str, scaled: bool = False) -> None:
    """Report an experiment of the book's own. Each check holds one of its conclusions to the run.

    A check that did not pass stops the notebook. `scaled` says that the sizes depend on the scale.
    """
    extra = {"scale": SCALE} if scaled else {}
    evidence = [check.evidence for check in checks]
    _publish(id, "observed", evidence, summary, _passed(id, checks), **extra)


def _passed(id: str, checks: Sequence[Check]) -> list[str]:
    """Return a line for each check, provided that all have passed."""
    if failed := [check.what for check in checks if not check.passed]:
        raise CheckFailed(f"{id}: " + "; ".join(failed))
    return [f"{check.what} (*{EVIDENCE[check.evidence]}*)" for check in checks]


def _publish(
    id: str, word: str, evidence: list[Any], summary: str, lines: list[str], **extra: str
) -> None:
    claims = expected_claims()
    if id not in claims:
        raise KeyError(f"{id} is not listed in vrbook/claims/")
    if not lines:
        raise CheckFailed(f"{id}: a verdict needs at least one check")
    summary = " ".join(summary.split())
    kinds = [kind for kind in EVIDENCE if kind in evidence]
    record = {"id": id, "verdict": word, "evidence": kinds, "summary": summary, **extra}
    scale = f" (sampled, {extra['scale']} scale)" if extra else ""
    say(
        f"> **Verdict on {claims[id]['name']}: {word}{scale}**\n>\n> {summary}\n>\n"
        + "".join(f"> - {line}\n" for line in lines)
        + f"\n{comment('claim', record)}"
    )
