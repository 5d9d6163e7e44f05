"""What could not fit in memory is refused at once, also under `ulimit -v`."""

import os
import subprocess
import sys

import numpy as np
import pytest
from scipy import sparse

import vrlib
from vrlib.estimators import ProximalClassifier, ProximalRegressor

SMALL = vrlib.LeastSquares([[1], [2]], [1, 2])
HUGE = np.broadcast_to(1.0, (10**8, 1000))
REFUSED = {
    "a history of 100,000,000,000 entries": lambda: vrlib.solve(SMALL, record=1, max_iter=10**11),
    "a sweep of 1,000,000,000 runs": lambda: vrlib.sweep(SMALL, [vrlib.SAPA()], runs=10**9),
    "a copy of X": lambda: ProximalRegressor().fit(HUGE, HUGE[:, 0]),
    "a copy of X, of shape": lambda: ProximalClassifier().fit(HUGE, HUGE[:, 0]),
    "a copy of A": lambda: vrlib.LeastSquares(HUGE, HUGE[:, 0]),
    "A as numbers": lambda: vrlib.LeastSquares(np.broadcast_to(None, HUGE.shape), HUGE[:, 0]),
    "record as an array": lambda: vrlib.solve(SMALL, record=range(10**12)),
    "a copy of X, of shape .1000000000000": lambda: ProximalRegressor().fit(
        sparse.coo_array((10**12, 2)), [1]
    ),
    "coef_": lambda: ProximalRegressor().fit(sparse.csr_array((2, 10**6)), np.ones((2, 10**6))),
    "drawing": lambda: vrlib.Synthetic("logistic", 10**8, 1000)(0),
}


@pytest.mark.parametrize("message", REFUSED)
def test_too_much_is_refused(message):
    with pytest.raises(MemoryError, match=f"^{message}.* GB of memory"):
        REFUSED[message]()


def test_a_long_history_is_no_obstacle_if_something_else_stops_the_run():
    for stop in ({"tol": 1e-9}, {"tol": "auto"}, {"target": 1e-9}):
        assert vrlib.solve(SMALL, record=1, max_iter=10**11, **stop).status == "converged"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_the_limit_of_the_process_counts():
    program = """if True:
        import resource
        resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
        import vrlib
        vrlib.solve(vrlib.LeastSquares([[1]], [1]), record=1, max_iter=10**7)
    """
    options = {"env": os.environ | {"OMP_NUM_THREADS": "1"}, "capture_output": True, "text": True}
    said = subprocess.run([sys.executable, "-c", program], timeout=60, **options).stderr
    assert "needs 4.0 GB of memory, and there are 2.0 GB" in said
