"""Live pictures. `_static/live/` computes them in the browser, and vrlib a still of each."""

from .line import prox, spike
from .memory import memory
from .picture import Picture
from .plane import noise, race, step
from .rate import rate
from .runs import runs

__all__ = ["Picture", "memory", "noise", "prox", "race", "rate", "runs", "spike", "step"]
