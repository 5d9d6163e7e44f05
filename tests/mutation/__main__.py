"""Run the mutants, and fail if one survives that `survivors.toml` does not explain."""

import argparse
import gc
import importlib
import json
import os
import random
import sys
from collections import Counter
from typing import Any

from . import records, run
from .guards import TARGETS


def main() -> int:
    parser = argparse.ArgumentParser("python -m mutation", description=__doc__)
    parser.add_argument("modules", nargs="*", help="the default is every one in guards.py")
    parser.add_argument("--sample", type=int, help="run this many, and record nothing")
    parser.add_argument("--seed", type=int, default=0, help="of the sample")
    options = parser.parse_args()
    if unknown := set(options.modules) - set(TARGETS):
        parser.error(f"{sorted(unknown)} are not among {list(TARGETS)}")
    modules = options.modules or list(TARGETS)
    chosen = [(module, change) for module in modules for change in records.mutants(module)]
    if options.sample is not None:
        chosen = random.Random(options.seed).sample(chosen, min(options.sample, len(chosen)))

    for module in modules:
        importlib.import_module(module)
    faults = []
    for module in modules:
        own = [change for name, change in chosen if name == module]
        if not own:
            continue
        began = _cpu_seconds()
        if options.sample is None:  # a sample is too small to repay this
            run.warm(module)
            run.control(module)
        gc.freeze()  # or each fork copies the memory that its collector touches
        outcomes = {change.name: run.outcome(module, change) for change in own}
        harmless = {
            name: kind
            for kind, names in records.explained().get(module, {}).items()
            for name in names
        }
        survivors = [name for name, outcome in outcomes.items() if outcome == "survives"]
        found = [f"  unexplained survivor: {name}" for name in survivors if name not in harmless]
        counts = Counter(harmless.get(n, o) if n in survivors else o for n, o in outcomes.items())
        seconds = round(_cpu_seconds() - began)
        if options.sample is None:
            found += [f"  no such survivor: {name}" for name in harmless if name not in survivors]
            _record(
                module, {"digest": records.digest(module), "outcomes": counts, "seconds": seconds}
            )
        print(f"{module}: {dict(counts)} in {seconds} CPU seconds", *found, sep="\n", flush=True)
        faults += found
    if faults:
        print("Add a test that catches each survivor, or give its reason in survivors.toml.")
        return 1
    print(f"All {len(chosen)} mutants are caught, or explained.")
    return 0


def _record(module: str, result: dict[str, Any]) -> None:
    results = records.recorded() | {module: result}
    kept = {name: results[name] for name in TARGETS if name in results}
    records.RESULTS.write_text(json.dumps(kept, indent=1) + "\n", "utf-8")


def _cpu_seconds() -> float:
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system


if __name__ == "__main__":
    sys.exit(main())
