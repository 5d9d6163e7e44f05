import ast
import json
import sys
from pathlib import Path
from types import ModuleType

import numpy as np
import pytest
from hypothesis import settings

import vrlib

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

METHODS = [
    vrlib.SPPA(),
    vrlib.SGD(),
    vrlib.SPPA(lambda k: 0.05 / (1 + k % 3)),
    *(
        kind(m=7, snapshot=rule)
        for kind in (vrlib.SVRP, vrlib.SVRG)
        for rule in ("random", "average", "last")
    ),
    vrlib.LSVRP(p=0.2),
    vrlib.LSVRG(),
    vrlib.SAPA(),
    vrlib.SAGA(),
    vrlib.PointSAGA(),
]


def cells(chapter, kind="code"):
    """The sources of a chapter's cells of one kind."""
    (file,) = (Path(__file__).parents[1] / "book").glob(f"{chapter}-*.ipynb")
    every = json.loads(file.read_text("utf-8"))["cells"]
    return ["".join(cell["source"]) for cell in every if cell["cell_type"] == kind]


def definitions(chapter):
    """What a chapter imports, and what it defines in cells that only define."""
    module = sys.modules[f"chapter_{chapter}"] = ModuleType(f"chapter_{chapter}")
    only = ast.Import | ast.ImportFrom | ast.ClassDef | ast.FunctionDef
    for cell in cells(chapter):
        if all(isinstance(node, only) for node in ast.parse(cell).body):
            exec(cell, vars(module))
    return module


@pytest.fixture(params=METHODS, ids=lambda m: type(m).__name__ + getattr(m, "snapshot", ""))
def method(request):
    return request.param


@pytest.fixture(params=[vrlib.LeastSquares, vrlib.Logistic])
def model(request):
    return request.param


@pytest.fixture
def data():
    """A matrix, and noisy labels that serve both losses."""
    rng = np.random.default_rng(0)
    A = rng.standard_normal((80, 11))
    return A, np.sign(A[:, 0] + 1.5 * rng.standard_normal(80))


@pytest.fixture
def problem(model, data):
    return model(*data)


@pytest.fixture
def client():
    """Of a Dask cluster on this machine, with two workers."""
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=2, **options) as cluster, cluster.get_client() as own:
        yield own
