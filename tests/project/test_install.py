"""vrlib as a user gets it: outside the checkout, and without the book's toolchain."""

import os
import re
import shutil
import subprocess
import sys
from itertools import product
from pathlib import Path

import pytest
from helpers.fresh import environment_for

from vrlib._engine.compiled import dense, jit, kernel, own_loss, sparse
from vrlib._fit import compiled as automatic
from vrlib.losses import LOGISTIC, SQUARED

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
EXAMPLE = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
SOLVE = "import vrlib; print(vrlib.solve(vrlib.LeastSquares([[2]], [4]), vrlib.SAPA()).status)"


def run(*command, cwd, **environment):
    done = subprocess.run(command, cwd=cwd, env=os.environ | environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode()


@pytest.fixture
def copy(tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "vrlib", tmp_path / "source" / "vrlib", ignore=ignore)
    return tmp_path / "source"


def test_import_stays_light(tmp_path):
    loaded = run(sys.executable, "-c", f"{SOLVE}; import sys; print(*sys.modules)", cwd=tmp_path)
    assert "numba" in loaded.split()
    assert not {"sympy", "matplotlib", "pandas", "joblib", "vrbook"} & set(loaded.split())


def test_the_mathematics_needs_only_numpy(tmp_path):
    program = SOLVE.replace("SAPA()", "SAPA(), compiled=False")
    loaded = run(sys.executable, "-c", f"{program}; import sys; print(*sys.modules)", cwd=tmp_path)
    heavy = {"numba", "llvmlite", "scipy", "sympy", "joblib", "threadpoolctl", "tqdm", "sklearn"}
    assert loaded.startswith("converged") and not heavy & set(loaded.split())


@pytest.mark.parametrize(
    ("preamble", "variables"),
    [("sys.modules['numba'] = None", {}), ("", {"NUMBA_DISABLE_JIT": "1"})],
    ids=["missing", "disabled"],
)
def test_without_numba_all_works_and_says_so_once(tmp_path, preamble, variables):
    program = f"""if True:
        import sys, warnings
        {preamble}
        import vrlib, vrlib.theory
        with warnings.catch_warnings(record=True, action="always") as said:
            problem = vrlib.Synthetic("logistic", 30, 3, cond=2, l2=0.1)(0)
            vrlib.theory.guarantee(problem, vrlib.SAPA())
            runs = vrlib.sweep(problem, [vrlib.SAPA(), vrlib.SVRP()], n_jobs=1, cache="runs")
            print(*(run.result.status for run in runs), *(each.message for each in said), sep="|")
    """
    *statuses, said = run(sys.executable, "-c", program, cwd=tmp_path, **variables).split("|")
    assert statuses == ["converged"] * 2 and "slower" in said


def test_machine_code_is_kept_and_compiled_again_only_if_damaged(copy):
    run(sys.executable, "-c", SOLVE, cwd=copy, PYTHONDONTWRITEBYTECODE="")
    cached = sorted(copy.rglob("*.nb[ic]"))
    run(sys.executable, "-c", SOLVE, cwd=copy)  # now from .pyc files
    assert cached and cached == sorted(copy.rglob("*.nb[ic]"))
    for file in cached:
        file.write_bytes(file.read_bytes()[:40])
    assert run(sys.executable, "-c", SOLVE, cwd=copy) == "converged\n"


def test_each_kernel_has_its_own_place_in_the_cache(monkeypatch):
    """Two processes that finish compiling together would mix up entries that share a name."""
    names = []

    def note_name(function, *variant):
        jit.compiled(function, *variant)
        names.append(function.__qualname__)

    monkeypatch.setattr(kernel, "compiled", note_name)
    monkeypatch.setattr(automatic, "compiled", note_name)
    for loss, storage in product([SQUARED, LOGISTIC, own_loss.BY_ADDRESS], [dense, sparse]):
        kernel.partial_sum_kernel.__wrapped__(loss, storage)
        kernel.method_kernel.__wrapped__(loss, storage)
        automatic.point_saga_kernel.__wrapped__(loss, storage)
    assert len(set(names)) == len(names) == 18


def test_an_editors_lock_file_changes_nothing(copy):
    shutil.copytree(ROOT / "vrlib", copy / "vrlib", dirs_exist_ok=True)  # with any machine code
    program = f"{SOLVE}; print(vrlib._engine.source.SOURCE)"
    before = run(sys.executable, "-c", program, cwd=copy)
    for folder in ("vrlib", "vrlib/_engine/compiled"):
        (copy / folder / ".#solver.py").symlink_to("nobody@nowhere.1")
        (copy / folder / "._solver.py").write_bytes(b"a file manager's notes")
        (copy / folder / "gone.py").symlink_to("nothing.py")
    assert run(sys.executable, "-c", program, cwd=copy) == before


def test_runs_where_no_cache_can_be_written(copy):
    blocked = copy / "vrlib" / "__pycache__"
    blocked.touch()  # unlike permissions, a file in the folder's place stops the superuser too
    places = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked / "inside"))
    assert run(sys.executable, "-c", SOLVE, cwd=copy, **places) == "converged\n"


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_readme_example_runs_from_a_wheel_and_from_a_git_url(copy, tmp_path):
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, copy)
    git = "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    for command in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "test"]):
        run(*git, *command, cwd=copy)
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", tmp_path, copy, cwd=tmp_path)
    (wheel,) = tmp_path.glob("vrlib*.whl")
    python = environment_for([wheel], tmp_path / "clean")
    pip = sys.executable, "-m", "pip", "--python", python
    for source in (wheel, f"git+{copy.as_uri()}"):
        run(*pip, "install", "--no-compile", source, cwd=tmp_path)
        assert "converged" in run(python, "-c", "\n".join(EXAMPLE), cwd=tmp_path)
        assert list(tmp_path.glob("clean/lib/*/site-packages/vrlib/py.typed"))
        assert "sphinx" not in run(*pip, "list", cwd=tmp_path).lower()
        run(*pip, "uninstall", "-y", "vrlib", cwd=tmp_path)
