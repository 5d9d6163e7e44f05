"""Variance-reduced stochastic proximal point methods and their explicit twins.

The methods are those of Traoré, Apidopoulos, Salzo and Villa, *Variance reduction techniques for
stochastic proximal point algorithms* (arXiv:2308.09310). Their guarantees are in `vrlib.theory`,
and `vrlib.estimators` offers scikit-learn's interface. Every other submodule is internal.

The core is the paper in about 650 lines of plain NumPy. Read `losses`, `problems`, `scheme`,
`methods` and `constants`, in that order. An engine behind the core makes it fast and checks its
input. The engine's files begin with an underscore, and you can follow the paper without them.
"""

from . import _compat, _pickles
from ._engine.history import History
from ._engine.messages import ConvergenceWarning
from ._fit import Optimum, optimum
from .losses import Loss
from .methods import LSVRG, LSVRP, SAGA, SAPA, SGD, SPPA, SVRG, SVRP, PointSAGA
from .problems import FiniteSum, LeastSquares, LinearModel, Logistic
from .scheme import Decay, Method, State
from .solver import Result, solve
from .sweeps import Run, sweep
from .synthetic import Synthetic

__version__ = "0.4.0"

__all__ = [
    "LSVRG",
    "LSVRP",
    "SAGA",
    "SAPA",
    "SGD",
    "SPPA",
    "SVRG",
    "SVRP",
    "ConvergenceWarning",
    "Decay",
    "FiniteSum",
    "History",
    "LeastSquares",
    "LinearModel",
    "Logistic",
    "Loss",
    "Method",
    "Optimum",
    "PointSAGA",
    "Result",
    "Run",
    "State",
    "Synthetic",
    "optimum",
    "solve",
    "sweep",
]

_restore = _pickles.restore  # every pickle names it
_pickles.register({name: globals()[name] for name in __all__})
_compat.install()
