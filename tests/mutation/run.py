"""Run a mutant in a fork of a process that has already imported and checked the true code."""

import contextlib
import importlib
import io
import os
import resource
import signal
import sys
from importlib.machinery import SourceFileLoader
from pathlib import Path
from typing import Any

import pytest

from .changes import Change
from .guards import TARGETS
from .records import CPU_SECONDS, source

ROOT = Path(__file__).parents[2]
OUTCOMES = ("survives", "checker", "test", "error", "timeout")  # by the child's exit code
KEPT = "vrbook.checker.signs"  # it imports nothing that is mutated


def warm(module: str) -> None:
    """Fill the caches with the true code's work, so that each fork redoes only what it changes."""
    _guard(module)


def control(module: str) -> None:
    """With no change at all the guards must pass, or they would catch every mutant for nothing."""
    if (found := outcome(module, None)) != "survives":
        raise RuntimeError(f"{module} fails without any change ({found}): run its tests")


def outcome(module: str, change: Change | None) -> str:
    importlib.import_module(module)
    child = os.fork()
    if child == 0:
        code = OUTCOMES.index("error")
        try:
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_CPU, (CPU_SECONDS, CPU_SECONDS + 1))
            _install(module, change)
            code = OUTCOMES.index(_guard(module))
        finally:
            os._exit(code)
    code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    if code == -signal.SIGXCPU:
        return "timeout"
    if code < 0:
        raise RuntimeError(f"signal {-code} stopped a mutant of {module}")
    return OUTCOMES[code]


def _install(module: str, change: Change | None) -> None:
    """Forget the module and all that was imported after it, and load the changed code next time."""
    changed = source(module) if change is None else change.applied_to(source(module))
    code = compile(changed, f"<mutant of {module}>", "exec")
    names = list(sys.modules)
    for name in names[names.index(module) :]:
        if name.startswith(("vrlib", "vrbook")) and not name.startswith(KEPT):
            del sys.modules[name]
    for name in names:  # a package that stays would hand out its old submodules
        package, _, last = name.rpartition(".")
        if name not in sys.modules and package in sys.modules:
            vars(sys.modules[package]).pop(last, None)
    load = SourceFileLoader.get_code

    def get_code(loader: SourceFileLoader, fullname: str) -> Any:
        return code if fullname == module else load(loader, fullname)

    SourceFileLoader.get_code = get_code  # type: ignore[method-assign, assignment]


def _guard(module: str) -> str:
    target = TARGETS[module]
    try:
        importlib.import_module(module)
        for proofs in target.proofs:
            proofs()
    except AssertionError:
        return "test"
    except Exception as error:
        refused = any(kind.__name__ == "ProofError" for kind in type(error).__mro__)
        return "checker" if refused else "error"
    return "survives" if _tests_pass(target.tests) else "test"


def _tests_pass(files: list[str]) -> bool:
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    options = ["-x", "--noconftest", "--tb=no", "--capture=no", "-o", "addopts="]
    options += ["-p", "no:cacheprovider", "-p", "no:faulthandler"]
    with contextlib.redirect_stdout(io.StringIO()):
        code = pytest.main([*options, *(str(ROOT / file) for file in files)])
    for file in files:
        sys.modules.pop(Path(file).stem, None)
    return code == pytest.ExitCode.OK
