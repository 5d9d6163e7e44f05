"""Variance-reduced stochastic proximal point methods and their explicit twins.

The methods are those of Traoré, Apidopoulos, Salzo and Villa, *Variance reduction techniques for
stochastic proximal point algorithms* (arXiv:2308.09310). Their guarantees are in `vrlib.theory`,
which needs SymPy and is imported on its own. Every other submodule is internal.

To read the source, take `losses`, `objective`, `problems`, `scheme`, `methods` and `solver` in
turn, and skip whatever begins with an underscore.
"""

from . import _pickles as _pickles
from . import scheme as _scheme
from ._engine.backends import Refresh as _Refresh
from ._engine.history import History
from ._engine.messages import ConvergenceWarning
from ._fit.optimum import Optimum, optimum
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

vars(_scheme).update(Refresh=_Refresh)  # where a subclass written for version 0.2 may import it
_restore = _pickles.restore  # every pickle names it
_pickles.register({name: globals()[name] for name in __all__})
