"""The compiled path: the only part of vrlib that uses Numba. It is loaded on first use."""

from .automatic import CompiledSteps
from .convoy import Convoy
from .path import CompiledPath

__all__ = ["CompiledPath", "CompiledSteps", "Convoy"]
