"""The one table that says how large the experiments are. The theory checks do not read it."""

import os
from pathlib import Path
from types import SimpleNamespace

TABLE: dict[str, tuple[object, object]] = {
    # name: (quick, paper)
    "runs": (2, 10),  # Figures 1-3, and importance sampling
    "figure_1_n": ((1000, 2000, 4000), (1000, 5000, 10000)),  # and Figure 2's
    "figure_3_steps": (20, 30),
    "divergence_runs": (1, 2),  # Figure 3 again, with a far higher cap
    "divergence_steps": (9, 17),
    "figure_4_runs": (2, 5),
    "figure_4_steps": (8, 10),
    "figure_4_n": ((100, 500, 1000), (1000, 5000, 10000)),
    "figure_4_d": (50, 500),
    "figure_4_cap": (4_000_000, 25_000_000),
    "figure_5_runs": (2, 5),
    "figure_5_steps": (16, 32),
    "figure_5_n": (400, 2000),
    "figure_5_d": ((200, 300, 400, 600), (1000, 1500, 2000, 3000)),
    "scripts_3_runs": ((1, 1, 1), (5, 2, 2)),  # under the authors' protocol, for each n
    "scripts_3_stride": (5, 1),  # 5 is every fifth step of their grid
    "scripts_4_runs": ((2, 1, 1), (5, 1, 1)),
    "scripts_4_whole_grid": ((), (1000,)),  # the n that get all their 50 steps; the others get 8
    "scripts_5_runs": (2, 5),
    "beyond_runs": (3, 10),  # the experiments that the paper leaves out
    "plain_runs": (2, 3),  # those of them that cannot be compiled
    "kink_passes": (200, 400),
    "importance_steps": (11, 22),
}

SCALES = ("quick", "paper")
SCALE = os.environ.get("VRLIB_SCALE") or "quick"
if SCALE not in SCALES:
    raise ValueError(f"VRLIB_SCALE must be one of {SCALES}, got {SCALE!r}")

SIZES = SimpleNamespace(**{name: row[SCALES.index(SCALE)] for name, row in TABLE.items()})

_ROOT = Path(__file__).parents[2]
if not (_ROOT / "_toc.yml").exists():  # installed from a wheel, for a downloaded notebook
    _ROOT = Path.cwd()
CACHE = Path(os.environ.get("VRLIB_CACHE") or _ROOT / ".cache" / "runs").expanduser()
