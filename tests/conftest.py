import numpy as np
import pytest
from helpers.methods import METHODS
from hypothesis import settings

import vrlib

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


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
def counts(data):
    A = data[0] / 3
    return A, np.random.default_rng(1).poisson(np.exp(1 + A[:, 0]))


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
