"""Run the notebooks that have changed, side by side, and keep what they gave."""

import asyncio
import atexit
import os
import re
import shutil
import signal
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import joblib
import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError
from nbclient.util import ensure_async

from ...experiments import cache
from ...scales import SCALE
from . import contents, garbage
from .sockets import socket_folder

BAR = re.compile(r"(\d+%).*/(\d+) \[.*<([\d:]+)")  # tqdm's share, total and estimate
LATE = 60  # seconds that a cell's output may come after its end


class NotebookFailed(Exception):
    """A notebook has failed. The error's text names it, and shows the cell and its error."""


class Log:
    """A line for each notebook as it ends, and the progress bars of those that are running."""

    def __init__(self, total: int) -> None:
        self.total, self.done, self.last = total, 0, time.monotonic()
        self.bars: dict[str, str] = {}
        self.terminal = sys.stdout.isatty()

    def bar(self, name: str, text: str) -> None:
        self.bars[name] = text
        line = "   ".join(f"{name}: {text}" for name, text in self.bars.items() if text)
        if self.terminal:
            print(f"\r\x1b[K{line[: shutil.get_terminal_size().columns - 1]}", end="", flush=True)
        elif line and time.monotonic() > self.last + 30:
            self._print(f"        {line}")

    def ended(self, name: str, seconds: float) -> None:
        self.done += 1
        self.bars.pop(name, None)
        self._print(f"[{self.done:2}/{self.total}] {name} ({seconds:.0f} s)")

    def _print(self, line: str) -> None:
        print(f"\r\x1b[K{line}" if self.terminal else line, flush=True)
        self.last = time.monotonic()


class Client(NotebookClient):
    """This client runs on our own Python, and passes on the progress bar of a sweep."""

    def __init__(self, file: Path, source: str, sockets: str, log: Log) -> None:
        notebook = nbformat.reads(source, as_version=4)
        folder = {"metadata": {"path": file.parent}}
        super().__init__(notebook, resources=folder, record_timing=False)
        self.iopub_timeout, self.raise_on_iopub_timeout = LATE, True  # or it would only warn
        self.name, self.sockets, self.progress = file.stem, sockets, log
        # A healthy kernel may log a traceback as it stops, so only a dead one's log is shown.
        self.kernel_log = Path(sockets, "stderr")

    def create_kernel_manager(self) -> Any:
        self.km = AsyncKernelManager(
            kernel_spec_manager=KernelSpecManager(kernel_dirs=[]),
            transport="ipc",
            ip=os.path.join(self.sockets, "kernel"),
        )
        return self.km

    async def run(self) -> None:
        # The user's start-up files and styles must not reach the pages, or the cache.
        own = {
            "IPYTHONDIR": self.sockets,
            "MATPLOTLIBRC": self.sockets,
            "PYTHONSTARTUP": garbage.__file__,
        }
        Path(self.sockets, "matplotlibrc").touch()
        variables = {"OMP_NUM_THREADS": "1", **os.environ, **own}
        try:
            with self.kernel_log.open("wb") as stderr:
                await self.async_execute(env=variables, stderr=stderr)
        finally:  # called off as its kernel starts or stops, nbclient would fail noisily at exit
            atexit.unregister(self._cleanup_kernel)
            if self.km is not None:
                if self.km.has_kernel:  # a kernel that is still starting would report a Ctrl-C
                    await ensure_async(self.km.signal_kernel(signal.SIGKILL))
                await self._async_cleanup_kernel()

    async def _async_check_alive(self) -> None:
        if self.kc is not None:  # nbclient's poll can outlive a notebook that is called off
            await super()._async_check_alive()

    def process_message(self, msg: dict[str, Any], cell: Any, cell_index: int) -> Any:
        if msg["msg_type"] == "update_display_data":
            bar = BAR.search(msg["content"]["data"].get("text/plain", ""))
            text = f"{bar[1]} of {bar[2]} runs, {bar[3]} to go" if bar else ""
            self.progress.bar(self.name, text)
        return super().process_message(msg, cell, cell_index)


async def _run(file: Path, source: str, log: Log) -> str:
    start = time.monotonic()
    with tempfile.TemporaryDirectory(dir=socket_folder()) as sockets:
        client = Client(file, source, sockets, log)
        try:
            await client.run()
        except (CellExecutionError, CellTimeoutError) as error:
            text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
            raise NotebookFailed(f"{file.name} failed. {text}") from None
        except RuntimeError as error:  # the kernel died, or never started
            if (task := asyncio.current_task()) and task.cancelling():  # which nbclient reports so
                raise asyncio.CancelledError from None
            said = client.kernel_log.read_text("utf-8", errors="replace")
            raise NotebookFailed(f"{file.name} failed. {error}\n{said}") from None
    log.ended(file.stem, time.monotonic() - start)
    return str(nbformat.writes(client.nb))


async def _run_all(stale: dict[Path, str], store: cache.Cache) -> dict[Path, str]:
    log, slots, runs = Log(len(stale)), asyncio.Semaphore(min(joblib.cpu_count(), 8)), {}

    async def run(file: Path) -> None:
        async with slots:
            runs[file] = await _run(file, stale[file], log)
        if cache.stamp() == cache.RUNNING:  # or the code was edited meanwhile
            store.save(cache.RUNNING + stale[file], runs[file])

    async with asyncio.TaskGroup() as group:
        # The early chapters are short. If they run last, no core waits long for another to end.
        for file in reversed(stale):
            group.create_task(run(file))
    return runs


class Loop(asyncio.SelectorEventLoop):
    """This event loop leaves Ctrl-C to Python. nbclient would report each kernel as dead."""

    def add_signal_handler(self, *arguments: Any) -> None:  # type: ignore[override]
        raise NotImplementedError


def bring_up_to_date(root: Path) -> dict[Path, str]:
    """Return each notebook with its outputs. If one fails, exit with the cause."""
    store = cache.Cache(root / ".cache" / "notebooks")
    sources = {file: file.read_text("utf-8") for file in contents.notebooks(root)}
    runs = {file: store.load(cache.RUNNING + source) for file, source in sources.items()}
    if stale := {file: sources[file] for file in runs if runs[file] is None}:
        print(f"Running {len(stale)} of {len(runs)} notebooks at {SCALE} scale", flush=True)
        try:
            with asyncio.Runner(loop_factory=Loop) as runner:
                runs |= runner.run(_run_all(stale, store))
        except KeyboardInterrupt:
            sys.exit("Interrupted. The next build goes on from the notebooks that have ended.")
        except ExceptionGroup as errors:  # before Python 3.11.4, `except*` would wrap the exit
            if failures := errors.subgroup(NotebookFailed):
                sys.exit(f"\n{failures.exceptions[0]}")
            raise
    return runs


if __name__ == "__main__":
    bring_up_to_date(Path.cwd())
