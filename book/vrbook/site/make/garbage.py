"""Make Python's garbage collector work less, in the notebooks' kernels and in Sphinx.

Each kernel runs this file first, as its PYTHONSTARTUP.
"""

import atexit
import gc


def collect_rarely() -> None:
    """Collect cycles after 100,000 new objects, and not at all when the process ends.

    SymPy, Numba and Sphinx keep most of the objects that they make. By default the collector
    visits those again and again, and once more at exit, which takes up to a second.
    """
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


if __name__ == "__main__":
    collect_rarely()
