"""IPython inside the page. It runs one cell at a time, and sends each output as text or as HTML."""

import io
import traceback
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from html import escape
from typing import Any

from IPython.core.compilerop import CachingCompiler
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from traitlets.config import Config

MOST_WRITES, MOST_CHARACTERS = 10_000, 100_000  # of one cell, or a loop could freeze the page
# A cell that needs one of these is passed over. Any other missing module is the cell's own error.
ABSENT = {"cvxpy", "joblib", "matplotlib", "numba", "pandas", "scipy", "sklearn"}


def formula(tex: str, options: dict[str, Any]) -> str:
    return rf"\[{escape(tex)}\]" if options["display_mode"] else rf"\({escape(tex)}\)"


MARKDOWN = MarkdownIt("commonmark", {"typographer": True}).enable(["table", "smartquotes"])
MARKDOWN.use(dollarmath_plugin, renderer=formula, double_inline=True)


class Output(io.TextIOBase):
    """Where one cell prints and displays."""

    def __init__(self, send: Callable[[str, str], None]) -> None:
        self.send, self.count, self.size, self.is_full = send, 0, 0, False

    def write(self, text: str) -> int:
        self._add("text", text)
        return len(text)

    def display(self, data: dict[str, Any]) -> None:
        if "text/markdown" in data:
            self._add("html", MARKDOWN.render(data["text/markdown"]))
        elif "text/latex" in data:
            tex = formula(data["text/latex"].strip("$"), {"display_mode": True})
            self._add("html", f'<div class="output text_latex math">{tex}</div>')
        elif "text/html" in data:
            self._add("html", f"<div>{data['text/html']}</div>")
        elif "text/plain" in data:
            self.write(data["text/plain"] + "\n")

    def _add(self, kind: str, content: str) -> None:
        if self.is_full or not content:
            return
        self.send(kind, content[: MOST_CHARACTERS - self.size] if kind == "text" else content)
        self.count, self.size = self.count + 1, self.size + len(content)
        self.is_full = self.count > MOST_WRITES or self.size > MOST_CHARACTERS
        if self.is_full:
            self.send("html", "<p><em>The rest of this output is too long to show.</em></p>")


class Publisher(DisplayPublisher):
    def publish(self, data: Any, *arguments: Any, **options: Any) -> None:
        SHELL.output.display(data)


class LastExpression(DisplayHook):
    def write_output_prompt(self) -> None:
        pass

    def write_format_data(self, format_dict: Any, md_dict: Any = None) -> None:
        SHELL.output.display(format_dict)


class Compiler(CachingCompiler):
    def get_code_name(self, *arguments: Any, **options: Any) -> str:
        return f"<{SHELL.cell}>"


class Shell(InteractiveShell):
    cell: str
    output: Output

    def showtraceback(self, *arguments: Any, **options: Any) -> None:
        """`run` reports the error instead."""

    showsyntaxerror = showindentationerror = showtraceback

    def ask_exit(self) -> None:
        print("To start Python afresh, press Stop.")


SHELL = Shell.instance(
    config=Config(HistoryManager={"enabled": False}),
    display_pub_class=Publisher,
    displayhook_class=LastExpression,
    compiler_class=Compiler,
    autoawait=False,
    colors="nocolor",
)
NAMES: dict[str, dict[str, Any]] = {"": dict(SHELL.user_ns)}  # as each cell left them
warnings.filterwarnings("ignore", "Numba could not be imported")


def run(cell: str, source: str, after: str, send: Callable[[str, str], None]) -> dict[str, Any]:
    """Run a cell on the names that the cell `after` left, whatever later cells made of them."""
    SHELL.user_ns.clear()
    SHELL.user_ns.update(NAMES[after])
    SHELL.cell, SHELL.output = cell, Output(send)
    stream: Any = SHELL.output
    with redirect_stdout(stream), redirect_stderr(stream):
        result = SHELL.run_cell(source)
    NAMES[cell] = dict(SHELL.user_ns)
    error = result.error_before_exec or result.error_in_exec
    if isinstance(error, ModuleNotFoundError) and error.name in ABSENT:
        return {"missing": error.name}
    return {} if error is None else {"failure": explain(error)}


def explain(error: BaseException) -> str:
    """The message, and the lines of the page's cells that led to it."""
    frames = traceback.extract_tb(error.__traceback__)
    places = [(frame.filename, frame.lineno, frame.line) for frame in frames]
    message = str(error)
    if isinstance(error, SyntaxError):
        places.append((error.filename or "", error.lineno, error.text))
        message = error.msg
    lines = [f"{type(error).__name__}: {message}" if message else type(error).__name__]
    for file, number, text in dict.fromkeys(places):  # a recursion repeats its lines
        if (cell := file.strip("<>")) in NAMES:
            lines.append(f"{cell}, line {number}: {(text or '').strip()}")
    return "\n".join(lines)
