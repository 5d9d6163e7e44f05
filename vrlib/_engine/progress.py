"""Following a long computation: a bar for a terminal or a notebook, and a way to cancel it."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import SimpleNamespace
from typing import Any

# Ctrl-C reaches only the caller's main thread. A run elsewhere asks this whether to end.
cancelled: ContextVar[Callable[[], bool]] = ContextVar("cancelled", default=lambda: False)


def raise_if_cancelled() -> None:
    if cancelled.get()():
        raise InterruptedError("the sweep has ended")


@contextmanager
def progress_bar(
    total: int, unit: str, *, shown: bool, delay: float = 0
) -> Iterator[Callable[[int], None]]:
    """Show a bar after `delay` seconds. Yield a function that takes the count so far."""
    bar, start = None, time.monotonic()

    def show(done: int) -> None:
        nonlocal bar
        if bar is not None:
            bar.update(done - bar.n)
        elif shown and time.monotonic() - start >= delay:
            bar = _open_bar(total=total, initial=done, unit=f" {unit}", unit_scale=total > 10**5)

    try:
        show(0)
        yield show
    finally:
        if bar is not None:
            bar.close()


def _open_bar(**options: Any) -> Any:
    """Open a bar. In a notebook it ends up as an empty output, which a saved page hides."""
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # no thread of its own

    Bar.set_lock(threading.RLock())  # tqdm's own would fix multiprocessing's start method
    ipython = sys.modules.get("IPython")
    if ipython is None or not hasattr(ipython.get_ipython(), "kernel"):
        return Bar(disable=None, leave=False, **options)  # None hides it without a terminal
    output = ipython.display.display(display_id=True)

    def write(text: str) -> None:
        output.update({"text/plain": text.strip()} if text.strip() else {}, raw=True)

    return Bar(file=SimpleNamespace(write=write), mininterval=0.5, leave=False, **options)
