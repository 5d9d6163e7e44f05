"""Keep importing the modules that "Use it" taught, under the names that they had in version 0.3."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "vrbook.datasets": "vrbook.experiments.datasets",
    "vrbook.figures": "vrbook.display.figures",
    "vrbook.tuning": "vrbook.experiments.tuning",
    "vrbook.proofs.conformance": "vrbook.checker.conformance",
    "vrbook.proofs.terms": "vrbook.checker.terms",
}


class OldNames(MetaPathFinder, Loader):
    """An old name gives the module itself, which is loaded only when someone asks for it."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])


sys.meta_path.append(OldNames())
