"""The list of mutants, what `make mutants` last recorded of them, and why some survive."""

import hashlib
import json
import re
import tomllib
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .changes import Change, changes
from .guards import TARGETS

HERE = Path(__file__).parent
RESULTS = HERE / "results.json"
CPU_SECONDS = 30  # for one mutant: several times what the true code needs


def source(module: str) -> str:
    spec = find_spec(module)
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).read_text("utf-8")


def mutants(module: str) -> list[Change]:
    return changes(source(module), TARGETS[module].skip)


def digest(module: str) -> str:
    """It changes when the module's list of mutants does."""
    names = "\n".join(each.name for each in mutants(module))
    names = re.sub(r"[\"'\\]", "", names)  # versions of Python differ in how they quote
    return hashlib.sha256(names.encode()).hexdigest()[:16]


def recorded() -> dict[str, Any]:
    """For each module, the outcomes of the last `make mutants`."""
    return json.loads(RESULTS.read_text("utf-8")) if RESULTS.exists() else {}


def explained() -> dict[str, dict[str, dict[str, str]]]:
    """For each module and each kind of harmless survivor, the reason for each mutant."""
    return tomllib.loads((HERE / "survivors.toml").read_text("utf-8"))
